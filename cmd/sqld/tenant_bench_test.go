package main

import (
	"flag"
	"fmt"
	"io/fs"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

var (
	followers = flag.Int("followers", 100_000, "how many followers BenchmarkFollowers makes")
	postgres  = flag.String("postgres", "", "the port of a PostgreSQL for BenchmarkTemplate to compare with")
)

func twentyTables() string {
	var schema strings.Builder
	for i := range 20 {
		fmt.Fprintf(&schema, `CREATE TABLE t%d (id bigserial PRIMARY KEY, name text NOT NULL UNIQUE,
			made timestamptz DEFAULT now(), parent bigint REFERENCES t0);`, i)
	}
	return schema.String()
}

func median(rounds int, f func(round int)) time.Duration {
	times := make([]time.Duration, rounds)
	for i := range times {
		start := time.Now()
		f(i)
		times[i] = time.Since(start)
	}
	slices.Sort(times)
	return times[rounds/2]
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1e3 }

func runf(b *testing.B, conn *pgx.Conn, format string, args ...any) {
	_, err := conn.Exec(b.Context(), fmt.Sprintf(format, args...))
	check(b, err)
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func tableBytes(b *testing.B, data string) (total float64) {
	check(b, filepath.Walk(data, func(path string, info fs.FileInfo, err error) error {
		if err == nil && filepath.Ext(path) == ".sst" {
			total += float64(info.Size())
		}
		return err
	}))
	return total
}

// measureRestart reports how long a start and a tenant's point query take.
func measureRestart(b *testing.B, data, label string) {
	var starts []time.Duration
	var query time.Duration
	for range 9 {
		start := time.Now()
		port, stop := launch(b, "", "--data", data)
		conn := session(b, port, "tenant0", "SELECT 1")
		starts = append(starts, time.Since(start))
		query = median(2000, func(int) { runf(b, conn, "SELECT name FROM t0 WHERE id = 1") })
		stop()
	}
	slices.Sort(starts)
	b.ReportMetric(milliseconds(starts[len(starts)/2]), "ms/start-"+label)
	b.ReportMetric(milliseconds(query)*1e3, "µs/query-"+label)
}

// BenchmarkFollowers runs once: use -benchtime 1x.
func BenchmarkFollowers(b *testing.B) {
	data := b.TempDir()
	port, stop := launch(b, "", "--data", data)
	session(b, port, "postgres", twentyTables(), "CREATE DATABASE tenant0 FOLLOWS postgres")
	session(b, port, "tenant0", "INSERT INTO t0 (name) VALUES ('first')")
	stop()
	measureRestart(b, data, "one")
	disk := tableBytes(b, data)

	port, stop = launch(b, "", "--data", data)
	leader := session(b, port, "postgres")
	heap, start, count := liveHeap(), time.Now(), float64(*followers)
	for i := range *followers {
		runf(b, leader, "CREATE DATABASE tenant%d FOLLOWS postgres", i+1)
	}
	b.ReportMetric(count/time.Since(start).Seconds(), "created/s")
	b.ReportMetric(milliseconds(median(5, func(i int) { runf(b, leader, "ALTER TABLE t1 ADD c%d int DEFAULT 1", i) })), "ms/add-column")
	b.ReportMetric(milliseconds(median(min(*followers, 1000), func(i int) {
		check(b, session(b, port, fmt.Sprint("tenant", i+1), "SELECT c4 FROM t1").Close(b.Context()))
	})), "ms/connect-and-catch-up")
	b.ReportMetric((liveHeap()-heap)/count, "heap-B/follower")
	stop()
	measureRestart(b, data, "all")
	b.ReportMetric((tableBytes(b, data)-disk)/count, "disk-B/follower")
}

// BenchmarkTemplate creates a database from a template of twenty tables, and drops it.
func BenchmarkTemplate(b *testing.B) {
	onDisk, _ := launch(b, "", "--data", b.TempDir())
	inMemory, _ := launch(b, "", "--memory")
	for _, server := range [][2]string{{"disk", onDisk}, {"memory", inMemory}, {"postgres", *postgres}} {
		if server[1] == "" {
			continue
		}
		b.Run(server[0], func(b *testing.B) {
			admin := session(b, server[1], "postgres", "CREATE DATABASE bench_template")
			defer runf(b, admin, "DROP DATABASE bench_template")
			check(b, session(b, server[1], "bench_template", twentyTables()).Close(b.Context()))
			for b.Loop() {
				runf(b, admin, "CREATE DATABASE bench_copy TEMPLATE bench_template")
				runf(b, admin, "DROP DATABASE bench_copy")
			}
		})
	}
}

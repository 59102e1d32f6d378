package fdb

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/sqld/sqld/internal/teststore"
)

// BenchmarkMappedRange reads rows through an index both ways, in turns, and reports rows a second.
func BenchmarkMappedRange(b *testing.B) {
	const rows = 20_000
	url := oneServer(b)
	native, pipelined := connect(b, url), connect(b, url)
	native.run("CREATE TABLE t (id int PRIMARY KEY, k int, v text); CREATE INDEX ON t (k)")
	for first := 0; first < rows; first += 1000 {
		native.run(fmt.Sprintf("INSERT INTO t SELECT n, n * 7919 %% %d, lpad('', 100) FROM generate_series(%d, %[2]d + 999) n", rows, first))
	}
	pipelined.run("SET sqld.disabled_rules = 'LowerFetch'")
	for _, width := range []int{10, 100, 1000} {
		b.Run(fmt.Sprint(width, "_rows"), func(b *testing.B) {
			query := func(first int) string {
				return fmt.Sprintf("SELECT sum(length(v)) FROM t WHERE k BETWEEN %d AND %d", first, first+width-1)
			}
			if a, p := native.run("EXPLAIN "+query(0)), pipelined.run("EXPLAIN "+query(0)); !strings.Contains(a, "Mapped Range") || !strings.Contains(p, "Fetch") {
				b.Fatalf("the plans are %s and %s", a, p)
			}
			var took [2]time.Duration
			for b.Loop() {
				for i, c := range []client{native, pipelined} {
					started := time.Now()
					c.expect(query(rand.IntN(rows-width)), fmt.Sprint(100*width))
					took[i] += time.Since(started)
				}
			}
			b.ReportMetric(float64(b.N*width)/took[0].Seconds(), "native-rows/s")
			b.ReportMetric(float64(b.N*width)/took[1].Seconds(), "pipelined-rows/s")
			b.ReportMetric(took[1].Seconds()/took[0].Seconds(), "ratio")
		})
	}
}

// BenchmarkOperations reports what a transaction asks of the cluster, which nothing else may be using.
func BenchmarkOperations(b *testing.B) {
	const rows = 5000
	c := connect(b, oneServer(b))
	c.run(`CREATE TABLE account (id int PRIMARY KEY, owner int, balance int); CREATE INDEX ON account (owner);
		CREATE TABLE ledger (id bigserial PRIMARY KEY, account int, amount int)`,
		fmt.Sprintf("INSERT INTO account SELECT n, n / 10, 0 FROM generate_series(0, %d) n", rows))
	for _, w := range []struct{ name, statements string }{
		{"point_read", "SELECT * FROM account WHERE id = ?"},
		{"ten_rows_by_index", "SELECT * FROM account WHERE owner = ? / 10"},
		{"insert", "INSERT INTO ledger (account, amount) VALUES (?, 1)"},
		{"update", "UPDATE account SET balance = balance + 1 WHERE id = ?"},
		{"transfer", `BEGIN; UPDATE account SET balance = balance - 1 WHERE id = ?; UPDATE account SET balance = balance + 1 WHERE id = ? + 1;
			INSERT INTO ledger (account, amount) VALUES (?, 1); COMMIT`},
	} {
		b.Run(w.name, func(b *testing.B) {
			quiet, before := counters(b), counters(b)
			for b.Loop() {
				c.run(strings.Split(strings.ReplaceAll(w.statements, "?", fmt.Sprint(rand.IntN(rows))), ";")...)
			}
			after := counters(b)
			for name, n := range after.of {
				idle := (before.of[name] - quiet.of[name]) * after.at.Sub(before.at).Seconds() / before.at.Sub(quiet.at).Seconds()
				b.ReportMetric((n-before.of[name]-idle)/float64(b.N), name+"/op")
			}
		})
	}
}

type reading struct {
	at time.Time
	of map[string]float64
}

// counters waits for the cluster's counters to catch up, which they do every five seconds, and reads them.
func counters(b *testing.B) reading {
	time.Sleep(11 * time.Second)
	output, err := exec.Command("fdbcli", "-C", os.Getenv(teststore.ClusterVariable), "--exec", "status json").Output()
	check(b, err)
	type group map[string]struct{ Counter float64 }
	var status struct {
		Cluster struct {
			Workload struct{ Operations, Transactions group }
		}
	}
	check(b, json.Unmarshal(output, &status))
	w := status.Cluster.Workload
	return reading{time.Now(), map[string]float64{
		"versions": w.Transactions["started"].Counter, "commits": w.Transactions["committed"].Counter,
		"reads": w.Operations["reads"].Counter, "writes": w.Operations["writes"].Counter,
	}}
}

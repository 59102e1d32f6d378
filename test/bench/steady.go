package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// steadyPeriods is how many equal periods a steady run is reported in.
const steadyPeriods = 10

// period is what a server did in a part of a steady run.
type period struct {
	latencies []time.Duration
	disk      int64 // at its end
}

func (p period) cells(length time.Duration) string {
	var slow time.Duration
	if slices.Sort(p.latencies); len(p.latencies) > 0 {
		slow = p.latencies[len(p.latencies)*99/100]
	}
	return fmt.Sprintf(" %.0f | %.1f | %d |", float64(len(p.latencies))/length.Seconds(), slow.Seconds()*1000, p.disk>>20)
}

// runSteady runs TPC-B on each server in turn, without a pause, and prints how it went.
func (b *bench) runSteady(ctx context.Context, servers ...*server) error {
	length := b.steady / steadyPeriods
	var runs [][]period
	header, rule := "| Until |", "|---|"
	for _, s := range servers {
		url := s.url("postgres")
		if err := pgbench(b.scale).load(ctx, url); err != nil {
			return err
		}
		periods, err := steadyRun(ctx, s, length)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		runs = append(runs, periods)
		header, rule = header+" "+s.name+", a second | p99, ms | Disk, MiB |", rule+"--:|--:|--:|"
		s.stop() // or its background work would slow the next
	}
	fmt.Println(header + "\n" + rule)
	for i := range steadyPeriods {
		fmt.Printf("| %v |", time.Duration(i+1)*length)
		for _, periods := range runs {
			fmt.Print(periods[i].cells(length))
		}
		fmt.Println()
	}
	fmt.Println()
	for i, periods := range runs {
		first, last := len(periods[0].latencies), len(periods[steadyPeriods-1].latencies)
		fmt.Printf("%s ends at %.0f%% of its first rate.\n", servers[i].name, 100*float64(last)/float64(first))
	}
	return nil
}

func steadyRun(ctx context.Context, s *server, length time.Duration) ([]period, error) {
	logs, err := os.MkdirTemp("", "bench-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(logs)
	periods, started, ended := make([]period, steadyPeriods), time.Now(), make(chan error, 1)
	go func() {
		_, err := runPgbench(ctx, s.url("postgres"), "tpcb-like", "prepared", steadyPeriods*length, "--log", "--log-prefix="+filepath.Join(logs, "log"))
		ended <- err
	}()
	for i := range steadyPeriods - 1 {
		select {
		case err := <-ended:
			return nil, errors.Join(errors.New("pgbench ended early"), err)
		case <-time.After(time.Until(started.Add(time.Duration(i+1) * length))):
			periods[i].disk = folderSize(s.dir)
		}
	}
	if err := <-ended; err != nil {
		return nil, err
	}
	periods[steadyPeriods-1].disk = folderSize(s.dir)
	files, err := filepath.Glob(filepath.Join(logs, "log*"))
	for _, name := range files {
		err = errors.Join(err, readTransactions(name, func(end time.Time, latency time.Duration) {
			if i := int(end.Sub(started) / length); i >= 0 && i < steadyPeriods {
				periods[i].latencies = append(periods[i].latencies, latency)
			}
		}))
	}
	return periods, err
}

// readTransactions reads a log of pgbench.
func readTransactions(name string, visit func(end time.Time, latency time.Duration)) error {
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	lines := bufio.NewScanner(file)
	for lines.Scan() {
		var client, number, latency, script, seconds, micros int64
		if _, err := fmt.Sscan(lines.Text(), &client, &number, &latency, &script, &seconds, &micros); err != nil {
			return fmt.Errorf("a transaction failed: %s", lines.Text())
		}
		visit(time.Unix(seconds, micros*1000), time.Duration(latency)*time.Microsecond)
	}
	return lines.Err()
}

// folderSize passes over the files that a running server deletes meanwhile.
func folderSize(dir string) (size int64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil {
			if info, err := entry.Info(); err == nil {
				size += info.Size()
			}
		}
		return nil
	})
	return size
}

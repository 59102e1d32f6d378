package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"
)

// suite is the workloads that share one database.
type suite struct {
	name      string
	load      func(ctx context.Context, url string) error
	workloads []workload
}

type workload struct {
	name string
	run  func(ctx context.Context, url string, length time.Duration) (sample, error)
}

type sample struct {
	perSecond float64
	// answer, if set, must be the same on both servers.
	answer string
}

// result is one round of a workload, on PostgreSQL and on sqld.
type result struct {
	name           string
	postgres, sqld float64
}

func (r result) ratio() float64 { return r.sqld / r.postgres }

func main() {
	binary := flag.String("sqld", "bin/sqld", "the server to measure")
	seconds := flag.Int("seconds", 5, "the length of a round")
	rounds := flag.Int("rounds", 3, "the rounds of each workload")
	chart := flag.String("chart", "", "write the ratios to this SVG file")
	scale := flag.Int("scale", 1, "multiplies the size of all data")
	cache := flag.String("cache", "", "the size of both servers' caches, such as 64MB")
	steady := flag.Duration("steady", 0, "run only TPC-B, for so long on each server, and report it in ten periods")
	profile := flag.String("profile", "", "write sqld's CPU profile to this file, in the form that guides the compiler")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	b := &bench{length: time.Duration(*seconds) * time.Second, rounds: max(*rounds, 1), wanted: flag.Args(), scale: max(*scale, 1), steady: *steady}
	err := b.run(ctx, *binary, *cache, *profile)
	if err == nil && *profile != "" {
		err = trimProfile(*profile)
	}
	if err == nil && *chart != "" {
		err = os.WriteFile(*chart, drawChart(b.results), 0o644)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

type bench struct {
	length  time.Duration
	rounds  int
	scale   int
	steady  time.Duration
	wanted  []string
	results []result
}

func (b *bench) run(ctx context.Context, binary, cache, profile string) error {
	postgres, err := startPostgres(ctx, cache)
	if err != nil {
		return err
	}
	defer postgres.stop()
	sqld, err := startSqld(ctx, binary, cache, profile)
	if err != nil {
		return err
	}
	defer sqld.stop()
	if b.steady > 0 {
		return b.runSteady(ctx, postgres, sqld)
	}
	fmt.Println("| Workload, runs a second | PostgreSQL | sqld | Ratio |\n|---|--:|--:|--:|")
	for _, s := range []suite{pgbench(b.scale), sysbench(b.scale), orderEntry(b.scale), reports(b.scale)} {
		s.workloads = slices.DeleteFunc(s.workloads, func(w workload) bool { return !b.wants(s.name + "/" + w.name) })
		if len(s.workloads) == 0 {
			continue
		}
		if err := b.runSuite(ctx, s, postgres, sqld); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return nil
}

func (b *bench) wants(name string) bool {
	return len(b.wanted) == 0 || slices.ContainsFunc(b.wanted, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

func (b *bench) runSuite(ctx context.Context, s suite, servers ...*server) error {
	var urls [2]string
	var loads [2]float64
	for i, server := range servers {
		if err := execute(ctx, server.url("postgres"), "CREATE DATABASE "+s.name); err != nil {
			return err
		}
		started := time.Now()
		urls[i] = server.url(s.name)
		if err := s.load(ctx, urls[i]); err != nil {
			return err
		}
		loads[i] = 1 / time.Since(started).Seconds()
	}
	b.report(result{s.name + "/load", loads[0], loads[1]})
	for _, w := range s.workloads {
		var rounds []result
		for range b.rounds {
			var samples [2]sample
			for i, url := range urls {
				var err error
				if samples[i], err = w.run(ctx, url, b.length); err != nil {
					return fmt.Errorf("%s on %s: %w", w.name, servers[i].name, err)
				}
			}
			if samples[0].answer != samples[1].answer {
				return fmt.Errorf("%s: the answers differ", w.name)
			}
			rounds = append(rounds, result{s.name + "/" + w.name, samples[0].perSecond, samples[1].perSecond})
		}
		slices.SortFunc(rounds, func(a, b result) int { return cmp.Compare(a.ratio(), b.ratio()) })
		b.report(rounds[len(rounds)/2])
	}
	return nil
}

func (b *bench) report(r result) {
	b.results = append(b.results, r)
	fmt.Printf("| %s | %.2f | %.2f | %.2f |\n", r.name, r.postgres, r.sqld, r.ratio())
}

package main

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// expect runs a command, and demands its status and some words in its output.
func expect(t *testing.T, status int, args []string, words ...string) {
	t.Helper()
	var output strings.Builder
	if got := run(t.Context(), args, "", &output, &output); got != status {
		t.Fatalf("%v: status %d, want %d: %s", args, got, status, output.String())
	}
	for _, want := range words {
		if !strings.Contains(output.String(), want) {
			t.Errorf("%v: %q lacks %q", args, output.String(), want)
		}
	}
}

func execute(t *testing.T, port, script string) {
	t.Helper()
	conn, err := dial(t, port, "")
	check(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), script)
	check(t, err)
}

func TestBackupUnderLoad(t *testing.T) {
	dir := t.TempDir()
	file, restored := filepath.Join(dir, "backup"), filepath.Join(dir, "restored")
	port, _ := launch(t, "", "--data", filepath.Join(dir, "data"))
	execute(t, port, `CREATE ROLE clerk LOGIN;
		CREATE TABLE entry (id serial PRIMARY KEY, amount int, note text); CREATE INDEX ON entry (amount);
		INSERT INTO entry (amount, note) SELECT 0, repeat('x', 1000) FROM generate_series(1, 1000)`)
	conn, err := dial(t, port, "")
	check(t, err)
	var acknowledged atomic.Int64
	var writer sync.WaitGroup
	ctx, stopWriter := context.WithCancel(t.Context())
	defer stopWriter()
	writer.Go(func() {
		for n := 1; ctx.Err() == nil; n++ {
			if _, err := conn.Exec(t.Context(), "INSERT INTO entry (amount) VALUES ($1::int), (-$1::int)", n); err != nil {
				t.Error(err)
				stopWriter()
			}
			acknowledged.Add(1)
		}
	})
	for acknowledged.Load() < 10 && ctx.Err() == nil {
		time.Sleep(time.Millisecond)
	}
	before, url := acknowledged.Load(), "postgres://postgres@127.0.0.1:"+port
	expect(t, 0, []string{"backup", file, "--url", url})
	stopWriter()
	writer.Wait()

	expect(t, 1, []string{"backup", "--url", url, file}, "exists already")
	expect(t, 1, []string{"backup", "--url", "postgres://clerk@127.0.0.1:" + port + "/postgres", file + "2"}, "must be superuser")
	expect(t, 1, []string{"restore", "--data", dir, file}, "is not empty")
	whole, err := os.ReadFile(file)
	check(t, err)
	check(t, os.WriteFile(file+"2", whole[:len(whole)-1], 0o600))
	expect(t, 1, []string{"restore", "--data", restored, file + "2"}, "ends early")
	expect(t, 0, []string{"restore", "--data", restored, file})
	expect(t, 0, []string{"check", "--data", restored}, "No faults in 1 tables")

	port, _ = launch(t, "", "--data", restored)
	execute(t, port, "INSERT INTO entry (amount) VALUES (0)")
	conn, err = dial(t, port, "")
	check(t, err)
	var commits, total int64
	check(t, conn.QueryRow(t.Context(), "SELECT count(*) FILTER (WHERE amount > 0), sum(amount) FROM entry").Scan(&commits, &total))
	if commits < before || total != 0 {
		t.Errorf("%d commits came before the backup; it has %d, which sum to %d", before, commits, total)
	}
}

func TestCommandLine(t *testing.T) {
	expect(t, 0, []string{"version"}, "PostgreSQL 15")
	expect(t, 0, []string{"--help"}, "--cache-size", "sqld backup FILE")
	expect(t, 0, []string{"restore", "-h"}, "Usage: sqld restore [flags] FILE")
	expect(t, 2, []string{"restore"}, "needs a FILE", "sqld restore --help")

	t.Setenv("SQLD_DATA", filepath.Join(t.TempDir(), "from-variable"))
	expect(t, 1, []string{"check"}, "from-variable")
	expect(t, 1, []string{"check", "--data", filepath.Join(t.TempDir(), "from-flag")}, "from-flag")
	t.Setenv("SQLD_CACHE_SIZE", "lots")
	expect(t, 2, []string{"--listen", "127.0.0.1:0"}, "SQLD_CACHE_SIZE")
}

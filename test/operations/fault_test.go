//go:build linux

package operations

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// incompressible is a query of so many rows of about a kilobyte.
func incompressible(rows int) string {
	return fmt.Sprintf("SELECT (SELECT string_agg(md5(random()::text), '') FROM generate_series(n, n + 30)) FROM generate_series(1, %d) n", rows)
}

func TestFullDisk(t *testing.T) {
	data := t.TempDir()
	small := []string{"unshare", "--map-root-user", "--mount", "sh", "-c", `mount -t tmpfs -o size=256m none "$0" && exec "$@"`, data}
	if output, err := exec.Command(small[0], slices.Concat(small[1:], []string{"true"})...).CombinedOutput(); err != nil {
		t.Skipf("the server cannot have a small volume of its own: %v: %s", err, output)
	}
	server := sqld.ServeUnder(t, small, "--data", data, "--metrics", "127.0.0.1:0")
	conn := connect(t, server)
	run(t, conn, "CREATE TABLE t (s text); CREATE TABLE spare (n int); INSERT INTO t VALUES ('before')")

	// Something else leaves 2 MB above the reserve, which is a quarter of the volume.
	filler, err := os.Create(fmt.Sprintf("/proc/%d/root%s/filler", server.PID(), data))
	check(t, err)
	defer filler.Close()
	var volume unix.Statfs_t
	check(t, unix.Fstatfs(int(filler.Fd()), &volume))
	check(t, unix.Fallocate(int(filler.Fd()), 0, 0, int64(volume.Bavail)*volume.Bsize-66<<20))

	acknowledged := 1
	for ; err == nil; acknowledged += 1000 {
		err = try(t, conn, "INSERT INTO t "+incompressible(1000))
	}
	acknowledged -= 1000
	refused(t, err, "53100")
	refused(t, try(t, conn, "INSERT INTO t SELECT repeat('x', 1000) || md5(n::text) FROM generate_series(1, 100000) n"), "53100")
	refused(t, try(t, conn, "SET work_mem = '64kB'; SELECT repeat('x', 1000) || n FROM generate_series(1, 100000) n ORDER BY 1"), "53100")
	expect(t, conn, acknowledged, "SELECT count(*) FROM t")
	run(t, conn, "DROP TABLE spare")
	contains(t, server.Log(), "kept in reserve")

	// The last of the room goes too.
	check(t, unix.Fstatfs(int(filler.Fd()), &volume))
	size, err := filler.Seek(0, io.SeekEnd)
	check(t, err)
	check(t, unix.Fallocate(int(filler.Fd()), 0, size, int64(volume.Bavail)*volume.Bsize/2))
	for start, status := time.Now(), 0; status != http.StatusServiceUnavailable; time.Sleep(20 * time.Millisecond) {
		if _, status = page(t, server, "/health"); time.Since(start) > deadline {
			t.Fatalf("/health answers %d on a full disk", status)
		}
	}

	check(t, filler.Truncate(0))
	run(t, conn, "INSERT INTO t "+incompressible(3000))
	expect(t, conn, acknowledged+3000, "SELECT count(*) FROM t")
	if body, status := page(t, server, "/health"); status != http.StatusOK {
		t.Errorf("/health answers %d, %s", status, body)
	}
}

func TestFailedWrite(t *testing.T) {
	data := t.TempDir()
	server := sqld.Serve(t, "--data", data)
	conn := connect(t, server)
	run(t, conn, "CREATE TABLE t (s text); CREATE INDEX ON t USING count (length(s))")
	// From here on, a write beyond the first megabyte of any file fails.
	check(t, unix.Prlimit(server.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 1 << 20, Max: 1 << 20}, nil))

	refused(t, try(t, conn, "INSERT INTO t "+incompressible(5000)), "58030")
	acknowledged := 0
	for try(t, conn, "INSERT INTO t "+incompressible(100)) == nil {
		acknowledged += 100
	}
	if status := server.Wait(); status != 1 || acknowledged == 0 {
		t.Errorf("the server ended with status %d after %d rows", status, acknowledged)
	}
	contains(t, server.Log(), "the next start recovers every acknowledged commit", "file too large")

	server = sqld.Serve(t, "--data", data)
	conn = connect(t, server)
	expect(t, conn, true, fmt.Sprintf("SELECT count(s) IN (%d, %[1]d + 100) FROM t", acknowledged))
	run(t, conn, "INSERT INTO t "+incompressible(100))
	server.Stop()
	sqld.Run(t, "check", "--data", data)
}

func TestDamagedTableFile(t *testing.T) {
	data := t.TempDir()
	server := sqld.Serve(t, "--data", data)
	run(t, connect(t, server), "CREATE TABLE t (s text); CREATE TABLE other AS SELECT 7 AS n")
	run(t, connect(t, server), "INSERT INTO t "+incompressible(4000))
	server.Stop()

	var name string
	var whole []byte
	tables, _ := filepath.Glob(filepath.Join(data, "*.sst"))
	for _, table := range tables {
		content, err := os.ReadFile(table)
		if check(t, err); len(content) > len(whole) {
			name, whole = table, content
		}
	}
	flip := func() {
		whole[len(whole)/2] ^= 1
		check(t, os.WriteFile(name, whole, 0o600))
	}
	flip()
	contains(t, sqld.Fail(t, "check", "--data", data), name, "checksum")
	server = sqld.Serve(t, "--data", data)
	conn := connect(t, server)
	refused(t, try(t, conn, "SELECT max(s) FROM t"), "XX001")
	expect(t, conn, 7, "SELECT n FROM other")
	contains(t, sqld.Fail(t, "backup", "--url", server.URL("postgres"), filepath.Join(t.TempDir(), "backup")), "XX001")
	contains(t, server.Log(), filepath.Base(name))
	server.Stop()

	flip()
	sqld.Run(t, "check", "--data", data)
	expect(t, connect(t, sqld.Serve(t, "--data", data)), 4000, "SELECT count(s) FROM t")
}

func TestTemporaryThingsDoNotOutliveACrash(t *testing.T) {
	data, temporary := t.TempDir(), t.TempDir()
	server := sqld.ServeUnder(t, []string{"env", "TMPDIR=" + temporary}, "--data", data)
	conn := connect(t, server)
	run(t, conn, "CREATE TEMP TABLE scratch AS SELECT 1 AS n")
	run(t, conn, `BEGIN; SET work_mem = '64kB';
		DECLARE sorted CURSOR FOR SELECT repeat('x', 100) || n FROM generate_series(1, 20000) n ORDER BY 1; MOVE sorted`)
	open, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", server.PID()))
	if !slices.ContainsFunc(open, func(link string) bool { name, _ := os.Readlink(link); return strings.Contains(name, ".spill") }) {
		t.Fatal("the sort has no file")
	}
	server.Kill()

	expect(t, connect(t, sqld.Serve(t, "--data", data)), 0, "SELECT count(*) FROM pg_class WHERE relname = 'scratch'")
	for _, pattern := range []string{filepath.Join(data, "*.spill"), filepath.Join(temporary, "*")} {
		if left, _ := filepath.Glob(pattern); len(left) > 0 {
			t.Errorf("%v are left", left)
		}
	}
}

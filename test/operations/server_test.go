//go:build linux

package operations

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sqld/sqld/test/internal/program"
)

// deadline caps each statement. It catches one that hangs, on however busy a machine.
const deadline = time.Minute

var sqld program.Binary

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "sqld")
	if err == nil {
		sqld, err = program.BuildIn(folder)
	}
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	m.Run()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func refused(t *testing.T, err error, code string) {
	t.Helper()
	if program.SQLState(err) != code {
		t.Fatalf("got %.300v, want SQLSTATE %s", err, code)
	}
}

func connect(t *testing.T, server *program.Server) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), server.URL("postgres"))
	check(t, err)
	t.Cleanup(func() { _ = conn.PgConn().Conn().Close() })
	return conn
}

func try(t *testing.T, conn *pgx.Conn, sql string) error {
	ctx, cancel := context.WithTimeout(t.Context(), deadline)
	defer cancel()
	return conn.PgConn().Exec(ctx, sql).Close()
}

func run(t *testing.T, conn *pgx.Conn, sql string) {
	t.Helper()
	check(t, try(t, conn, sql))
}

func expect[T comparable](t *testing.T, conn *pgx.Conn, want T, sql string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), deadline)
	defer cancel()
	var got T
	if check(t, conn.QueryRow(ctx, sql).Scan(&got)); got != want {
		t.Fatalf("%.300s: got %v, want %v", sql, got, want)
	}
}

func contains(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q lacks %q", text, word)
		}
	}
}

// startCapped starts a server with so many MB of heap, and runs some statements.
// The test fails if the process ever holds more than twice that, which is what
// the default of --heap-size leaves. The system ends one that runs away.
func startCapped(t *testing.T, heap int, setup string) (*program.Server, *pgx.Conn) {
	t.Helper()
	// The binary, the block cache as it is asked for, and what is mapped but not used, such as the stacks of threads.
	const binary, leastCache, mapped = 48, 16, 1024
	capped := []string{"env", "GOMAXPROCS=4", "sh", "-c", fmt.Sprintf(`ulimit -d %d && exec "$@"`, (2*heap+mapped)<<10), "sh"}
	server := sqld.ServeUnder(t, capped, "--data", t.TempDir(), "--heap-size", fmt.Sprint(heap, "MB"), "--metrics", "127.0.0.1:0")
	t.Cleanup(func() {
		// The block cache also fills the room that memtables leave.
		metrics, _ := page(t, server, "/metrics")
		cache := max(leastCache, int(number(t, metrics, `\nsqld_cache_bytes (\S+)`))>>20)
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", server.PID()))
		check(t, err)
		peak := int(number(t, string(status), `VmHWM:\s*(\d+)`)) >> 10
		if t.Logf("the server held at most %d MB", peak); peak > 2*heap+binary+cache {
			t.Errorf("that is too much for a heap of %d MB", heap)
		}
	})
	conn := connect(t, server)
	run(t, conn, setup)
	return server, conn
}

func find(t *testing.T, text, pattern string) string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("%q does not match %s", text, pattern)
	}
	return match[1]
}

func number(t *testing.T, text, pattern string) float64 {
	t.Helper()
	n, err := strconv.ParseFloat(find(t, text, pattern), 64)
	check(t, err)
	return n
}

// page returns what a server with --metrics shows at a path, and the status.
func page(t *testing.T, server *program.Server, path string) (string, int) {
	t.Helper()
	response, err := http.Get("http://" + find(t, server.Log(), `address=(\S+)`) + path)
	check(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	check(t, err)
	return string(body), response.StatusCode
}

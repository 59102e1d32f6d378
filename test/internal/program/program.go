package program

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// Binary is the path of a built sqld.
type Binary string

// Build builds sqld in a folder that is removed when the test ends.
func Build(t testing.TB) Binary {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sqld")
	build := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-w", "-o", path, "github.com/sqld/sqld/cmd/sqld")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return Binary(path)
}

// command keeps out the environment's flags and password.
func (b Binary) command(args ...string) *exec.Cmd {
	c := exec.Command(string(b), args...)
	c.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "SQLD_") })
	return c
}

// Run runs a command that must succeed, and returns all that it printed.
func (b Binary) Run(t testing.TB, args ...string) string {
	t.Helper()
	output, err := b.command(args...).CombinedOutput()
	if err != nil {
		t.Fatalf("sqld %s: %v\n%s", strings.Join(args, " "), err, output)
	}
	return string(output)
}

// Server is a running sqld.
type Server struct {
	port string
	// Stop ends the server, which must exit cleanly. The end of the test does so too.
	Stop func()
}

// Serve starts a server on a free loopback port, and returns once it is ready.
func (b Binary) Serve(t testing.TB, flags ...string) Server {
	t.Helper()
	c := b.command(append(flags, "--listen", "127.0.0.1:0", "--cache-size", "16MB")...)
	c.Stderr = t.Output()
	output, err := c.StdoutPipe()
	if err == nil {
		err = c.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	s := Server{Stop: sync.OnceFunc(func() {
		_ = c.Process.Signal(syscall.SIGTERM) // Wait reports a server that is gone already
		if err := c.Wait(); err != nil {
			t.Errorf("the server did not stop cleanly: %v", err)
		}
	})}
	t.Cleanup(s.Stop)
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if _, rest, ok := strings.Cut(lines.Text(), "psql -h 127.0.0.1 -p "); ok {
			s.port = strings.Fields(rest)[0]
			return s
		}
	}
	t.Fatal("the server did not say how to connect")
	return s
}

// URL logs in to a database as the role postgres.
func (s Server) URL(database string) string {
	return "postgres://postgres@127.0.0.1:" + s.port + "/" + database + "?sslmode=disable"
}

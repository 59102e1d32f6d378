package program

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// Binary is the path of a built sqld.
type Binary string

// Build builds sqld in a folder that is removed when the test ends.
func Build(t testing.TB) Binary {
	t.Helper()
	b, err := BuildIn(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// BuildIn builds sqld in a folder, for the tests of a package to share.
func BuildIn(folder string) (Binary, error) {
	path := filepath.Join(folder, "sqld")
	build := exec.Command("go", "build", "-pgo=off", "-ldflags=-w", "-o", path, "github.com/sqld/sqld/cmd/sqld")
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w\n%s", err, output)
	}
	return Binary(path), nil
}

// command keeps out the environment's flags and password.
func (b Binary) command(args ...string) *exec.Cmd {
	c := exec.Command(string(b), args...)
	c.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "SQLD_") })
	return c
}

// Try runs a command, and returns all that it printed.
func (b Binary) Try(args ...string) (string, error) {
	output, err := b.command(args...).CombinedOutput()
	return string(output), err
}

// Run runs a command that must succeed, and returns all that it printed.
func (b Binary) Run(t testing.TB, args ...string) string {
	t.Helper()
	output, err := b.Try(args...)
	if err != nil {
		t.Fatalf("sqld %s: %v\n%s", strings.Join(args, " "), err, output)
	}
	return output
}

// Fail runs a command that must fail, and returns all that it printed.
func (b Binary) Fail(t testing.TB, args ...string) string {
	t.Helper()
	output, err := b.Try(args...)
	if err == nil {
		t.Fatalf("sqld %s succeeded:\n%s", strings.Join(args, " "), output)
	}
	return output
}

// Server is a running sqld.
type Server struct {
	t       testing.TB
	process *exec.Cmd
	port    string
	log     string // a file
	ended   bool
}

// Serve starts a server on a free loopback port, and returns once it is ready. The end of the test stops it.
func (b Binary) Serve(t testing.TB, flags ...string) *Server {
	t.Helper()
	return b.ServeUnder(t, nil, flags...)
}

// ServeUnder is Serve through a command that ends by executing its further arguments, as env does.
func (b Binary) ServeUnder(t testing.TB, wrapper []string, flags ...string) *Server {
	t.Helper()
	line := slices.Concat(wrapper, []string{string(b), "--listen", "127.0.0.1:0", "--cache-size", "16MB"}, flags)
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	s := &Server{t: t, process: Binary(line[0]).command(line[1:]...), log: log.Name()}
	s.process.Stderr = log
	output, err := s.process.StdoutPipe()
	if err == nil {
		err = s.process.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if s.Stop(); t.Failed() {
			t.Logf("the server logged:\n%.20000s", s.Log())
		}
	})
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
func (s *Server) URL(database string) string {
	return "postgres://postgres@127.0.0.1:" + s.port + "/" + database + "?sslmode=disable"
}

// PID returns the id of the process.
func (s *Server) PID() int { return s.process.Process.Pid }

// Log returns what the server has logged so far.
func (s *Server) Log() string {
	text, err := os.ReadFile(s.log)
	if err != nil {
		s.t.Error(err)
	}
	return string(text)
}

// Stop ends the server, which must exit cleanly, unless it has been waited for already.
func (s *Server) Stop() {
	if s.ended {
		return
	}
	_ = s.process.Process.Signal(syscall.SIGTERM) // Wait reports a server that is gone already
	if status := s.Wait(); status != 0 {
		s.t.Errorf("the server did not stop cleanly: %v", s.process.ProcessState)
	}
}

// Kill ends the server as a crash does.
func (s *Server) Kill() {
	_ = s.process.Process.Kill() // likewise
	if status := s.Wait(); status != -1 {
		s.t.Errorf("the server had ended by itself: %v", s.process.ProcessState)
	}
}

// Wait returns the exit status, or -1 after a signal. It kills a server that has not ended within a minute.
func (s *Server) Wait() int {
	defer time.AfterFunc(time.Minute, func() { _ = s.process.Process.Signal(syscall.SIGQUIT) }).Stop()
	_ = s.process.Wait() // the status says the same
	s.ended = true
	return s.process.ProcessState.ExitCode()
}

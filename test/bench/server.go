package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// server is a database process with a temporary folder.
type server struct {
	name, dir, port string
	process         *exec.Cmd
}

func newServer(name string) (*server, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	dir, err := os.MkdirTemp("", "bench-")
	return &server{name: name, dir: dir, port: strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)}, err
}

func (s *server) url(database string) string {
	return "postgres://postgres@127.0.0.1:" + s.port + "/" + database + "?sslmode=disable"
}

func startSqld(ctx context.Context, binary, cache, profile string) (*server, error) {
	s, err := newServer("sqld")
	if err != nil {
		return nil, err
	}
	args := []string{"--data", s.dir, "--listen", "127.0.0.1:" + s.port, "--cpu-profile", profile}
	if cache != "" {
		args = append(args, "--cache-size", cache)
	}
	return s, s.start(ctx, exec.Command(binary, args...))
}

// postgresSettings give PostgreSQL the memory and the costs of a tuned server.
var postgresSettings = []string{"work_mem=64MB", "maintenance_work_mem=256MB", "max_wal_size=8GB", "random_page_cost=1.1"}

func startPostgres(ctx context.Context, cache string) (*server, error) {
	bin, err := exec.CommandContext(ctx, "pg_config", "--bindir").Output()
	if err != nil {
		return nil, fmt.Errorf("install PostgreSQL, with its pg_config: %w", err)
	}
	s, err := newServer("PostgreSQL")
	if err != nil {
		return nil, err
	}
	owner, err := unprivileged(s.dir)
	if err != nil {
		return nil, err
	}
	command := func(name string, args ...string) *exec.Cmd {
		c := exec.Command(filepath.Join(strings.TrimSpace(string(bin)), name), append(args, "-D", s.dir)...)
		c.Dir, c.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: owner}
		return c
	}
	if _, err := output(command("initdb", "-U", "postgres", "-A", "trust", "--locale=C.UTF-8")); err != nil {
		return nil, errors.Join(err, os.RemoveAll(s.dir))
	}
	args := []string{"-h", "127.0.0.1", "-p", s.port, "-k", "", "-c", "shared_buffers=" + cmp.Or(cache, "2GB")}
	for _, setting := range postgresSettings {
		args = append(args, "-c", setting)
	}
	return s, s.start(ctx, command("postgres", args...))
}

// unprivileged gives dir to the user postgres if we are root, as whom PostgreSQL will not run.
func unprivileged(dir string) (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	u, err := user.Lookup("postgres")
	if err != nil {
		return nil, err
	}
	var owner syscall.Credential
	if _, err := fmt.Sscan(u.Uid+" "+u.Gid, &owner.Uid, &owner.Gid); err != nil {
		return nil, err
	}
	return &owner, os.Chown(dir, int(owner.Uid), int(owner.Gid))
}

func (s *server) start(ctx context.Context, process *exec.Cmd) (err error) {
	if err := process.Start(); err != nil {
		return errors.Join(err, os.RemoveAll(s.dir))
	}
	s.process = process
	for range 300 {
		if err = execute(ctx, s.url("postgres"), "SELECT 1"); err == nil {
			return nil
		}
		time.Sleep(100 * time.Millisecond)
	}
	s.stop()
	return fmt.Errorf("%s did not start: %w", s.name, err)
}

// stop may be called again.
func (s *server) stop() {
	_ = s.process.Process.Signal(os.Interrupt)
	_ = s.process.Wait()
	_ = os.RemoveAll(s.dir)
}

// execute runs each statement in a transaction of its own.
func execute(ctx context.Context, url string, statements ...string) error {
	conn, err := pgconn.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	for _, sql := range statements {
		if err := conn.Exec(ctx, sql).Close(); err != nil {
			return err
		}
	}
	return nil
}

func output(c *exec.Cmd) (string, error) {
	text, err := c.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", c.Path, err, text)
	}
	return string(text), nil
}

//go:build clients

package clients

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// python is the interpreter that sees Debian's packages.
const python = "/usr/bin/python3"

// Each program finds its database in the environment, and fails by its exit status.
var programs = []struct{ name, command string }{
	{"psql", "sh tools/psql.sh"},
	{"pg_dump", "sh tools/dump.sh"},
	{"psycopg", python + " python/use_psycopg.py"},
	{"asyncpg", python + " python/use_asyncpg.py"},
	{"sqlalchemy", python + " python/use_sqlalchemy.py"},
	{"django", python + " python/use_django.py"},
	{"jdbc", "java -cp /usr/share/java/postgresql.jar java/Jdbc.java"},
	{"active_record", "ruby ruby/use_active_record.rb"},
	{"pg", "node node/pg.js"},
	{"postgres", "node node/postgres.js"},
	{"sequelize", "node node/sequelize.js"},
	{"typeorm", "node node/typeorm.js"},
	{"drizzle", "node node/drizzle.js"},
}

func TestPrograms(t *testing.T) {
	for _, p := range programs {
		t.Run(p.name, func(t *testing.T) { run(t, newDatabase(t), p.command) })
	}
}

func run(t *testing.T, database *url.URL, command string) {
	t.Helper()
	words := strings.Fields(command)
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	password, _ := database.User.Password()
	cmd.Dir, cmd.Env = "testdata", append(os.Environ(),
		"PGHOST="+database.Hostname(), "PGPORT="+database.Port(), "PGUSER="+database.User.Username(), "PGPASSWORD="+password,
		"PGDATABASE="+database.Path[1:], "DATABASE_URL="+database.String(), "TMPDIR="+t.TempDir(), "TZ=UTC", "LC_ALL=C.UTF-8")
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", command, err, output)
	}
}

func TestPgBouncer(t *testing.T) {
	for mode, command := range map[string]string{"session": python + " python/use_psycopg.py", "transaction": python + " python/use_sqlalchemy.py"} {
		t.Run(mode, func(t *testing.T) { run(t, startPgBouncer(t, newDatabase(t), mode), command) })
	}
}

// startPgBouncer returns the address of a pool in front of a database.
func startPgBouncer(t *testing.T, database *url.URL, mode string) *url.URL {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	pool := *database
	pool.Host = listener.Addr().String()
	check(t, listener.Close())
	target := fmt.Sprintf("host=%s port=%s user=%s", database.Hostname(), database.Port(), database.User.Username())
	if password, ok := database.User.Password(); ok {
		target += " password=" + password
	}
	config := fmt.Sprintf("[databases]\n* = %s\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = %s\nunix_socket_dir =\nauth_type = any\npool_mode = %s\n",
		target, pool.Port(), mode)
	if os.Geteuid() == 0 {
		config += "user = nobody\n"
	}
	file := filepath.Join(t.TempDir(), "pgbouncer.ini")
	check(t, os.WriteFile(file, []byte(config), 0o600))
	cmd := exec.CommandContext(t.Context(), "/usr/sbin/pgbouncer", file)
	check(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	for range 200 {
		var conn net.Conn
		if conn, err = net.Dial("tcp", pool.Host); err == nil {
			check(t, conn.Close())
			break
		}
		time.Sleep(50 * time.Millisecond)
	}
	check(t, err)
	return &pool
}

package main

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
)

// session connects to a database and runs statements, each by itself.
func session(t testing.TB, port, database string, statements ...string) *pgx.Conn {
	t.Helper()
	conn, err := dial(t, port, "dbname="+database)
	check(t, err)
	t.Cleanup(func() { runtime.KeepAlive(conn) }) // or the collector closes it, and its locks go
	for _, sql := range statements {
		_, err := conn.Exec(t.Context(), sql)
		check(t, err)
	}
	return conn
}

func answer(t testing.TB, conn *pgx.Conn, query string) (text string) {
	t.Helper()
	check(t, conn.QueryRow(t.Context(), query, pgx.QueryExecModeSimpleProtocol).Scan(&text))
	return text
}

func answers(t *testing.T, conn *pgx.Conn, query, want string) {
	t.Helper()
	if got := answer(t, conn, query); got != want {
		t.Errorf("%s: got %q, want %q", query, got, want)
	}
}

const tenantRows = "SELECT string_agg(t::text, ' ' ORDER BY id) FROM t"

func TestACrashDuringCatchUp(t *testing.T) {
	data, image := t.TempDir(), filepath.Join(t.TempDir(), "image")
	port, _ := launch(t, "", "--data", data)
	leader := session(t, port, "postgres", `CREATE TABLE t (id int PRIMARY KEY, n int);
		CREATE FUNCTION gate() RETURNS bool LANGUAGE sql AS 'SELECT pg_advisory_xact_lock(1); SELECT true'`,
		"CREATE DATABASE acme FOLLOWS postgres")
	session(t, port, "acme", "INSERT INTO t VALUES (1, 1), (2, 2)", "SELECT pg_advisory_lock(1)")
	session(t, port, "postgres", "ALTER TABLE t ALTER n TYPE int8 USING n * 10",
		"ALTER TABLE t ALTER n TYPE text USING n + 1; ALTER TABLE t ADD CHECK (gate())")
	waiter := session(t, port, "acme")
	go func() { _, _ = waiter.Exec(t.Context(), "TABLE t") }()
	for answer(t, leader, "SELECT count(*)::text FROM pg_locks WHERE NOT granted") == "0" {
	}
	// The first change has committed and the second is half done: this is what a kill would leave.
	check(t, os.CopyFS(image, os.DirFS(data)))

	port, _ = launch(t, "", "--data", image)
	answers(t, session(t, port, "postgres"), "SELECT version || ' ' || pending FROM sqld.stores WHERE database = 'acme'", "1 1")
	answers(t, session(t, port, "acme"), tenantRows, "(1,11) (2,21)")
}

func TestAMoveBetweenServers(t *testing.T) {
	const schema = `CREATE TYPE mood AS ENUM ('calm', 'glad');
		CREATE TABLE t (id serial PRIMARY KEY, gone int, mood mood UNIQUE); ALTER TABLE t DROP gone; CREATE TABLE heap (n int);
		CREATE INDEX feed ON t USING version (mood)`
	from, _ := launch(t, "", "--memory")
	to, _ := launch(t, "", "--memory")
	session(t, from, "postgres", schema, "CREATE ROLE ann", "GRANT SELECT ON t TO ann", "CREATE DATABASE acme FOLLOWS postgres OWNER ann")
	before := session(t, from, "acme", "INSERT INTO t (mood) VALUES ('glad'); INSERT INTO heap VALUES (1); CREATE TEMP TABLE scratch AS TABLE t")
	read := answer(t, before, "SELECT max(version) FROM sqld.changes('feed')")
	unread := "SELECT string_agg(key::text, ' ') FROM sqld.changes('feed', after => '" + read + "')"
	file := filepath.Join(t.TempDir(), "acme.sqld")
	sqld := func(port, database, want string, args ...string) {
		t.Helper()
		var said strings.Builder
		run(t.Context(), append(args, "--url", "postgres://postgres@127.0.0.1:"+port+"/"+database), "", &said, &said)
		if !strings.Contains(said.String(), want) {
			t.Fatalf("%v said %q, want %q", args, said.String(), want)
		}
	}
	sqld(from, "acme", "The export has", "export", file)
	sqld(to, "postgres", `role "ann" does not exist`, "import", "alone", file)
	session(t, to, "postgres", "CREATE ROLE other; CREATE ROLE another; CREATE ROLE ann; CREATE TABLE shift (); DROP TABLE shift")
	sqld(to, "postgres", "never had", "import", "acme", file, "--follows", "postgres")
	session(t, to, "postgres", schema, "CREATE DATABASE first FOLLOWS postgres", "ALTER TABLE t ADD more int DEFAULT 7")
	sqld(to, "postgres", "is ready", "import", "acme", file, "--follows", "postgres")
	sqld(to, "postgres", "is ready", "import", "alone", file)
	sqld(to, "postgres", "already exists", "import", "alone", file)

	const more = "INSERT INTO t (mood) VALUES ('glad'), ('calm') ON CONFLICT DO NOTHING; INSERT INTO heap VALUES (2)"
	answers(t, session(t, to, "acme", more), tenantRows, "(1,glad,7) (3,calm,7)")
	answers(t, session(t, to, "acme"), unread, "[3]")
	if _, err := session(t, to, "acme", "TRUNCATE t").Exec(t.Context(), unread); err == nil || !strings.Contains(err.Error(), "72000") {
		t.Errorf("a feed reader went on after TRUNCATE: %v", err)
	}
	alone := session(t, to, "alone", more, "CREATE TABLE fresh AS SELECT 1", "SET ROLE ann")
	answers(t, alone, unread, "[3]")
	answers(t, alone, tenantRows, "(1,glad) (3,calm)")
	answers(t, alone, "SELECT string_agg(database, ' ' ORDER BY database) FROM sqld.stores", "acme alone")
	answers(t, session(t, to, "alone"), "SELECT sum(n)::text FROM heap", "3")

	whole, err := os.ReadFile(file)
	check(t, err)
	check(t, os.WriteFile(file, whole[:len(whole)-1], 0o600))
	sqld(to, "postgres", "not a whole export", "import", "cut", file)
	answers(t, session(t, to, "postgres"), "SELECT count(*)::text FROM sqld.stores WHERE database = 'cut'", "0")
}

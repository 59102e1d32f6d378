package protocol

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql/sqltest"
)

func in(database string) func(*pgx.ConnConfig) {
	return func(c *pgx.ConnConfig) { c.Database, c.DefaultQueryExecMode = database, pgx.QueryExecModeExec }
}

// tenants makes the database postgres a leader with the given schema, and connects to two followers.
func tenants(t *testing.T, schema string) (server *sqltest.Server, leader, a, b *pgx.Conn) {
	server, leader = start(t, schema)
	run(t, leader, "CREATE DATABASE a FOLLOWS postgres")
	run(t, leader, "CREATE DATABASE b FOLLOWS postgres")
	return server, leader, connect(t, server, in("a")), connect(t, server, in("b"))
}

const rows = "SELECT coalesce(string_agg(t::text, ' ' ORDER BY t::text), '') FROM t"

func TestFollowersShareOnlyTheSchema(t *testing.T) {
	server, leader, a, b := tenants(t, `CREATE TABLE t (id serial PRIMARY KEY, word text UNIQUE); INSERT INTO t VALUES (9, 'leader');
		CREATE MATERIALIZED VIEW m AS SELECT word FROM t`)
	run(t, a, "INSERT INTO t (word) VALUES ('x'), ('y'); SELECT pg_advisory_lock(1); REFRESH MATERIALIZED VIEW m")
	run(t, b, "SELECT setval('t_id_seq', 10); INSERT INTO t (word) VALUES ('x'); CREATE TEMP TABLE scratch AS TABLE t")
	expect(t, a, "(1,x) (2,y)", rows)
	expect(t, b, "(11,x)", rows)
	expect(t, b, true, "SELECT pg_try_advisory_lock(1) AND current_database() = 'b' AND NOT EXISTS (TABLE m)")

	run(t, leader, "TRUNCATE t; REFRESH MATERIALIZED VIEW m")
	run(t, b, "BEGIN; TRUNCATE t; ROLLBACK")
	expect(t, b, "(11,x)", rows)
	run(t, b, "TRUNCATE t; INSERT INTO t (word) VALUES ('x')")
	expect(t, b, "(12,x)", rows)
	expect(t, a, 4, "SELECT count(*) FROM t, m")

	if e := refused(t, try(t, a, "ALTER TABLE t ADD n int"), "55000"); !strings.Contains(e.Hint, `"postgres"`) {
		t.Errorf("the hint is %q", e.Hint)
	}
	run(t, a, "CREATE TABLE IF NOT EXISTS t ()")
	refused(t, try(t, a, "DROP DATABASE postgres"), "2BP01")
	refused(t, try(t, leader, "CREATE DATABASE c FOLLOWS a"), "42809")
	refused(t, try(t, leader, "CREATE DATABASE a FOLLOWS postgres"), "42P04")
	refused(t, try(t, leader, "CREATE DATABASE a"), "42P04")

	run(t, leader, "CREATE DATABASE detached TEMPLATE a")
	detached := connect(t, server, in("detached"))
	run(t, detached, "ALTER TABLE t ADD n int; INSERT INTO t (word) VALUES ('z')")
	expect(t, detached, "(1,x,) (2,y,) (3,z,)", rows)

	check(t, a.Close(t.Context()))
	run(t, leader, "ALTER DATABASE a RENAME TO c")
	expect(t, connect(t, server, in("c")), 3, "SELECT nextval('t_id_seq')")
	run(t, leader, "DROP DATABASE c WITH (FORCE)")
	expect(t, leader, "b", "SELECT string_agg(database, ' ') FROM sqld.stores WHERE follows = 'postgres'")
	_, err := dial(t, server, in("c"))
	refused(t, err, "3D000")
}

// A follower must end up as a database would that had run each statement itself.
func TestFollowersReplayMigrations(t *testing.T) {
	const schema = "CREATE DOMAIN small AS int; CREATE TABLE t (id int, word text, at timestamp, n small)"
	const data = "INSERT INTO t VALUES (1, '10', '2020-01-01', 5), (2, '20', '2020-06-01', 6)"
	server, leader, eager, _ := tenants(t, schema)
	run(t, leader, "CREATE DATABASE lazy FOLLOWS postgres")
	run(t, leader, "CREATE DATABASE alone")
	alone, lazy := connect(t, server, in("alone")), connect(t, server, in("lazy"))
	run(t, alone, schema)
	for _, conn := range []*pgx.Conn{eager, lazy, alone} {
		run(t, conn, data)
	}
	state := func(conn *pgx.Conn) (text string) {
		check(t, conn.QueryRow(t.Context(), rows).Scan(&text))
		return text
	}
	var then string
	check(t, leader.QueryRow(t.Context(), "SELECT clock_timestamp()::text").Scan(&then))
	before := state(eager)
	for _, migration := range []string{
		"ALTER TABLE t ADD fixed int DEFAULT 7, ADD counted serial",
		"ALTER TABLE t ADD PRIMARY KEY (id)",
		"CREATE UNIQUE INDEX ON t (word); ALTER TABLE t ALTER word TYPE int USING word::int + fixed, DROP fixed",
		"SET LOCAL TIME ZONE 'Asia/Tokyo'; ALTER TABLE t ALTER at TYPE timestamptz",
		"BEGIN; SAVEPOINT s; ALTER TABLE t DROP word; ROLLBACK TO s; ALTER TABLE t ADD twice int GENERATED ALWAYS AS (n * 2) STORED; COMMIT",
		"CREATE TYPE mood AS ENUM ('calm'); ALTER TABLE t ADD mood mood NOT NULL DEFAULT 'calm'; ALTER DOMAIN small ADD CHECK (VALUE < 9)",
		"ALTER SEQUENCE t_counted_seq INCREMENT 10; ALTER TABLE t ADD later bigint DEFAULT nextval('t_counted_seq')",
		"CREATE TABLE u AS SELECT t.*, n + 1 AS more FROM t; DROP TABLE t; ALTER TABLE u RENAME TO t",
		"CREATE INDEX CONCURRENTLY ON t (word)",
		"REINDEX TABLE t",
	} {
		run(t, leader, migration)
		run(t, alone, migration)
		if got, want := state(eager), state(alone); got != want {
			t.Fatalf("after %s\ngot  %s\nwant %s", migration, got, want)
		}
	}
	expect(t, leader, 10, "SELECT pending FROM sqld.stores WHERE database = 'lazy'")
	expect(t, lazy, state(alone), rows)
	expect(t, lazy, 2, "SELECT id FROM t WHERE word = 27")
	if !teststore.OnFDB() {
		run(t, lazy, "SELECT set_config('sqld.as_of', $1, false)", then)
		expect(t, lazy, before, rows)
	}
}

func TestALargeFollowerBuildsAnIndexBesideItsWriters(t *testing.T) {
	server, leader, a, _ := tenants(t, `CREATE TABLE t (id int PRIMARY KEY, word text);
		CREATE FUNCTION gated(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql
		AS 'BEGIN IF n = 2900 THEN PERFORM pg_advisory_xact_lock(1); END IF; RETURN -n; END'`)
	run(t, a, "INSERT INTO t SELECT g, repeat('x', 200) FROM generate_series(1, 3000) g; SELECT pg_advisory_lock(1)")
	run(t, leader, "CREATE INDEX negated ON t (gated(id))")
	const valid = "SELECT count(*) FROM pg_index WHERE indexrelid::regclass::text = 'negated' AND indisvalid"
	expect(t, a, 0, valid)
	for waiting := false; !waiting; {
		check(t, leader.QueryRow(t.Context(), "SELECT count(*) > 0 FROM pg_locks WHERE NOT granted").Scan(&waiting))
	}
	run(t, connect(t, server, in("a")), "INSERT INTO t VALUES (-5, 'new'); DELETE FROM t WHERE id = 7")
	run(t, a, "SELECT pg_advisory_unlock(1)")
	run(t, leader, "SELECT sqld.catch_up('a')")
	expect(t, a, 1, valid)
	expect(t, a, "-5 6 2999", "SELECT string_agg(id::text, ' ' ORDER BY id) FROM t WHERE gated(id) IN (5, -6, -7, -2999)")
}

// Each migration changes the unit of a column, so a write under the wrong version would show in the sum.
func TestMigrationsBesideBusyTenants(t *testing.T) {
	const migrations, writes = 12, 60
	server, leader, a, b := tenants(t, `CREATE TABLE t (id serial PRIMARY KEY, n numeric DEFAULT 1)`)
	var busy sync.WaitGroup
	for _, database := range []string{"a", "a", "b", "b"} {
		busy.Go(func() {
			for range writes / 10 {
				conn, err := dial(t, server, in(database))
				for i := 0; err == nil && i < 10; i++ {
					err = try(t, conn, "INSERT INTO t DEFAULT VALUES")
				}
				if err != nil {
					t.Error(err)
					return
				}
				_ = conn.Close(t.Context())
			}
		})
	}
	for i := range migrations {
		run(t, leader, fmt.Sprintf("ALTER TABLE t ALTER n TYPE numeric USING n * 2, ALTER n SET DEFAULT %d", 2<<i))
		run(t, leader, "CREATE INDEX ON t (n)")
		run(t, leader, fmt.Sprintf("CREATE DATABASE late%d FOLLOWS postgres", i))
	}
	busy.Wait()
	for _, conn := range []*pgx.Conn{a, b} {
		expect(t, conn, 2*writes<<migrations, "SELECT sum(n)::int FROM t")
		expect(t, conn, 2*writes, "SELECT count(*) FROM t WHERE n = $1", 1<<migrations)
	}
	expect(t, connect(t, server, in("late3")), 1<<migrations, "INSERT INTO t DEFAULT VALUES RETURNING n::int")
}

func TestAMigrationThatOneTenantBreaks(t *testing.T) {
	for _, c := range []struct{ migration, code string }{
		{"CREATE UNIQUE INDEX ON t (word)", "23505"},
		{"ALTER TABLE t ADD CHECK (id > 0)", "23514"},
		{"ALTER TABLE t ALTER id TYPE smallint", "22003"},
		{"ALTER TABLE t ALTER parent SET NOT NULL", "23502"},
		{"ALTER TABLE t ADD FOREIGN KEY (other) REFERENCES t", "23503"},
		{"ALTER DOMAIN ref ADD CHECK (VALUE < 5)", "23514"},
	} {
		server, leader, a, b := tenants(t, "CREATE DOMAIN ref AS int; CREATE TABLE t (id int PRIMARY KEY, word text, parent int, other ref)")
		run(t, a, "INSERT INTO t VALUES (1, 'x', 1, 1), (-99999, 'x', NULL, 7)")
		run(t, b, "INSERT INTO t VALUES (1, 'x', 1, 1)")
		run(t, leader, "ALTER TABLE t ADD more int DEFAULT 0; "+c.migration)
		expect(t, b, "(1,x,1,1,0)", rows)

		var warning *pgconn.Notice
		again := connect(t, server, func(c *pgx.ConnConfig) {
			c.Database, c.OnNotice = "a", func(_ *pgconn.PgConn, n *pgconn.Notice) { warning = n }
		})
		expect(t, again, "(-99999,x,,7) (1,x,1,1)", rows)
		if warning == nil || !strings.Contains(warning.Hint, "USING") {
			t.Errorf("%s: the warning is %v", c.migration, warning)
		}
		expect(t, leader, "a", "SELECT string_agg(database, ' ') FROM sqld.stores WHERE failure IS NOT NULL AND pending = 1")
		refused(t, try(t, leader, "SELECT sqld.catch_up('a')"), c.code)

		run(t, a, "DELETE FROM t WHERE id < 0")
		run(t, a, "SELECT sqld.catch_up()")
		expect(t, a, "(1,x,1,1,0)", rows)
		expect(t, leader, 0, "SELECT count(*) FROM sqld.stores WHERE failure IS NOT NULL OR pending > 0")
	}
}

func TestATenantIsKeptToItself(t *testing.T) {
	server, leader, a, b := tenants(t, "CREATE USER ann; CREATE TABLE t (n int); GRANT ALL ON t TO PUBLIC")
	run(t, leader, `REVOKE CONNECT ON DATABASE a, b, postgres FROM PUBLIC; ALTER DATABASE a OWNER TO ann;
		ALTER DATABASE a SET sqld.max_rows_read = 100; ALTER DATABASE a CONNECTION LIMIT 1`)
	run(t, b, "INSERT INTO t VALUES (1)")
	expect(t, leader, true, "SELECT pg_terminate_backend($1, 60000)", a.PgConn().PID())
	annIn := func(database string) func(*pgx.ConnConfig) {
		return func(c *pgx.ConnConfig) { c.User, c.Database = "ann", database }
	}
	_, err := dial(t, server, annIn("b"))
	refused(t, err, "42501")
	ann := connect(t, server, annIn("a"))
	_, err = dial(t, server, annIn("a"))
	refused(t, err, "53300")
	expect(t, ann, "", rows)
	expect(t, ann, "a", "SELECT string_agg(database, ' ') FROM sqld.stores")
	refused(t, try(t, ann, "TABLE b.public.t"), "0A000")
	for _, sql := range []string{
		"SELECT sqld.catch_up('b')", "CREATE DATABASE c TEMPLATE b", "DROP DATABASE b", "COPY sqld.database TO STDOUT",
		"SET sqld.max_rows_read = 0", "ALTER DATABASE a RESET sqld.max_rows_read", "ALTER DATABASE a CONNECTION LIMIT -1",
		"ALTER ROLE ann SET sqld.max_rows_read = 0",
	} {
		refused(t, try(t, ann, sql), "42501")
	}
	run(t, ann, "ALTER DATABASE a RESET ALL")
	expect(t, connect(t, server, in("a")), "100", "SHOW sqld.max_rows_read")
	refused(t, try(t, leader, "REVOKE ALL ON t FROM ann; DROP ROLE ann"), "2BP01")
}

func TestLimits(t *testing.T) {
	server, leader, _, neighbour := tenants(t, "CREATE TABLE t (id int PRIMARY KEY, word text)")
	fill := func(from, to int) string {
		return fmt.Sprintf("INSERT INTO t SELECT g, repeat('x', 100) FROM generate_series(%d, %d) g", from, to)
	}
	limited := func(limit string) *pgx.Conn {
		run(t, leader, "ALTER DATABASE a RESET ALL; ALTER DATABASE a SET "+limit)
		return connect(t, server, in("a"))
	}
	a := limited("sqld.max_size = '200kB'")
	run(t, a, fill(1, 1000))
	refused(t, try(t, a, fill(1001, 2000)), "53400")
	run(t, neighbour, fill(1, 3000))
	a = limited("sqld.max_size = '10kB'")
	run(t, a, "DELETE FROM t WHERE id > 500")
	refused(t, try(t, a, fill(501, 501)), "53400")

	for _, limit := range []string{"sqld.max_rows_read = 400", "sqld.max_bytes_read = '40kB'"} {
		a = limited(limit)
		refused(t, try(t, a, "SELECT max(word) FROM t"), "53400")
		for range 3 {
			expect(t, a, 300, "SELECT count(word) FROM t WHERE id <= 300")
		}
		expect(t, neighbour, 3000, "SELECT count(word) FROM t")
	}
}

func TestEachTestGetsItsOwnCopy(t *testing.T) {
	server, template := start(t, "CREATE TABLE t (id serial); INSERT INTO t DEFAULT VALUES")
	run(t, template, "BEGIN; INSERT INTO t VALUES (9)")
	for range 2 {
		conn, err := pgx.Connect(t.Context(), server.Database(t))
		check(t, err)
		run(t, conn, "INSERT INTO t DEFAULT VALUES")
		expect(t, conn, "(1) (2)", rows)
	}
}

package protocol

import (
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgproto3"
)

func TestStartupSettings(t *testing.T) {
	server, _ := start(t, "ALTER ROLE postgres SET lock_timeout = '3s'; ALTER DATABASE postgres SET datestyle = german")
	conn := connect(t, server, func(c *pgx.ConnConfig) {
		c.RuntimeParams["options"] = `-c search_path=a,\ b --work-mem=1MB`
		c.RuntimeParams["TimeZone"] = "Europe/Oslo"
	})
	run(t, conn, "SET work_mem = '2MB'; RESET ALL; SET application_name = 'tester'")
	for name, want := range map[string]string{"search_path": "a, b", "work_mem": "1MB", "lock_timeout": "3s"} {
		expect(t, conn, want, "SHOW "+name)
	}
	for name, want := range map[string]string{"TimeZone": "Europe/Oslo", "DateStyle": "German, DMY", "application_name": "tester", "is_superuser": "on"} {
		if got := conn.PgConn().ParameterStatus(name); got != want {
			t.Errorf("%s was reported as %q, want %q", name, got, want)
		}
	}
	_, err := dial(t, server, func(c *pgx.ConnConfig) { c.RuntimeParams["no_such_setting"] = "1" })
	refused(t, err, "42704")
}

func TestClientEncoding(t *testing.T) {
	_, conn := start(t, "SET client_encoding = 'latin1'")
	expect(t, conn, "\xC9T\xC9 233", "SELECT upper($1) || ' ' || ascii('\xE9')", "\xE9t\xE9")
	refused(t, try(t, conn, "SELECT chr(8364)"), "22P05")
	run(t, conn, "RESET client_encoding")
	refused(t, try(t, conn, "SELECT '\xE9'"), "22021")
}

func TestNotifications(t *testing.T) {
	server, listener := start(t, "LISTEN news")
	sender := connect(t, server, nil)
	run(t, sender, "BEGIN; NOTIFY news, 'undone'; ROLLBACK")
	run(t, sender, `BEGIN; NOTIFY news, 'one'; NOTIFY other; SAVEPOINT a; NOTIFY news, 'undone'; ROLLBACK TO a;
		NOTIFY news, 'one'; SELECT pg_notify('news', 'two'); COMMIT`)
	for _, want := range []string{"one", "two"} {
		n, err := listener.WaitForNotification(t.Context())
		if check(t, err); n.Payload != want || n.Channel != "news" || n.PID != sender.PgConn().PID() {
			t.Fatalf("got %+v, want %s", n, want)
		}
	}
}

func TestExportedSnapshot(t *testing.T) {
	server, leader := start(t, "CREATE TABLE t AS SELECT 1 AS n")
	var name string
	run(t, leader, "BEGIN ISOLATION LEVEL REPEATABLE READ")
	check(t, leader.QueryRow(t.Context(), "SELECT pg_export_snapshot()").Scan(&name))
	follow := "BEGIN ISOLATION LEVEL REPEATABLE READ; SET TRANSACTION SNAPSHOT '" + name + "'"
	worker := connect(t, server, nil)
	run(t, worker, "UPDATE t SET n = 2")
	run(t, worker, follow)
	run(t, leader, "COMMIT")
	expect(t, worker, 1, "SELECT n FROM t")
	refused(t, try(t, leader, follow), "22023")
}

func TestInterruptions(t *testing.T) {
	server, admin := start(t, "SELECT pg_advisory_lock(1)")
	for code, interrupt := range map[string]func(*pgx.Conn){
		"57014": func(c *pgx.Conn) { check(t, c.PgConn().CancelRequest(t.Context())) },
		"57P01": func(c *pgx.Conn) { expect(t, admin, true, "SELECT pg_terminate_backend($1)", c.PgConn().PID()) },
	} {
		conn, outcome := connect(t, server, nil), make(chan error)
		pid := conn.PgConn().PID()
		go func() { outcome <- try(t, conn, "SELECT pg_advisory_lock(1)") }()
		for waiting := false; !waiting; {
			check(t, admin.QueryRow(t.Context(), `SELECT count(*) > 0 FROM pg_stat_activity
				WHERE pid = $1 AND wait_event = 'advisory' AND pg_blocking_pids(pid) = ARRAY[pg_backend_pid()]`, pid).Scan(&waiting))
		}
		interrupt(conn)
		refused(t, <-outcome, code)
	}
}

func TestClientsThatAreGoneOrDeafLoseTheirLocks(t *testing.T) {
	server, admin := start(t, "CREATE TABLE a (); CREATE TABLE b ()")
	send := func(sql string) *pgx.Conn {
		conn := connect(t, server, nil)
		run(t, conn, "BEGIN")
		conn.PgConn().Frontend().Send(&pgproto3.Query{String: sql})
		check(t, conn.PgConn().Frontend().Flush())
		return conn
	}
	gone := send("LOCK a; SELECT pg_sleep(3600)")
	send("LOCK b; SET statement_timeout = 200; SELECT repeat('x', 100000) FROM generate_series(1, 1000000)")
	for locked := 0; locked == 0; {
		check(t, admin.QueryRow(t.Context(), "SELECT count(*) FROM pg_locks WHERE pid = $1", gone.PgConn().PID()).Scan(&locked))
	}
	check(t, gone.PgConn().Conn().Close())
	expect(t, admin, 0, "SELECT count(*) FROM a, b")
}

func TestAnIdleTransactionIsEnded(t *testing.T) {
	server, admin := start(t, "CREATE TABLE t (n int)")
	idler := connect(t, server, nil)
	run(t, idler, "SET idle_in_transaction_session_timeout = 10; BEGIN; LOCK t; INSERT INTO t VALUES (1)")
	expect(t, admin, 0, "SELECT count(*) FROM t")
	refused(t, idler.PgConn().WaitForNotification(t.Context()), "25P03")
}

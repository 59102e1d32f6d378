package fuzz

import (
	"context"
	"errors"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqld/sqld/sql/sqltest"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func connect(t testing.TB, url string) *pgconn.PgConn {
	conn, err := pgconn.Connect(t.Context(), url)
	check(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

func run(t testing.TB, conn *pgconn.PgConn, sql string) {
	t.Helper()
	check(t, conn.Exec(t.Context(), sql).Close())
}

func start(f *testing.F, setup string) (url string, _ *pgconn.PgConn) {
	url = sqltest.Start(f).URL
	conn := connect(f, url)
	run(f, conn, setup)
	return url, conn
}

// accepted reports whether there was no error. One that is the server's own fault fails the test.
func accepted(t *testing.T, err error) bool {
	t.Helper()
	if e, ok := errors.AsType[*pgconn.PgError](err); err != nil && (!ok || e.Code == "XX000") {
		t.Fatal(err)
	}
	return err == nil
}

package protocol

import (
	"errors"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql/sqltest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// refused checks the SQLSTATE of an error, and returns it.
func refused(t *testing.T, err error, code string) pgconn.PgError {
	t.Helper()
	e, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || e.Code != code {
		t.Fatalf("got %v, want SQLSTATE %s", err, code)
	}
	return *e
}

func dial(t *testing.T, server *sqltest.Server, adjust func(*pgx.ConnConfig)) (*pgx.Conn, error) {
	t.Helper()
	config, err := pgx.ParseConfig(server.URL)
	check(t, err)
	if adjust != nil {
		adjust(config)
	}
	conn, err := pgx.ConnectConfig(t.Context(), config)
	if err == nil {
		t.Cleanup(func() { _ = conn.PgConn().Conn().Close() })
	}
	return conn, err
}

func connect(t *testing.T, server *sqltest.Server, adjust func(*pgx.ConnConfig)) *pgx.Conn {
	t.Helper()
	conn, err := dial(t, server, adjust)
	check(t, err)
	return conn
}

// start returns a new server, and a connection that has run the given statements.
func start(t *testing.T, setup string) (*sqltest.Server, *pgx.Conn) {
	t.Helper()
	server := sqltest.StartOn(t, teststore.Open(t))
	conn := connect(t, server, nil)
	run(t, conn, setup)
	return server, conn
}

func try(t *testing.T, conn *pgx.Conn, sql string, args ...any) error {
	_, err := conn.Exec(t.Context(), sql, args...)
	return err
}

func run(t *testing.T, conn *pgx.Conn, sql string, args ...any) {
	t.Helper()
	check(t, try(t, conn, sql, args...))
}

func expect[T comparable](t *testing.T, conn *pgx.Conn, want T, sql string, args ...any) {
	t.Helper()
	var got T
	if check(t, conn.QueryRow(t.Context(), sql, args...).Scan(&got)); got != want {
		t.Fatalf("%s: got %v, want %v", sql, got, want)
	}
}

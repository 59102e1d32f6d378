package fdb

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql/sqltest"
	"github.com/sqld/sqld/test/internal/program"
)

// twoServers returns the URLs of two servers that have nothing in common but a new store.
func twoServers(t testing.TB) [2]string {
	store := teststore.NewShared(t)
	return [2]string{sqltest.StartOn(t, store.Open(t)).URL, sqltest.StartOn(t, store.Open(t)).URL}
}

func oneServer(t testing.TB) string { return sqltest.StartOn(t, teststore.NewShared(t).Open(t)).URL }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// client is a connection whose shorthands fail its test.
type client struct {
	*pgx.Conn
	t testing.TB
}

func connect(t testing.TB, url string) client {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	check(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) }) // its server may have been killed
	return client{conn, t}
}

// try returns the last result, with a space between values and a comma between rows.
func (c client) try(sql string) (string, error) {
	results, err := c.PgConn().Exec(c.t.Context(), sql).ReadAll()
	if err != nil {
		return "", err
	}
	var rows []string
	for _, row := range results[len(results)-1].Rows {
		rows = append(rows, strings.Trim(fmt.Sprintf("%s", row), "[]"))
	}
	return strings.Join(rows, ","), nil
}

func (c client) run(statements ...string) (last string) {
	c.t.Helper()
	for _, sql := range statements {
		var err error
		if last, err = c.try(sql); err != nil {
			c.t.Fatalf("%s: %v", sql, err)
		}
	}
	return last
}

func (c client) expect(sql, want string) {
	c.t.Helper()
	if got := c.run(sql); got != want {
		c.t.Errorf("%s: got %q, want %q", sql, got, want)
	}
}

// start runs a statement in the background.
func (c client) start(sql string) <-chan error {
	done := make(chan error, 1)
	go func() {
		_, err := c.try(sql)
		done <- err
	}()
	return done
}

// together runs workers side by side, half of them on each server.
func together(t testing.TB, urls [2]string, workers int, work func(c client, worker int) error) {
	var group sync.WaitGroup
	defer group.Wait()
	for worker := range workers {
		c := connect(t, urls[worker%2])
		group.Go(func() {
			if err := work(c, worker); err != nil {
				t.Error(err)
			}
		})
	}
}

// transact runs statements as a transaction until it does not lose to another.
func (c client) transact(f func(pgx.Tx) error) error {
	for {
		if err := pgx.BeginFunc(c.t.Context(), c.Conn, f); program.SQLState(err) != "40001" {
			return err
		}
	}
}

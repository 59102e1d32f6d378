package fdb

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sqld/sqld/test/internal/program"
)

// A statement on its own is retried inside the server, in both protocols.
func TestNoUpdateIsLost(t *testing.T) {
	urls := twoServers(t)
	c := connect(t, urls[0])
	c.run("CREATE TABLE counter (id int PRIMARY KEY, n int); INSERT INTO counter VALUES (1, 0)")
	together(t, urls, 4, func(c client, worker int) (err error) {
		for i := 0; i < 25 && err == nil; i++ {
			if worker < 2 {
				_, err = c.try("UPDATE counter SET n = n + 1 WHERE id = 1")
			} else {
				_, err = c.Exec(t.Context(), "UPDATE counter SET n = n + $1 WHERE id = 1", 1)
			}
		}
		return err
	})
	c.expect("SELECT n FROM counter", "100")
}

func TestNoJobIsClaimedTwice(t *testing.T) {
	urls := twoServers(t)
	c := connect(t, urls[0])
	c.run("CREATE TABLE job (id int PRIMARY KEY); CREATE TABLE done (job int); INSERT INTO job SELECT generate_series(1, 60)")
	together(t, urls, 4, func(c client, _ int) (err error) {
		for err == nil {
			err = c.transact(func(tx pgx.Tx) error {
				var id int
				if err := tx.QueryRow(t.Context(), "SELECT id FROM job ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED").Scan(&id); err != nil {
					return err
				}
				_, err := tx.Exec(t.Context(), "WITH gone AS (DELETE FROM job WHERE id = $1) INSERT INTO done VALUES ($1)", id)
				return err
			})
		}
		if errors.Is(err, pgx.ErrNoRows) {
			return nil
		}
		return err
	})
	c.expect("SELECT count(*), count(DISTINCT job) FROM done", "60 60")
}

func TestIndexesAndSequencesUnderTwoServers(t *testing.T) {
	urls := twoServers(t)
	c := connect(t, urls[0])
	c.run(`CREATE TABLE score (id serial PRIMARY KEY, team int, points int, tags int[], name text UNIQUE);
		CREATE INDEX by_points ON score USING rank (points);
		CREATE INDEX ON score USING sum (team) INCLUDE (points);
		CREATE INDEX feed ON score USING version (team);
		CREATE INDEX ON score USING gin (tags);
		CREATE TABLE keyless (worker int)`)
	together(t, urls, 4, func(c client, worker int) (err error) {
		for i := 0; i < 40 && err == nil; i++ {
			_, err = c.try(fmt.Sprintf(`INSERT INTO keyless VALUES (%d);
				INSERT INTO score (team, points, tags, name) VALUES (%[2]d %% 2, %[2]d, ARRAY[%[2]d %% 4], 'n%[2]d-%[3]d')
				ON CONFLICT (name) DO UPDATE SET points = score.points + 100`, worker, i, worker/2))
		}
		return err
	})
	c.expect("SELECT count(*) FROM keyless", "160")
	c.expect("SELECT team, count(*), sum(points) FROM score GROUP BY team ORDER BY team", "0 40 4760,1 40 4800")
	c.expect("SELECT count(*) FROM score WHERE sqld.rank('by_points', points) = 2 * (points - 100)", "80")
	c.expect("SELECT count(*) FROM score WHERE tags @> '{3}'", "20")
	c.expect("SELECT count(DISTINCT version) FROM sqld.changes('feed')", "80")
}

func TestAdvisoryLocksWaitBetweenServers(t *testing.T) {
	var inside atomic.Int32
	together(t, twoServers(t), 4, func(c client, _ int) (err error) {
		for i := 0; i < 5 && err == nil; i++ {
			if _, err = c.try("SELECT pg_advisory_lock(7)"); err != nil {
				return err
			}
			if inside.Add(1) != 1 {
				return errors.New("two sessions hold the lock")
			}
			time.Sleep(10 * time.Millisecond)
			inside.Add(-1)
			_, err = c.try("SELECT pg_advisory_unlock(7)")
		}
		return err
	})
}

func TestDeadlockBetweenServers(t *testing.T) {
	urls := twoServers(t)
	a, b := connect(t, urls[0]), connect(t, urls[1])
	a.run("SET deadlock_timeout = '100ms'", "BEGIN; SELECT pg_advisory_xact_lock(1)")
	b.run("SET deadlock_timeout = '100ms'", "BEGIN; SELECT pg_advisory_xact_lock(2)")
	first, second := a.start("SELECT pg_advisory_xact_lock(2)"), b.start("SELECT pg_advisory_xact_lock(1)")
	if x, y := <-first, <-second; program.SQLState(x)+program.SQLState(y) != "40P01" || x != nil && y != nil {
		t.Errorf("got %v and %v, want one deadlock", x, y)
	}
}

func TestNotify(t *testing.T) {
	urls := twoServers(t)
	listener, sender := connect(t, urls[0]), connect(t, urls[1])
	listener.run("LISTEN jobs")
	sender.run("BEGIN; NOTIFY jobs, 'undone'; ROLLBACK", "NOTIFY jobs, 'one'; NOTIFY other", "NOTIFY jobs, 'two'")
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for _, want := range []string{"one", "two"} {
		n, err := listener.WaitForNotification(ctx)
		if check(t, err); n.Payload != want {
			t.Errorf("got %q, want %q", n.Payload, want)
		}
	}
}

// Each row that the other server writes, before, during or after the change, must be in the index.
func TestIndexBuiltBesideAnotherServer(t *testing.T) {
	for name, rows := range map[string]int{"at once": 50, "in steps": 3000} {
		t.Run(name, func(t *testing.T) {
			urls := twoServers(t)
			c, writer := connect(t, urls[0]), connect(t, urls[1])
			c.run("CREATE TABLE t (id serial PRIMARY KEY, v int)", fmt.Sprintf("INSERT INTO t (v) SELECT generate_series(1, %d)", rows))
			built := c.start("CREATE INDEX by_v ON t (v)")
			for after := 0; after < 5; rows++ {
				writer.run("INSERT INTO t (v) VALUES (0)")
				after += len(built)
			}
			check(t, <-built)
			c.expect("SELECT count(*) FROM sqld.index_scan('by_v', page_size => 100000)", fmt.Sprint(rows))
			writer.expect("SELECT indisvalid FROM pg_index WHERE indexrelid = 'by_v'::regclass", "t")
		})
	}
}

func in(url, database string) string { return strings.Replace(url, "/postgres?", "/"+database+"?", 1) }

func TestDatabasesBetweenServers(t *testing.T) {
	urls := twoServers(t)
	a := connect(t, urls[0])
	a.run("CREATE DATABASE app", "CREATE ROLE clerk LOGIN")
	leader := connect(t, in(urls[1], "app"))
	leader.run("CREATE TABLE t (id serial PRIMARY KEY)")
	a.run("CREATE DATABASE acme FOLLOWS app")
	here, there := connect(t, in(urls[0], "acme")), connect(t, in(urls[1], "acme"))
	here.run("INSERT INTO t DEFAULT VALUES")
	leader.run("ALTER TABLE t ADD v text NOT NULL DEFAULT 'new'")
	here.expect("SELECT * FROM t", "1 new")
	there.expect("SELECT * FROM t", "1 new")
	connect(t, strings.Replace(urls[1], "postgres@", "clerk@", 1)).expect("SELECT current_user", "clerk")

	check(t, here.Close(t.Context()))
	if _, err := a.try("DROP DATABASE acme"); program.SQLState(err) != "55006" {
		t.Errorf("dropping a database that the other server uses gave %v", err)
	}
	a.run("DROP DATABASE acme WITH (FORCE)")
	if _, err := there.try("SELECT * FROM t"); err == nil {
		t.Error("a session outlived its database")
	}
	if _, err := pgx.Connect(t.Context(), in(urls[1], "acme")); program.SQLState(err) != "3D000" {
		t.Errorf("logging in to a dropped database gave %v", err)
	}
}

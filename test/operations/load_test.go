//go:build linux

package operations

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sqld/sqld/test/internal/program"
)

// The load keeps its data at one size, so that whatever grows is a leak.
const bank = `
CREATE TABLE account (id int PRIMARY KEY, branch int NOT NULL, balance numeric NOT NULL, tags text[], note text, doc jsonb) WITH (key_per_field = 'doc');
INSERT INTO account SELECT n, n % 10, 0, '{}', 'new', '{"n": 0}' FROM generate_series(0, 499) n;
CREATE INDEX by_branch ON account (branch) INCLUDE (balance);
CREATE INDEX by_sum ON account USING sum (branch) INCLUDE (balance);
CREATE INDEX by_rank ON account USING rank (balance);
CREATE INDEX by_max ON account USING max_ever (branch) INCLUDE (balance);
CREATE INDEX by_min ON account USING min_ever (branch) INCLUDE (balance);
CREATE INDEX by_updates ON account USING count_updates (branch) INCLUDE (balance);
CREATE INDEX by_version ON account USING version (branch);
CREATE INDEX by_tag ON account USING gin (tags);
CREATE INDEX by_word ON account USING gin (to_tsvector('simple', note));
CREATE TABLE job (id bigserial PRIMARY KEY, account int REFERENCES account, ticket uuid UNIQUE DEFAULT gen_random_uuid(), body text);
CREATE INDEX ON job USING count (account);
CREATE TABLE bulk (n int, s text);
CREATE INDEX ON bulk (n);
CREATE TABLE progress (client int PRIMARY KEY, transfers int);
INSERT INTO progress SELECT n, 0 FROM generate_series(0, 99) n;
CREATE FUNCTION announce() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN PERFORM pg_notify('jobs', new.id::text); RETURN NULL; END$$;
CREATE TRIGGER announce AFTER INSERT ON job FOR EACH ROW EXECUTE FUNCTION announce();
CREATE DATABASE app`

// invariants are true in every snapshot. An expression over a column hides its index.
var invariants = []string{
	`SELECT sum(balance) = 0 AND count(*) = 500 FROM account`,
	`SELECT sum(balance + 0) = 0 AND bool_and((doc ->> 'n')::numeric = balance) FROM account`,
	`SELECT (SELECT count(*) FROM account WHERE balance > 0) = (SELECT count(*) FROM account WHERE balance + 0 > 0)`,
	`SELECT array(SELECT id FROM account WHERE tags @> '{t3}' ORDER BY 1) = array(SELECT id FROM account WHERE 't3' = ANY (tags) ORDER BY 1)`,
	`SELECT (SELECT count(*) FROM account WHERE to_tsvector('simple', note) @@ 'w3') = (SELECT count(*) FROM account WHERE note LIKE '%w3 %')`,
	`SELECT (SELECT count(*) FROM job) = (SELECT count(*) FROM job JOIN account a ON a.id = account + 0)`,
}

// A script is queries that are parted by |. Each # in it is a number below 500.
var (
	everydayScripts = []string{
		`INSERT INTO job (account, body) SELECT #, repeat('x', #) FROM generate_series(1, 5)`,
		`INSERT INTO job (account, body) VALUES (#, repeat('large', 50 * #))`,
		`DELETE FROM job WHERE id IN (SELECT id FROM job ORDER BY id DESC OFFSET 300 FOR UPDATE SKIP LOCKED)`,
		`UPDATE account SET branch = # % 10, tags = ARRAY['t' || # % 9, 't' || # % 9], note = format('w%s w%s ', # % 9, #) WHERE id = #`,
		`BEGIN | SAVEPOINT s | DELETE FROM job WHERE account < # | ROLLBACK TO s | SELECT pg_advisory_xact_lock(# % 3) | COMMIT`,
		`SELECT branch AS b#, count(*), max(length(body)) FROM account a LEFT JOIN job j ON j.account = a.id WHERE a.id > # GROUP BY 1`,
		`BEGIN | SET LOCAL work_mem = '64kB' | DECLARE c CURSOR FOR SELECT a.note || n FROM account a, generate_series(1, 10) n ORDER BY 1 | FETCH 10 c | COMMIT`,
		`CREATE TEMP TABLE IF NOT EXISTS mine (n int PRIMARY KEY) | INSERT INTO mine VALUES (#) ON CONFLICT DO NOTHING | LISTEN jobs`,
		`SELECT count(*) FROM sqld.changes('by_version') WHERE NOT deleted | SELECT count(*) FROM pg_stat_activity, pg_locks`,
		`COPY (SELECT * FROM job LIMIT 20) TO STDOUT`,
	}
	schemaScripts = []string{
		`ALTER TABLE job ADD IF NOT EXISTS extra int DEFAULT # | ALTER TABLE job DROP IF EXISTS extra`,
		`DROP INDEX IF EXISTS online | CREATE INDEX CONCURRENTLY online ON account USING sum ((id % 7)) INCLUDE (balance)`,
		`DROP INDEX IF EXISTS online | CREATE INDEX CONCURRENTLY online ON account USING rank (note, balance)`,
		`DROP INDEX IF EXISTS online | CREATE UNIQUE INDEX CONCURRENTLY online ON job (ticket, account)`,
		`REINDEX INDEX by_branch | VACUUM ANALYZE account`,
		`ALTER TABLE job ALTER body TYPE text USING left(body, 100)`,
		`BEGIN | ALTER TABLE account ADD undone int DEFAULT random() | ROLLBACK`,
		`DROP TABLE IF EXISTS copied CASCADE | CREATE TABLE copied AS SELECT * FROM account WHERE id < # | CREATE VIEW seen AS TABLE copied | TABLE seen`,
		`TRUNCATE bulk | INSERT INTO bulk SELECT n, repeat(md5(n::text), 20) FROM generate_series(1, 12 * #) n`,
		`DROP DATABASE IF EXISTS tenant | CREATE DATABASE tenant FOLLOWS app`,
		`DROP DATABASE IF EXISTS tenant | CREATE DATABASE tenant TEMPLATE postgres`,
	}
	// Each of these is cut short, in one of the ways of client.abandon.
	slowScripts = []string{
		`BEGIN; UPDATE account SET note = 'abandoned' WHERE id = #; SELECT pg_sleep(600)`,
		`BEGIN; SET LOCAL work_mem = '64kB'; SELECT n FROM (SELECT generate_series(1, 1000000000) AS n) s ORDER BY -n`,
		`BEGIN; INSERT INTO bulk SELECT generate_series(1, 1000000000), 'abandoned'`,
	}
)

// setbacks are the SQLSTATEs of conflicts, and of being interrupted.
var setbacks = []string{"40001", "40P01", "57014", "57P01"}

// client is one source of load. It outlasts its connections, and its server.
type client struct {
	t      *testing.T
	id     int
	random *rand.Rand
	conn   *pgx.Conn
	// The database has at least the transfers that were acknowledged, and at most those that were sent.
	acknowledged, sent int
	actions            int
}

// work acts until the context is done. Only client 0 changes the schema.
func (c *client) work(ctx context.Context, url string, pause time.Duration) {
	defer c.hangUp()
	for ctx.Err() == nil && !c.t.Failed() {
		// A statement under way is not cut off, so that a hang shows.
		within, cancel := context.WithTimeout(context.Background(), deadline)
		err := c.act(within, url)
		cancel()
		code := program.SQLState(err)
		if errors.Is(err, context.DeadlineExceeded) || code != "" && !slices.Contains(setbacks, code) {
			c.t.Errorf("client %d: %v", c.id, err)
		}
		if c.actions++; err != nil {
			c.hangUp()
		}
		if c.id == 0 {
			time.Sleep(10 * pause)
		}
		time.Sleep(pause)
	}
}

func (c *client) hangUp() {
	if c.conn != nil {
		_ = c.conn.PgConn().Conn().Close() // without a word, as a client that crashes
		c.conn = nil
	}
}

func (c *client) act(ctx context.Context, url string) (err error) {
	if c.conn == nil {
		if c.conn, err = pgx.Connect(ctx, url); err != nil {
			return err
		}
		return c.verify(ctx)
	}
	switch n := c.random.IntN(200); {
	case c.id == 0:
		return c.script(ctx, schemaScripts)
	case n < 100:
		return c.transfer(ctx)
	case n < 175:
		return c.script(ctx, everydayScripts)
	case n < 195:
		return c.holds(ctx, invariants[c.random.IntN(len(invariants))])
	case n < 198:
		return c.abandon(ctx)
	}
	signal := []string{"pg_cancel_backend", "pg_terminate_backend"}[c.random.IntN(2)]
	_, err = c.conn.Exec(ctx, "SELECT "+signal+"(pid) FROM (SELECT pid FROM pg_stat_activity ORDER BY state, random() LIMIT 1) victim")
	return err
}

// verify finds out how the transfers of the last connection ended. Its lock waits for one that is still under way.
func (c *client) verify(ctx context.Context) error {
	var stored int
	if err := c.conn.QueryRow(ctx, "SELECT transfers FROM progress WHERE client = $1 FOR UPDATE", c.id).Scan(&stored); err != nil {
		return err
	}
	if stored < c.acknowledged || stored > c.sent {
		c.t.Errorf("client %d: %d transfers are stored, of %d acknowledged and %d sent", c.id, stored, c.acknowledged, c.sent)
	}
	c.acknowledged, c.sent = stored, stored
	return nil
}

func (c *client) holds(ctx context.Context, invariant string) error {
	var holds bool
	err := c.conn.QueryRow(ctx, invariant).Scan(&holds)
	if err == nil && !holds {
		c.t.Errorf("%s is false", invariant)
	}
	return err
}

func (c *client) transfer(ctx context.Context) error {
	level := []pgx.TxIsoLevel{pgx.ReadCommitted, pgx.RepeatableRead, pgx.Serializable}[c.random.IntN(3)]
	err := pgx.BeginTxFunc(ctx, c.conn, pgx.TxOptions{IsoLevel: level}, func(tx pgx.Tx) error {
		const move = "UPDATE account SET balance = balance + $2, doc = jsonb_set(doc, '{n}', to_jsonb(balance + $2)) WHERE id = $1"
		var batch pgx.Batch
		amount := c.random.IntN(100)
		batch.Queue(move, c.random.IntN(500), amount)
		batch.Queue(move, c.random.IntN(20), -amount)
		batch.Queue("UPDATE progress SET transfers = transfers + 1 WHERE client = $1", c.id)
		c.sent++
		return tx.SendBatch(ctx, &batch).Close()
	})
	if err == nil {
		c.acknowledged++
	}
	return err
}

func (c *client) pick(scripts []string) string {
	script := scripts[c.random.IntN(len(scripts))]
	for strings.Contains(script, "#") {
		script = strings.Replace(script, "#", fmt.Sprint(c.random.IntN(500)), 1)
	}
	return script
}

func (c *client) script(ctx context.Context, scripts []string) error {
	for query := range strings.SplitSeq(c.pick(scripts), " | ") {
		if err := c.conn.PgConn().Exec(ctx, query).Close(); err != nil {
			return fmt.Errorf("%s: %w", query, err)
		}
	}
	return nil
}

// abandon starts a slow statement, and then cancels it, lets it time out, or vanishes.
func (c *client) abandon(ctx context.Context) error {
	query, conn := c.pick(slowScripts), c.conn.PgConn()
	// The server looks for vanished clients only now and then, so what would keep it busy times out too.
	if timeout := c.random.IntN(3) == 0; timeout || !strings.Contains(query, "pg_sleep") {
		query = "SET statement_timeout = 30; " + query
	}
	results := conn.Exec(ctx, query)
	time.Sleep(10 * time.Millisecond)
	if c.random.IntN(2) == 0 {
		_ = conn.Conn().Close()
		return results.Close()
	}
	// A request that comes before the statement has no effect.
	outcome := make(chan error)
	go func() { outcome <- results.Close() }()
	for {
		_ = conn.CancelRequest(ctx) // the statement fails as well
		select {
		case err := <-outcome:
			return err
		case <-time.After(50 * time.Millisecond):
		}
	}
}

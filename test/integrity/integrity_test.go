package integrity

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql/sqltest"
)

const schema = `
CREATE TABLE team (id int PRIMARY KEY, code int UNIQUE, seat int UNIQUE DEFERRABLE);
CREATE TABLE player (id int PRIMARY KEY, team int REFERENCES team ON UPDATE CASCADE ON DELETE CASCADE);
CREATE INDEX ON player (team);
CREATE TABLE fan (code int REFERENCES team (code) INITIALLY DEFERRED);
CREATE TABLE account (id int PRIMARY KEY, name int NOT NULL, balance int);
INSERT INTO account SELECT n, n, 0 FROM generate_series(0, 7) n`

// writes take two small numbers. An account keeps its name while its key changes.
var writes = []string{
	`INSERT INTO team VALUES (%[1]d, %[2]d, %[2]d)`,
	`INSERT INTO team VALUES (%[1]d, %[2]d) ON CONFLICT (id) DO UPDATE SET code = excluded.code`,
	`INSERT INTO team VALUES (%[1]d, %[2]d) ON CONFLICT (code) DO NOTHING`,
	`UPDATE team SET id = %[2]d WHERE code = %[1]d`,
	`UPDATE team SET seat = %[2]d WHERE id = %[1]d`,
	`DELETE FROM team WHERE id = %[1]d OR code = %[2]d`,
	`INSERT INTO player VALUES (%[1]d, %[2]d) ON CONFLICT (id) DO UPDATE SET team = excluded.team`,
	`MERGE INTO player USING (SELECT %[1]d AS k) s ON id = k WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT VALUES (k, %[2]d)`,
	`INSERT INTO fan VALUES (%[1]d), (%[2]d)`,
	`DELETE FROM fan WHERE code IN (%[1]d, %[2]d)`,
	`UPDATE account SET balance = balance + 1 WHERE name = %[1]d; UPDATE account SET balance = balance - 1 WHERE name = %[2]d`,
	`UPDATE account SET id = id + 8 WHERE name IN (%[1]d, %[2]d)`,
}

// invariants are true in every snapshot. An expression over a column hides its index.
var invariants = []string{
	`SELECT count(code) = count(DISTINCT code + 0) AND count(seat) = count(DISTINCT seat + 0) FROM team`,
	`SELECT NOT EXISTS (SELECT FROM player WHERE team + 0 NOT IN (SELECT id FROM team))`,
	`SELECT NOT EXISTS (SELECT FROM fan f WHERE NOT EXISTS (SELECT FROM team t WHERE t.code + 0 = f.code))`,
	`SELECT count(*) = 8 AND sum(balance) = 0 FROM account`,
	`SELECT bool_and(array(SELECT id FROM player WHERE team = n ORDER BY 1) = array(SELECT id FROM player WHERE team + 0 = n ORDER BY 1)
		AND array(SELECT id FROM team WHERE code = n) = array(SELECT id FROM team WHERE code + 0 = n)) FROM generate_series(0, 7) n`,
}

func TestConcurrentWritesKeepInvariants(t *testing.T) {
	for _, level := range []string{"read committed", "repeatable read", "serializable"} {
		t.Run(level, func(t *testing.T) {
			url, clients := sqltest.StartOn(t, teststore.Open(t)).URL, make([]*pgx.Conn, 4)
			for i := range clients {
				conn, err := pgx.Connect(t.Context(), url)
				if err != nil {
					t.Fatal(err)
				}
				defer conn.Close(t.Context())
				clients[i] = conn
			}
			if _, err := clients[0].Exec(t.Context(), schema); err != nil {
				t.Fatal(err)
			}
			var wg sync.WaitGroup
			for i, conn := range clients {
				wg.Go(func() { play(t, conn, level, rand.New(rand.NewPCG(uint64(i), 0))) })
			}
			wg.Wait()
			checkInvariants(t, clients[0])
		})
	}
}

func play(t *testing.T, conn *pgx.Conn, level string, random *rand.Rand) {
	expected := []string{"23503", "23505", "40P01"}
	if level != "read committed" {
		expected = append(expected, "40001")
	}
	run := func(sql string) bool {
		_, err := conn.Exec(t.Context(), sql)
		if e, ok := errors.AsType[*pgconn.PgError](err); err != nil && (!ok || !slices.Contains(expected, e.Code)) {
			t.Errorf("%s: %v", sql, err)
		}
		return err == nil
	}
	run("SET deadlock_timeout = '2ms'")
	for round := 0; round < 300 && !t.Failed(); round++ {
		ok := run("BEGIN ISOLATION LEVEL " + level)
		for n := random.IntN(3); n >= 0 && ok; n-- {
			ok = run(fmt.Sprintf(writes[random.IntN(len(writes))], random.IntN(8), random.IntN(8)))
		}
		if run("COMMIT"); round%10 == 0 {
			checkInvariants(t, conn)
		}
	}
}

func checkInvariants(t *testing.T, conn *pgx.Conn) {
	for _, sql := range invariants {
		var holds bool
		if err := conn.QueryRow(t.Context(), sql).Scan(&holds); !holds {
			t.Errorf("%s is false (%v)", sql, err)
		}
	}
}

package protocol

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"
)

// Each pair of changes undoes itself, and keeps the meaning of the rows.
var neutralChanges = [][2]string{
	{"ALTER TABLE tally ADD PRIMARY KEY (id)", "ALTER TABLE tally DROP CONSTRAINT tally_pkey"},
	{"CREATE UNIQUE INDEX by_id ON tally (id DESC) INCLUDE (n)", "DROP INDEX by_id"},
	{"CREATE INDEX by_sum ON tally ((id + n)) WHERE n >= 0", "DROP INDEX by_sum"},
	{"ALTER TABLE tally ADD fixed text NOT NULL DEFAULT 'x'", "ALTER TABLE tally DROP fixed"},
	{"ALTER TABLE tally ADD line serial UNIQUE", "ALTER TABLE tally DROP line"},
	{"ALTER TABLE tally ALTER n TYPE bigint", "ALTER TABLE tally ALTER n TYPE int"},
	{"ALTER TABLE tally ADD CONSTRAINT sane CHECK (n >= 0)", "ALTER TABLE tally DROP CONSTRAINT sane"},
	{"ALTER TABLE tally RENAME note TO remark", "ALTER TABLE tally RENAME remark TO note"},
	{"GRANT SELECT ON tally TO PUBLIC", "REINDEX TABLE tally"},
}

// Writers with prepared statements go on while two sessions change their table
// at random. No write may be lost, and no index may miss one.
func TestChangesBesideWriters(t *testing.T) {
	const writers, changers, changes, rows = 3, 2, 60, 20
	server, conn := start(t, fmt.Sprintf(`CREATE TABLE tally (id int, n int, note text);
		CREATE INDEX ON tally (n);
		INSERT INTO tally SELECT generate_series(1, %d), 0`, rows))
	var added, inserted atomic.Int64
	var done atomic.Bool
	var writing, changing sync.WaitGroup
	errs := make([]error, writers+changers)
	for i := range writers {
		conn, random := connect(t, server, nil), rand.New(rand.NewPCG(1, uint64(i)))
		writing.Go(func() {
			for errs[i] == nil && !done.Load() {
				if added.Add(1)%8 == 0 {
					errs[i] = try(t, conn, "INSERT INTO tally (id, n) VALUES ($1::int, 1)", rows+inserted.Add(1))
				} else {
					errs[i] = try(t, conn, "UPDATE tally SET n = n + 1 WHERE id = $1::int", 1+random.IntN(rows))
				}
			}
		})
	}
	for i := range changers {
		conn, random := connect(t, server, nil), rand.New(rand.NewPCG(2, uint64(i)))
		changing.Go(func() {
			state := make([]int, len(neutralChanges))
			for range changes {
				// The sessions share no pair, so each knows which half comes next.
				pair := random.IntN(len(neutralChanges)/changers+1)*changers + i
				if pair < len(neutralChanges) && errs[writers+i] == nil {
					errs[writers+i] = toggle(t, conn, neutralChanges[pair], &state[pair], random.IntN(4) > 0)
				}
			}
		})
	}
	changing.Wait()
	done.Store(true)
	writing.Wait()
	check(t, errors.Join(errs...))

	expect(t, conn, added.Load(), "SELECT sum(n)::int8 FROM tally")
	expect(t, conn, rows+inserted.Load(), "SELECT count(DISTINCT id) FROM tally")
	run(t, conn, "SET enable_seqscan = off")
	expect(t, conn, rows+inserted.Load(), `SELECT count(*) FROM tally t
		WHERE (SELECT count(*) FROM tally WHERE id = t.id) = 1
		AND t.id IN (SELECT id FROM tally WHERE n = t.n)
		AND t.id IN (SELECT id FROM tally WHERE id + n = t.id + t.n AND n >= 0)`)
}

func toggle(t *testing.T, conn *pgx.Conn, pair [2]string, next *int, commit bool) error {
	if !commit {
		return try(t, conn, "BEGIN; "+pair[*next]+"; ROLLBACK")
	}
	*next = 1 - *next
	return try(t, conn, pair[1-*next])
}

package indexes

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql/sqltest"
)

func TestWritersOfOneGroupDoNotConflict(t *testing.T) {
	url := sqltest.StartOn(t, teststore.Open(t)).URL
	s := connect(t, url)
	s.rows("CREATE TABLE vote (id int PRIMARY KEY, choice text); CREATE INDEX tally ON vote USING count (choice); CREATE INDEX ON vote USING rank (id)")
	for round, level := range []string{"READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"} {
		var writers []session
		for i := range 8 {
			w := connect(t, url)
			w.rows(fmt.Sprintf("BEGIN ISOLATION LEVEL %s; INSERT INTO vote VALUES (%d, 'yes')", level, 8*round+i))
			writers = append(writers, w)
		}
		for _, w := range writers {
			w.rows("COMMIT")
		}
	}
	s.expect("SELECT key, value FROM sqld.index_scan('tally')", `["yes"] | {"count": 24}`)
	s.expect("SELECT sqld.rank('vote_id_idx', 20)", "20")
}

func TestInterruptedBuildResumes(t *testing.T) {
	url := sqltest.StartOn(t, teststore.Open(t)).URL
	s, builder, holder := connect(t, url), connect(t, url), connect(t, url)
	s.rows("CREATE TABLE sale (id int PRIMARY KEY, n int); INSERT INTO sale SELECT i, i FROM generate_series(1, 3000) AS i")
	holder.rows("BEGIN; SELECT FROM sale WHERE id = 2500 FOR UPDATE")
	outcome := make(chan string, 1)
	go func() {
		_, code := builder.try("CREATE INDEX CONCURRENTLY total ON sale USING sum ((true)) INCLUDE (n)")
		outcome <- code
	}()
	for len(s.rows("SELECT FROM pg_stat_progress_create_index WHERE tuples_done = 2499 AND relid = 'sale'::regclass")) == 0 && len(outcome) == 0 {
		runtime.Gosched()
	}
	s.rows("UPDATE sale SET n = 0 WHERE id IN (1, 3000)")
	s.rows("SELECT pg_cancel_backend(pid) FROM pg_stat_progress_create_index")
	if code := <-outcome; code != "57014" {
		t.Fatalf("the build ends with %q", code)
	}
	holder.rows("COMMIT; BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")

	const sum = "SELECT sum(n) FROM sale"
	s.refuse("SELECT * FROM sqld.index_scan('total')", "55000")
	s.expect(sum, "4498499")
	s.rows("DELETE FROM sale WHERE id IN (2, 2999)")
	s.rows("REINDEX INDEX CONCURRENTLY total")
	s.expect("SELECT value -> 'sum' FROM sqld.index_scan('total')", "4495498")
	// This snapshot is older than the end of the build.
	holder.expect(sum, "4498499")
}

func TestFailedUniqueBuildIsNotTrusted(t *testing.T) {
	s := connect(t, sqltest.StartOn(t, teststore.Open(t)).URL)
	s.rows("CREATE TABLE twice (n int); INSERT INTO twice VALUES (1), (1)")
	s.refuse("CREATE UNIQUE INDEX CONCURRENTLY once ON twice (n)", "23505")
	s.expect("SELECT count(*) FROM (VALUES (1)) AS v(n) LEFT JOIN twice USING (n)", "2")
	s.refuse("ALTER TABLE twice ADD UNIQUE USING INDEX once", "55000")
	s.rows("TRUNCATE twice; INSERT INTO twice VALUES (1); ALTER TABLE twice ADD UNIQUE USING INDEX once")
	s.rows("REINDEX TABLE CONCURRENTLY twice")
	s.refuse("INSERT INTO twice VALUES (1)", "23505")
}

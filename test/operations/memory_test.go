//go:build linux

package operations

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/sqld/sqld/test/internal/program"
)

const (
	endless = " FROM (SELECT generate_series(1, 2000000000) AS n) endless"
	// hoard takes memory in pieces that are each too small to be asked about.
	hoard = "DO $$BEGIN FOR i IN 1..100000 LOOP PERFORM pg_notify('c', repeat('x', 7000) || i); END LOOP; END$$"
)

func forever(declaration, statement string) string {
	return "DO $$DECLARE " + declaration + "; BEGIN LOOP " + statement + "; END LOOP; END$$"
}

func TestStatementsThatWantTooMuchMemory(t *testing.T) {
	_, conn := startCapped(t, 64, "CREATE TABLE t (j jsonb, a int[]); INSERT INTO t VALUES ('[]', '{1}')")
	for name, sql := range map[string]string{
		"one string":        "SELECT repeat('x', 1000000000)",
		"a string doubled":  forever("s text := 'x'", "s := s || s"),
		"an array doubled":  forever("a text[] := ARRAY[repeat('x', 10000)]", "a := a || a"),
		"one element again": forever("s text := repeat('x', 100000); a text[]", "a := a || s"),
		"an array filled":   "SELECT array_fill(repeat('x', 1000000), ARRAY[1000])",
		"a far subscript":   "UPDATE t SET a[30000000] = 1",
		"a far json index":  "UPDATE t SET j[30000000] = '1'",
		"a string split":    "SELECT string_to_array(repeat('x', 8000000), NULL)",
		"an array literal":  "SELECT '{" + strings.Repeat("1,", 3_000_000) + "1}'::int[]",
		"a long list":       "SELECT 1 IN (" + strings.Repeat("1,", 3_000_000) + "1)",
		"a long routine":    "DO $$BEGIN " + strings.Repeat("NULL;", 1_000_000) + " END$$",
		"string_agg":        "SELECT string_agg(repeat('x', 1000), '')" + endless,
		"array_agg":         "SELECT array_agg(repeat('x', 1000) || n)" + endless,
		"jsonb_agg":         "SELECT jsonb_agg(repeat('x', 1000) || n)" + endless,
		"a jsonpath":        "SELECT jsonb_path_query_array('" + nested(200, "[", "1", "]") + "', '$" + strings.Repeat(".**", 8) + "')",
		"a wide row":        "SELECT " + series(100, "s || '#'", ",") + " FROM (SELECT repeat(random()::text, 200000) AS s OFFSET 0) wide",
		"small pieces":      hoard,
	} {
		t.Run(name, func(t *testing.T) {
			refused(t, try(t, conn, sql), "53200")
			expect(t, conn, 2_000_000, "SELECT length(repeat('x', 2000000))")
		})
	}
}

func TestCachedPlansKeepNoLargeValues(t *testing.T) {
	_, conn := startCapped(t, 64, "")
	for i := range 20 {
		run(t, conn, fmt.Sprintf("SELECT repeat('x', 3000000) AS folded%d, repeat(random()::text, 200000) || 'computed'", i))
	}
}

func TestCachedPlansKeepNoOldSchemas(t *testing.T) {
	_, conn := startCapped(t, 64, "CREATE TABLE wide ("+series(1500, "c# int", ",")+")")
	for i := range 250 {
		run(t, conn, fmt.Sprintf("COMMENT ON TABLE wide IS '%d'", i))
		run(t, conn, fmt.Sprintf("SELECT c0 AS shape%d FROM wide", i))
	}
	expect(t, conn, 2_000_000, "SELECT length(repeat('x', 2000000))")
}

func TestDroppedTablesLeaveNoStatistics(t *testing.T) {
	_, conn := startCapped(t, 64, "CREATE TABLE source AS SELECT "+series(30, "repeat(md5(n::text), 12) AS c#", ",")+" FROM generate_series(1, 100) n")
	for i := range 60 {
		run(t, conn, "CREATE "+[]string{"TEMP", ""}[i%2]+" TABLE copied AS TABLE source; ANALYZE copied; DROP TABLE copied")
	}
	expect(t, conn, 2_000_000, "SELECT length(repeat('x', 2000000))")
}

func TestAnOlderStatementOutlivesTheGreedyOne(t *testing.T) {
	server, greedy := startCapped(t, 128, "SELECT pg_advisory_lock(1)")
	older, outcome := connect(t, server), make(chan error)
	go func() { outcome <- try(t, older, "SELECT pg_advisory_lock(1)") }()
	for waiting := false; !waiting; {
		check(t, greedy.QueryRow(t.Context(), "SELECT count(*) > 0 FROM pg_locks WHERE NOT granted").Scan(&waiting))
	}
	refused(t, try(t, greedy, hoard), "53200")
	run(t, greedy, "SELECT pg_advisory_unlock(1)")
	check(t, <-outcome)
}

func TestManyGreedySessions(t *testing.T) {
	server, conn := startCapped(t, 128, "")
	var sessions sync.WaitGroup
	for i := range 16 {
		greedy, sql := connect(t, server), []string{hoard, forever("s text := 'x'", "s := s || s")}[i%2]
		sessions.Go(func() {
			if err := try(t, greedy, sql); program.SQLState(err) != "53200" {
				t.Errorf("got %v, want SQLSTATE 53200", err)
			}
		})
	}
	sessions.Wait()
	expect(t, conn, 1, "SELECT 1")
}

func TestWhatSpillsIsNotRefused(t *testing.T) {
	_, conn := startCapped(t, 64, "CREATE TABLE t AS SELECT n, repeat(md5(n::text), 30) AS s FROM generate_series(1, 100000) n")
	run(t, conn, "SET work_mem = '1GB'")
	expect(t, conn, 100_000, "SELECT count(s) FROM (SELECT s FROM t ORDER BY s OFFSET 0) sorted")
	expect(t, conn, 100_000, "SELECT count(*) FROM (SELECT FROM t GROUP BY s) grouped")
	expect(t, conn, 100_000, "SELECT count(*) FROM t a JOIN t b USING (s)")
}

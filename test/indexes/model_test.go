package indexes

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql/sqltest"
)

const items = `CREATE EXTENSION pg_trgm;
CREATE TABLE item (id int PRIMARY KEY, zone text, grade numeric, n bigint, amount numeric, tags int[], doc jsonb, body text)`

// cases has each index with the step that a plan must have, and queries in which ? stands for a small number.
var cases = []struct {
	name, definition, step string
	queries                []string
}{
	{"counted", "count (zone, grade)", "Totals Scan", []string{
		"SELECT zone, trim_scale(grade), count(*) FROM item GROUP BY zone, grade ORDER BY 1, 2",
		"SELECT count(*) FROM item WHERE zone IN ('z?', 'z?') AND grade::text <> '1.0'",
		"SELECT zone, count(*) FROM item WHERE grade > ? GROUP BY ROLLUP (zone) ORDER BY 1, 2",
	}},
	{"summed", "sum (zone) INCLUDE (amount)", "Totals Scan", []string{
		"SELECT zone, sum(amount), avg(amount), count(amount), count(*) FROM item GROUP BY zone ORDER BY 1",
		"SELECT sum(amount), count(amount) FROM item WHERE zone = 'z?'",
	}},
	{"partial", "sum ((id % 3)) INCLUDE (n) WHERE zone IS NOT NULL", "Totals Scan", []string{
		"SELECT id % 3, sum(n), avg(n) FROM item WHERE zone IS NOT NULL GROUP BY 1 ORDER BY 1",
	}},
	{"present", "count_non_null ((true)) INCLUDE (tags)", "Totals Scan", []string{"SELECT count(tags) FROM item"}},
	{"ranked", "rank (amount, id)", "Skip:", []string{
		"SELECT id, body FROM item ORDER BY amount, id OFFSET 9? LIMIT 3",
		"SELECT id FROM item WHERE amount > -? ORDER BY amount DESC, id DESC OFFSET 7?",
	}},
	{"ranked_down", "rank (zone, n DESC)", "Rank Count", []string{
		"SELECT count(*) FROM item WHERE zone IN ('z?', 'z?') AND n < ?", "SELECT count(*) FROM item WHERE zone IS NULL AND n >= ?",
	}},
	{"tagged", "gin (tags, doc)", "Term Scan", []string{
		"SELECT id FROM item WHERE tags @> '{?,?}'", "SELECT id FROM item WHERE '{?,?}' && tags", "SELECT id FROM item WHERE tags <@ '{?,?,?}'",
		"SELECT id FROM item WHERE tags @> '{}'", `SELECT id FROM item WHERE doc @> '{"k?": [?.0]}' AND tags && '{?,?,?}'`,
		`SELECT id FROM item WHERE doc @> '"k?"'`, `SELECT id FROM item WHERE doc @> '{"k?": []}'`, "SELECT id FROM item WHERE doc \x00| '{k?,k?}'",
	}},
	{"worded", "gin (to_tsvector('simple', body))", "Term Scan", []string{
		"SELECT id FROM item WHERE to_tsvector('simple', body) @@ 'w?x? | w?:* & !w?x?'",
		"SELECT id FROM item WHERE to_tsvector('simple', body) @@ '(w?:* <-> w?:*) & !w1x1'", "SELECT id FROM item WHERE to_tsvector('simple', body) @@ '!w?:*'",
	}},
	{"spelled", "gist (body gist_trgm_ops)", "Term Scan", []string{
		"SELECT id FROM item WHERE body LIKE '%x? W?%'", "SELECT id FROM item WHERE body ILIKE 'W?_? %'", "SELECT id FROM item WHERE body LIKE '%?'",
	}},
}

// fill puts a small number for each ?, and a question mark for each zero byte.
func (d dice) fill(pattern string) string {
	return strings.Map(func(r rune) rune {
		switch r {
		case '?':
			return '0' + d.Int32N(5)
		case 0:
			return '?'
		}
		return r
	}, pattern)
}

var columns = map[string][]string{
	"zone":   {"'z?'"},
	"grade":  {"?", "?.0"},
	"n":      {"?", "-?", "922337203685477580?"},
	"amount": {"?", "?", "?.?", "?.?", "-?.?00", "?.?e3?", "-?e-2?"},
	"tags":   {"'{}'", "'{?}'", "'{?,?,NULL}'", "'{{?,?},{?,?}}'"},
	"doc":    {`'"k?"'`, `'["k?", ?]'`, `'{"k?": [?, ?], "k?": {"k?": ?}}'`},
	"body":   {"'w?x? W?x?'", "'w?x?'"},
}

func (d dice) value(column string) string {
	switch d.IntN(150) {
	case 0:
		if column == "amount" {
			return d.one("'NaN'", "'Infinity'", "'-Infinity'")
		}
	case 1, 2, 3, 4, 5, 6, 7, 8, 9, 10:
		return "NULL"
	}
	return d.fill(d.one(columns[column]...))
}

const maxID = 240

func (d dice) write() string {
	id, names := strconv.Itoa(d.IntN(maxID)), slices.Sorted(maps.Keys(columns))
	switch column := d.one(names...); d.IntN(8) {
	case 0:
		return "DELETE FROM item WHERE id = " + id
	case 1:
		return fmt.Sprintf("UPDATE item SET id = %d WHERE id = %s", d.IntN(maxID), id)
	case 2, 3:
		return fmt.Sprintf("UPDATE item SET %s = %s WHERE id BETWEEN %s AND %[3]s + 2", column, d.value(column), id)
	}
	values := []string{id}
	for _, name := range names {
		values = append(values, d.value(name))
	}
	return fmt.Sprintf("INSERT INTO item (id, %s) VALUES (%s) ON CONFLICT DO NOTHING", strings.Join(names, ", "), strings.Join(values, ", "))
}

// transact runs some writes, of which a part is undone. It returns whether the transaction is still sound.
func (s session) transact(d dice) bool {
	for _, sql := range []string{"BEGIN", d.write(), "SAVEPOINT s", d.write(), d.one("ROLLBACK TO s", "RELEASE s"), d.write()} {
		if rows, code := s.try(sql); code != "" {
			if code != "23505" && code != "40P01" {
				s.t.Errorf("%s: %s %s", sql, code, rows)
			}
			return false
		}
	}
	return true
}

// compare checks that every query gives the same rows with the indexes as without.
func (s session) compare(d dice, checkPlans bool) {
	s.t.Helper()
	for _, c := range cases {
		for _, pattern := range c.queries {
			query := d.fill(pattern)
			if strings.HasPrefix(c.step, "Term") {
				query = "SELECT * FROM (" + query + " OFFSET 0) AS found ORDER BY 1"
			}
			want := s.rows("SET sqld.disabled_rules = 'UseTotals,CountByRank,SkipByRank,UseTerms,UseIndex';" + query)
			s.expect("RESET sqld.disabled_rules;"+query, want...)
			if plan := strings.Join(s.rows("EXPLAIN "+query), "\n"); checkPlans && !strings.Contains(plan, c.step) {
				s.t.Errorf("%s has no %s:\n%s", query, c.step, plan)
			}
		}
	}
}

// replica is a copy of item that is kept up from a version index alone.
type replica struct {
	rows  map[string]string
	after string
}

func (r *replica) pull(s session, limit string) {
	for _, row := range s.rows("SELECT version, key, record FROM sqld.changes('feed', after => nullif('" + r.after + "', '')) LIMIT " + limit) {
		fields := strings.SplitN(row+" ", " | ", 3)
		if fields[0] <= r.after {
			s.t.Fatalf("version %s comes after %s", fields[0], r.after)
		}
		if r.after, r.rows[fields[1]] = fields[0], strings.TrimSpace(fields[2]); r.rows[fields[1]] == "" {
			delete(r.rows, fields[1])
		}
	}
}

func TestIndexesAnswerAsTheTableDoes(t *testing.T) {
	url, d := sqltest.StartOn(t, teststore.Open(t)).URL, newDice(0)
	s := connect(t, url)
	s.rows(items)
	for range 2 * maxID {
		s.try(d.write())
	}

	stop := make(chan struct{})
	var writers sync.WaitGroup
	halt := sync.OnceFunc(func() {
		close(stop)
		writers.Wait()
	})
	defer halt()
	for i := range 3 {
		w, d := connect(t, url), newDice(i+1)
		writers.Go(func() {
			for {
				select {
				case <-stop:
					return
				default:
					w.transact(d)
					w.try(d.one("COMMIT", "COMMIT", "ROLLBACK"))
				}
			}
		})
	}
	s.rows("CREATE INDEX CONCURRENTLY feed ON item USING version (zone)")
	copied := replica{rows: map[string]string{}}
	for _, c := range cases {
		s.rows("CREATE INDEX CONCURRENTLY " + c.name + " ON item USING " + c.definition)
		copied.pull(s, "70")
	}
	for _, c := range cases {
		s.rows("REINDEX INDEX CONCURRENTLY " + c.name)
		s.rows("BEGIN ISOLATION LEVEL REPEATABLE READ")
		s.compare(d, false)
		s.rows("COMMIT")
		copied.pull(s, "70")
	}
	halt()

	copied.pull(s, "ALL")
	s.expect(`SELECT to_jsonb(item)::text COLLATE "C" FROM item ORDER BY 1`, slices.Sorted(maps.Values(copied.rows))...)
	s.compare(d, true)
	for range 15 {
		if s.transact(d) {
			s.compare(d, false)
		}
		s.rows(d.one("COMMIT", "ROLLBACK"))
	}
	s.rows("REINDEX TABLE item")
	s.compare(d, false)
	s.rows("DELETE FROM item")
	s.compare(d, false)
	for _, c := range cases {
		s.expect("SELECT * FROM sqld.index_scan('" + c.name + "')")
	}
}

func TestIndexScanResumesAfterEachEntry(t *testing.T) {
	s, d := connect(t, sqltest.StartOn(t, teststore.Open(t)).URL), newDice(0)
	s.rows(items)
	definitions := []string{"btree (grade) INCLUDE (n)", "version (zone)", "max_ever (zone) INCLUDE (amount)", "count_updates (grade) INCLUDE (n)"}
	for _, c := range cases {
		definitions = append(definitions, c.definition)
	}
	for range 30 {
		s.try(d.write())
	}
	for _, definition := range definitions {
		s.rows("DROP INDEX IF EXISTS x; CREATE INDEX x ON item USING " + definition)
		all, after := s.rows("SELECT continuation, key, value FROM sqld.index_scan('x')"), ""
		if len(all) == 0 {
			t.Errorf("%s has no entries", definition)
		}
		for i := range len(all) + 1 {
			s.expect("SELECT continuation, key, value FROM sqld.index_scan('x', after => '"+after+"', page_size => 1)", all[i:min(i+1, len(all))]...)
			after, _, _ = strings.Cut(all[min(i, len(all)-1)], " ")
		}
	}
}

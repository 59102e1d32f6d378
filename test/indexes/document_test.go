package indexes

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql/sqltest"
)

func (d dice) document(depth int) string {
	if depth == 0 || d.IntN(5) == 0 {
		return d.one("null", "1.0", "true", `""`, `"a"`)
	}
	object, entries := d.IntN(3) > 0, make([]string, d.IntN(4))
	for i := range entries {
		if entries[i] = d.document(depth - 1); object {
			entries[i] = `"` + d.one("a", "b", "0", "") + `":` + entries[i]
		}
	}
	if object {
		return "{" + strings.Join(entries, ",") + "}"
	}
	return "[" + strings.Join(entries, ",") + "]"
}

func (d dice) path() string {
	steps := make([]string, 1+d.IntN(3))
	for i := range steps {
		steps[i] = d.one("a", "a", "b", "0", "0", "1", "-1", "4", `""`)
	}
	return "'{" + strings.Join(steps, ",") + "}'"
}

// documentStatement returns a statement in which %[1]s stands for the table.
func (d dice) documentStatement() string {
	value := d.one("'"+d.document(2)+"'", "'"+d.document(3)+"'", "doc #> "+d.path())
	if d.IntN(40) == 0 {
		value = "to_jsonb(repeat('x', " + d.one("89999", "180000") + "))"
	}
	row := fmt.Sprintf(" WHERE id = %d", d.IntN(6))
	return d.one(
		fmt.Sprintf("INSERT INTO %%[1]s VALUES (%d, 0, '%s') ON CONFLICT (id) DO UPDATE SET doc = excluded.doc", d.IntN(6), d.document(4)),
		fmt.Sprintf("INSERT INTO %%[1]s VALUES (%d, 0, '%s')", d.IntN(6), d.document(4)),
		"UPDATE %[1]s SET doc = jsonb_set(doc, "+d.path()+", "+value+")"+row+" RETURNING doc #> "+d.path(),
		"UPDATE %[1]s SET doc = jsonb_set(jsonb_set(doc, "+d.path()+", "+value+", false), "+d.path()+", '7')"+row,
		"UPDATE %[1]s SET doc["+d.one("'a'", "0", "3")+"]["+d.one("'b'", "1", "-1")+"] = "+value+row,
		"UPDATE %[1]s SET doc = doc #- "+d.path()+row,
		"UPDATE %[1]s SET n = n + 1"+row+d.one("", " RETURNING *"),
		d.one("DELETE FROM %[1]s", "UPDATE %[1]s SET id = 5 - id", "UPDATE %[1]s SET doc = "+value)+row,
		"SELECT doc #>> "+d.path()+", doc -> 'a' -> -1, doc['b'][0] FROM %[1]s WHERE doc #> "+d.path()+" IS NULL ORDER BY id",
		"SELECT a.doc -> 'a', (SELECT b.doc FROM %[1]s AS b WHERE b.id = a.n) FROM %[1]s AS a ORDER BY a.id",
		"SELECT doc -> 'b', to_jsonb(u) FROM (SELECT * FROM %[1]s UNION ALL SELECT * FROM %[1]s) AS u ORDER BY id",
	)
}

func TestKeyPerFieldChangesNoAnswer(t *testing.T) {
	s, d := connect(t, sqltest.StartOn(t, teststore.Open(t)).URL), newDice(0)
	s.rows("CREATE TABLE plain (id int PRIMARY KEY, n int, doc jsonb); CREATE TABLE spread (LIKE plain INCLUDING ALL) WITH (key_per_field = doc)")
	for range 1500 {
		statement := d.documentStatement()
		want, wantCode := s.try(fmt.Sprintf(statement, "plain"))
		if got, code := s.try(fmt.Sprintf(statement, "spread")); code != wantCode || code == "" && !slices.Equal(got, want) {
			t.Fatalf("%s\ngot  %s %.500q\nwant %s %.500q", statement, code, got, wantCode, want)
		}
		s.expect("SELECT * FROM spread ORDER BY id -- after "+statement, s.rows("SELECT * FROM plain ORDER BY id")...)
	}
	want := s.rows("SELECT * FROM plain ORDER BY id")
	for _, change := range []string{"RENAME doc TO body", "RESET (key_per_field)", "SET (key_per_field = body)", "ALTER n TYPE bigint"} {
		s.expect("ALTER TABLE spread "+change+"; SELECT * FROM spread ORDER BY id", want...)
	}
	s.expect("ALTER TABLE spread DROP body; SELECT * FROM spread ORDER BY id", s.rows("SELECT id, n FROM plain ORDER BY id")...)
}

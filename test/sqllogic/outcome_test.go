package sqllogic

import (
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func TestAccepts(t *testing.T) {
	rows := outcome{count: 2, columns: make([]pgconn.FieldDescription, 2), rows: [][][]byte{{[]byte("2.5"), nil}, {[]byte("1"), {}}}}
	failure := outcome{err: &pgconn.PgError{Code: "22012"}}
	for _, c := range []struct {
		script string
		got    outcome
		want   bool
	}{
		{"query IT\nq\n----\n2 NULL\n1 (empty)", rows, true},
		{"query RT rowsort\nq\n----\n1.000\n(empty)\n2.500\nNULL", rows, true},
		{"query TT\nq\n----\n1 (empty)\n2.5 NULL", rows, false},
		{"query T\nq\n----\n2.5 NULL\n1 (empty)", rows, false},
		{"query TT\nq\n----\n4 values hashing to 00", rows, false},
		{"query TT\nq\n----", failure, false},
		{"statement count 2\nq", rows, true},
		{"statement count 1\nq", rows, false},
		{"statement ok\nq", failure, false},
		{"statement error\nq", failure, true},
		{"statement error\nq", rows, false},
		{"statement error 22012\nq", failure, true},
		{"statement error 42601\nq", failure, false},
	} {
		if r := parseScript(c.script)[0]; r.accepts(r.answered(c.got)) != c.want {
			t.Errorf("%q: accepted is not %v", c.script, c.want)
		}
	}
}

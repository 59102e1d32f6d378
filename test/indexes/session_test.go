package indexes

import (
	"context"
	"flag"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql/sqltest"
)

var seed = flag.Uint64("seed", 1, "the seed of the random writes")

type session struct {
	t    *testing.T
	conn *pgconn.PgConn
}

func connect(t *testing.T, url string) session {
	t.Helper()
	conn, err := pgconn.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return session{t, conn}
}

// try returns the rows of the last statement, and the SQLSTATE of any error.
func (s session) try(sql string) (rows []string, code string) {
	results, err := s.conn.Exec(s.t.Context(), sql).ReadAll()
	if e, ok := err.(*pgconn.PgError); ok {
		return []string{e.Message}, e.Code
	} else if err != nil {
		return []string{err.Error()}, "lost"
	}
	for _, row := range results[len(results)-1].Rows {
		values := make([]string, len(row))
		for i, value := range row {
			values[i] = string(value)
		}
		rows = append(rows, strings.TrimSpace(strings.Join(values, " | ")))
	}
	return rows, ""
}

func (s session) rows(sql string) []string {
	s.t.Helper()
	rows, code := s.try(sql)
	if code != "" {
		s.t.Fatalf("%s: %s\n%s", code, rows, sql)
	}
	return rows
}

func (s session) expect(sql string, want ...string) {
	s.t.Helper()
	if got := s.rows(sql); !slices.Equal(got, want) {
		s.t.Fatalf("%s\ngot  %q\nwant %q", sql, got, want)
	}
}

func (s session) refuse(sql, want string) {
	s.t.Helper()
	if rows, code := s.try(sql); code != want {
		s.t.Errorf("%s\ngot %s %q, want %s", sql, code, rows, want)
	}
}

type dice struct{ *rand.Rand }

func newDice(stream int) dice { return dice{rand.New(rand.NewPCG(*seed, uint64(stream)))} }

func (d dice) one(choices ...string) string { return choices[d.IntN(len(choices))] }

// TestManual runs each statement of the sql blocks. A text block has the rows of the last before it.
func TestManual(t *testing.T) {
	page, err := os.ReadFile("../../docs/indexes.md")
	if err != nil {
		t.Fatal(err)
	}
	s, checked := connect(t, sqltest.StartOn(t, teststore.Open(t)).URL), 0
	var rows []string
	for _, block := range regexp.MustCompile("(?s)```(sql|text)\n(.*?)\n```").FindAllStringSubmatch(string(page), -1) {
		if block[1] == "sql" {
			for statement := range strings.SplitSeq(block[2], ";\n") {
				rows = s.rows(statement)
			}
		} else if checked++; strings.Join(rows, "\n") != block[2] {
			t.Errorf("got\n%s\nwant\n%s", strings.Join(rows, "\n"), block[2])
		}
	}
	if checked == 0 {
		t.Error("the page has no results")
	}
}

package lexer

import (
	"reflect"
	"strings"
	"testing"

	pg "github.com/pganalyze/pg_query_go/v5"
)

func TestScan(t *testing.T) {
	const text = `SELECT a1-1, b=-2147483648, 2147483648, 1e3, 'it''s', E'\'1', $1, "2" /* 3 */, 'a'` + "\n'b'"
	shape, literals := Scan(text, nil, nil)
	want := []Literal{{10, Int4, "1"}, {15, Int4, "-2147483648"}, {28, Int8, "2147483648"}, {40, Numeric, "1e3"}, {45, String, "it's"}}
	if !reflect.DeepEqual(literals, want) {
		t.Errorf("got %v, want %v", literals, want)
	}
	if want := "SELECT a1-\x00\x01, b=\x00\x01, \x00\x02, \x00\x03, \x00\x04" + text[52:]; string(shape) != want {
		t.Errorf("got %q, want %q", shape, want)
	}
	if n := testing.AllocsPerRun(10, func() { Scan("SELECT 'a', -12345678901", shape[:0], literals[:0]) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// FuzzScan checks that every literal starts where a token of the C lexer does.
func FuzzScan(f *testing.F) {
	f.Add("SELECT 1.e5, .5, 'a' -- c\n'b', x'1', U&'a', $q$ 1 $q$, a+-1, 1..2 /* /* 1 */ 2 */")
	f.Fuzz(func(t *testing.T, text string) {
		_, literals := Scan(text, nil, nil)
		scanned, err := pg.Scan(text)
		if err != nil || strings.ContainsRune(text, 0) {
			return
		}
		starts := map[int]bool{}
		for _, token := range scanned.Tokens {
			starts[int(token.Start)] = true
		}
		for _, lit := range literals {
			if !starts[lit.Offset] {
				t.Errorf("no token starts at %+v", lit)
			}
		}
	})
}

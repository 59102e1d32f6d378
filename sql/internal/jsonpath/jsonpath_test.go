package jsonpath

import (
	"testing"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// A path is stored as its canonical text, so that must parse to the same path.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		`strict $.a[*]."b c".*.**{1 to last}[0, last - 1 to $n]`, `$ ? (@ > 1 && !(@ == "x" || exists(@.d)))`,
		`-(1 + 2) * (3 % -$).abs()`, `(-1).floor()`, `(exists($)).type()`, `(($ < 1) is unknown).type()`, `(!($ < 1)).type()`,
		`$ + 1 like_regex "a" flag "qi" || $ starts with $"p"`, `$.datetime("HH24")`, `"\u{1F600}\x41"`, `"\`, `$.size`, `/*`, `1e`, `$[`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		path, err := Parse(text)
		if err != nil {
			if pgerror.As(err) == nil {
				t.Fatalf("%v has no SQLSTATE", err)
			}
			return
		}
		again, err := Parse(path.String())
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		if again.String() != path.String() {
			t.Fatalf("%s reads back as %s", path, again)
		}
	})
}

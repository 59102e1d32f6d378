package regex

import (
	"errors"
	"testing"
	"unicode/utf8"
)

// patience interrupts a match once it has been asked so many times.
type patience int

func (p *patience) Interrupted() error {
	if *p--; *p < 0 {
		return errors.New("too long")
	}
	return nil
}

// Match and Find take different ways, and must agree.
func FuzzMatch(f *testing.F) {
	f.Add(`(?i)^(a|b+?){2,3}\1(?=c)(?<!x)[[:alpha:]-]\y`, "aBbBbc")
	f.Add(`(?xn) \m(\d*)* \. é$ # note`, "12.é\n")
	f.Add(`***=a(`, "a(")
	f.Add(`(?b)\(a\)\{1,\}`, "aa")
	f.Fuzz(func(t *testing.T, pattern, text string) {
		if !utf8.ValidString(pattern) || !utf8.ValidString(text) {
			return
		}
		re, err := Compile(pattern, Options{})
		if err != nil {
			return
		}
		matches, err := re.Match(text, new(patience(10)))
		if err != nil {
			return
		}
		m := re.Matcher(text, new(patience(10)))
		defer m.Close()
		spans, err := m.Find(0)
		if err == nil && matches != (spans != nil) {
			t.Fatalf("Match says %v, and Find %v", matches, spans)
		}
		for _, s := range spans {
			if s.Matched() && (s.Start > s.End || s.End > len(text)) {
				t.Fatalf("%v is not within the text", s)
			}
		}
	})
}

package regex

import (
	"errors"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

type interruption struct{ err error }

func (i interruption) Interrupted() error { return i.err }

func find(t *testing.T, pattern, text string) []Span {
	t.Helper()
	re, err := Compile(pattern, Options{})
	if err != nil {
		t.Fatalf("%s: %v", pattern, err)
	}
	groups, err := re.Matcher(text, interruption{}).Find(0)
	if err != nil {
		t.Fatal(err)
	}
	return groups
}

func TestGroups(t *testing.T) {
	for _, c := range []struct{ pattern, text, want string }{
		{`(a|ab)(c|bcd)(d*)`, "abcd", "abcd,ab,c,d"},
		{`x*?(y+)(\d{1,3})`, "xyy123", "xyy1,yy,1"},
		{`(?:(a)|b)*`, "ab", "ab,-"},
		{`(a*)+`, "aaa", "aaa,"},
		{`(\w+) \1\M`, "on the theme the the end", "the the,the"},
		{`(?<!é)(.)(?=z)`, "éazbz", "b,b"},
		{`(?i)(é+)\1`, "xéÉ", "éÉ,é"},
		{`(?n)^(b.*)$`, "a\nbc\nd", "bc,bc"},
		{`(?b)\(a\{2\}\)+\1`, "aa+aa", "aa+aa,aa"},
		{`(?x) ( [[.space.]] ) # a comment`, "a b", " , "},
	} {
		var got []string
		for _, span := range find(t, c.pattern, c.text) {
			if span.Matched() {
				got = append(got, c.text[span.Start:span.End])
			} else {
				got = append(got, "-")
			}
		}
		if strings.Join(got, ",") != c.want {
			t.Errorf("%s in %q: got %q, want %s", c.pattern, c.text, got, c.want)
		}
	}
}

func TestProblems(t *testing.T) {
	for pattern, want := range map[string]problem{
		`(a`: badParentheses, `a)`: badParentheses, `[a`: badBrackets, `a{1`: badBraces, `a{3,2}`: badCount, `a{256}`: badCount,
		`*a`: badQuantifier, `a**`: badQuantifier, `\q`: badEscape, `(a\1)`: badReference, `[b-a]`: badRange,
		`[[:vowel:]]`: badClass, `[[.tilda.]]`: badElement, `(?z)`: badOption,
		`((a{255}){255}){255}`: tooComplex, strings.Repeat("(", 2*maxNesting): tooDeep,
	} {
		if _, err := Compile(pattern, Options{}); err == nil || !strings.HasSuffix(err.Error(), string(want)) {
			t.Errorf("%.30s: got %v, want %s", pattern, err, want)
		}
	}
}

// With greedy quantifiers alone, the whole match is POSIX's leftmost longest one.
func TestAgreesWithPOSIX(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	var generate func(depth int) string
	generate = func(depth int) (pattern string) {
		for range 1 + random.IntN(3) {
			atom := pick("a", "b", "é", ".", "[^a]")
			if depth > 0 && random.IntN(3) == 0 {
				atom = "(" + generate(depth-1) + pick("", "|") + generate(depth-1) + ")"
			}
			pattern += atom + pick("", "", "*", "+", "?", "{1,2}")
		}
		return pattern
	}
	for range 3000 {
		pattern, text := pick("", "^")+generate(2)+pick("", "$"), ""
		for range random.IntN(10) {
			text += pick("a", "b", "é")
		}
		var got []int
		if groups := find(t, pattern, text); groups != nil {
			got = []int{groups[0].Start, groups[0].End}
		}
		if want := regexp.MustCompilePOSIX(pattern).FindStringIndex(text); !slices.Equal(got, want) {
			t.Fatalf("%s in %q: got %v, want %v", pattern, text, got, want)
		}
	}
}

func TestOutgrowsItsCache(t *testing.T) {
	random, text := rand.New(rand.NewPCG(3, 4)), make([]byte, 50_000)
	for i := range text {
		text[i] = "ab"[random.IntN(2)]
	}
	// The automaton must remember the last 17 characters, which takes 2^17 states.
	tail := "a" + strings.Repeat("b", 16) + "c"
	if got, want := find(t, `a[ab]{16}c`, string(text)+tail), (Span{len(text), len(text) + len(tail)}); len(got) != 1 || got[0] != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestExponentialMatchIsInterrupted(t *testing.T) {
	re, err := Compile(`^(a*)(a*)(a*)(a*)(a*)(a*)\1\2\3\4\5\6$`, Options{})
	if err != nil {
		t.Fatal(err)
	}
	cancelled := errors.New("cancelled")
	if _, err := re.Match(strings.Repeat("a", 501), interruption{cancelled}); !errors.Is(err, cancelled) {
		t.Errorf("got %v, want the interruption", err)
	}
}

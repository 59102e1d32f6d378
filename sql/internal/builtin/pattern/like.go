package pattern

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	like := tester(likeTest)
	like.declareOperators("~~", "like", "nlike")
	fn.Operator("~~", fn.Immutable("bytealike(bytea, bytea) bool", like.body(false, false)))
	fn.Operator("!~~", fn.Immutable("byteanlike(bytea, bytea) bool", like.body(false, true)))
	for _, params := range []string{"(text, text) bool", "(name, text) bool", "(bytea, bytea) bool"} {
		fn.Immutable("like"+params, like.body(false, false))
		fn.Immutable("notlike"+params, like.body(false, true))
	}
	fn.Immutable("like_escape(text, text) text", fn.Of2(alphabet{}.withBackslashes))
	fn.Immutable("like_escape(bytea, bytea) bytea", fn.Of2(alphabet{binary: true}.withBackslashes))
}

// LikePrefix returns what every match of a LIKE pattern starts with, and whether
// nothing else matches.
func LikePrefix(pattern string) (prefix string, exact bool) {
	var literal []byte
	for i := 0; i < len(pattern); i++ {
		if pattern[i] == '\\' && i+1 < len(pattern) {
			i++
		} else if isWildcard(pattern[i]) {
			return string(literal), false
		}
		literal = append(literal, pattern[i])
	}
	return string(literal), true
}

func isWildcard(c byte) bool { return c == '%' || c == '_' || c == '\\' }

// alphabet says what a character is, and which characters are alike.
type alphabet struct {
	binary bool
	// foldBelow bounds the characters whose case is ignored.
	foldBelow rune
}

func likeTest(site *fn.Site, ignoreCase bool) test {
	a := alphabet{binary: site.Args[0].Underlying().Is(types.Bytea)}
	switch {
	case ignoreCase && collation.ASCIIOnly(site.Args[0].Collation):
		a.foldBelow = utf8.RuneSelf
	case ignoreCase:
		a.foldBelow = unicode.MaxRune
	}
	return a.like
}

// cut takes the first character off s, which is not empty.
func (a alphabet) cut(s string) (rune, string) {
	r, size := rune(s[0]), 1
	if r >= utf8.RuneSelf && !a.binary {
		r, size = utf8.DecodeRuneInString(s)
	}
	if r < a.foldBelow {
		r = unicode.ToLower(r)
	}
	return r, s[size:]
}

// like matches the stretches between percent signs from left to right, each at
// the first place where it fits. A later place could only leave less for the rest.
func (a alphabet) like(env *types.Env, s, pattern string) (bool, error) {
	s, pattern, ok, err := a.stretch(s, pattern)
	for tries := 1; ok && pattern != ""; {
		if pattern = strings.TrimLeft(pattern, "%"); pattern == "" {
			return true, nil
		}
		literal := 0
		for a.foldBelow == 0 && literal < len(pattern) && !isWildcard(pattern[literal]) {
			literal++
		}
		if literal == len(pattern) {
			return strings.HasSuffix(s, pattern), nil
		}
		for ; ; tries++ {
			skipped := strings.Index(s, pattern[:literal])
			if skipped < 0 || s == "" {
				return false, nil
			}
			s = s[skipped:]
			rest, restOfPattern, fits, err := a.stretch(s, pattern)
			if fits {
				s, pattern = rest, restOfPattern
				break
			}
			if err == nil && tries%4096 == 0 {
				err = env.Interrupted()
			}
			if err != nil {
				return false, err
			}
			_, s = a.cut(s)
		}
	}
	return ok, err
}

// stretch matches the start of s against the pattern up to its first percent
// sign, or all of s if it has none. It returns what is left of both.
func (a alphabet) stretch(s, pattern string) (_, _ string, ok bool, _ error) {
	for pattern != "" && pattern[0] != '%' {
		if s == "" {
			return "", "", false, nil
		}
		anything := pattern[0] == '_'
		if pattern[0] == '\\' {
			if pattern = pattern[1:]; pattern == "" {
				return "", "", false, pgerror.New(pgerror.InvalidEscapeSequence, "LIKE pattern must not end with escape character")
			}
		}
		var got, want rune
		got, s = a.cut(s)
		if want, pattern = a.cut(pattern); got != want && !anything {
			return "", "", false, nil
		}
	}
	return s, pattern, pattern != "" || s == "", nil
}

func (a alphabet) checkEscape(escape string) error {
	if escape != "" {
		if _, rest := a.cut(escape); rest != "" {
			return pgerror.New(pgerror.InvalidEscapeSequence, "invalid escape string").
				WithHint("Escape string must be empty or one character.")
		}
	}
	return nil
}

// withBackslashes rewrites a pattern that has another escape character, or none.
func (a alphabet) withBackslashes(pattern, escape string) (string, error) {
	if err := a.checkEscape(escape); err != nil || escape == `\` {
		return pattern, err
	}
	var out strings.Builder
	for escaped := false; pattern != ""; {
		_, rest := a.cut(pattern)
		char := pattern[:len(pattern)-len(rest)]
		switch {
		case escaped:
			out.WriteString(char)
		case char == escape:
			out.WriteString(`\`)
		case char == `\`:
			out.WriteString(`\\`)
		default:
			out.WriteString(char)
		}
		pattern, escaped = rest, !escaped && char == escape
	}
	return out.String(), nil
}

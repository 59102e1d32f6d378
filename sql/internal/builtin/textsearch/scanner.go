package textsearch

import (
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// scanner reads what the text forms of vectors and queries have in common.
type scanner struct{ typeName, text, rest string }

func newScanner(typeName, text string) *scanner { return &scanner{typeName, text, text} }

func (s *scanner) syntaxError() error {
	return pgerror.New(pgerror.SyntaxError, `syntax error in %s: "%s"`, s.typeName, s.text)
}

// skipSpaces reports whether anything is left.
func (s *scanner) skipSpaces() bool {
	s.rest = strings.TrimLeftFunc(s.rest, unicode.IsSpace)
	return s.rest != ""
}

// atSpace is also true at the end.
func (s *scanner) atSpace() bool {
	r, size := utf8.DecodeRuneInString(s.rest)
	return size == 0 || unicode.IsSpace(r)
}

func (s *scanner) at(chars string) bool {
	return s.rest != "" && strings.IndexByte(chars, s.rest[0]) >= 0
}

func (s *scanner) accept(prefix string) (ok bool) {
	s.rest, ok = strings.CutPrefix(s.rest, prefix)
	return ok
}

func (s *scanner) next() (char string) {
	_, size := utf8.DecodeRuneInString(s.rest)
	char, s.rest = s.rest[:size], s.rest[size:]
	return char
}

func (s *scanner) number() (n int, ok bool) {
	for s.at("0123456789") {
		n, ok = min(10*n+int(s.next()[0]-'0'), math.MaxInt32), true
	}
	return n, ok
}

// lexeme reads a quoted word, or a bare one up to a space, a colon or a delimiter.
func (s *scanner) lexeme(delimiters string) (string, error) {
	var word []byte
	quoted := s.accept("'")
	for {
		switch {
		case quoted && s.accept("''"):
			word = append(word, '\'')
		case quoted && s.accept("'"), !quoted && (s.atSpace() || s.at(delimiters) || word != nil && s.at(":")):
			if word == nil {
				return "", s.syntaxError()
			}
			return string(word), nil
		case s.rest == `\`:
			return "", pgerror.New(pgerror.SyntaxError, `there is no escaped character: "%s"`, s.text)
		case s.rest == "":
			return "", s.syntaxError()
		default:
			s.accept(`\`)
			word = append(word, s.next()...)
		}
	}
}

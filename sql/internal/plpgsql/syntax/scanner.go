package syntax

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/heap"
	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
	sql "github.com/sqld/sqld/sql/parser"
)

type token struct {
	start, end, line int
	// symbol is how a keyword or punctuation matches the token: its text in lower
	// case. It is empty for constants and quoted names.
	symbol string
	// name is set if the token can name a variable.
	name string
	kind pg.Token
}

var reserved = strings.Fields(`all begin by case declare else end execute for foreach from if in into loop not null or
	strict then to using when while`)

func scan(text string) ([]token, error) {
	memory, err := lexer.Reserve(text)
	if err != nil {
		return nil, err
	}
	defer heap.Release(memory)
	scanned, err := pg.Scan(text)
	if err != nil {
		return nil, pgerror.New(pgerror.SyntaxError, "%v", err)
	}
	var tokens []token
	line, counted := 1, 0
	for _, s := range scanned.Tokens {
		if s.Token == pg.Token_SQL_COMMENT || s.Token == pg.Token_C_COMMENT {
			continue
		}
		t := token{start: int(s.Start), end: max(int(s.Start), int(s.End)), kind: s.Token}
		line, counted = line+strings.Count(text[counted:t.start], "\n"), t.start
		t.line = line
		switch raw := text[t.start:t.end]; {
		case s.Token == pg.Token_SCONST || s.Token == pg.Token_USCONST:
		case s.Token == pg.Token_IDENT && raw[0] == '"':
			t.name = strings.ReplaceAll(raw[1:len(raw)-1], `""`, `"`)
		default:
			t.symbol = strings.Map(lowerASCII, raw)
			isWord := s.Token == pg.Token_IDENT || s.Token == pg.Token_PARAM || s.KeywordKind != pg.KeywordKind_NO_KEYWORD
			if isWord && !slices.Contains(reserved, t.symbol) {
				t.name = t.symbol
			}
		}
		t.name = types.ClipName(t.name, types.MaxNameLength)
		tokens = append(tokens, t)
	}
	return append(tokens, token{start: len(text), end: len(text), line: line}), nil
}

func lowerASCII(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return r + 'a' - 'A'
	}
	return r
}

// scanner is a position in the tokens. The last token stands for the end.
type scanner struct {
	text   string
	tokens []token
	at     int
}

// failure carries an error out of the parser's recursion, as a panic.
type failure struct{ err error }

func fail(code pgerror.Code, format string, args ...any) {
	panic(failure{pgerror.New(code, format, args...)})
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(failure{err})
	}
	return v
}

func (s *scanner) syntaxError(problem string) {
	if s.atEnd() {
		fail(pgerror.SyntaxError, "%s at end of input", problem)
	}
	t := s.peek(0)
	fail(pgerror.SyntaxError, `%s at or near "%s"`, problem, s.text[t.start:t.end])
}

func (s *scanner) atEnd() bool { return s.at == len(s.tokens)-1 }

func (s *scanner) peek(ahead int) *token { return &s.tokens[min(s.at+ahead, len(s.tokens)-1)] }

func (s *scanner) next() *token {
	if s.atEnd() {
		s.syntaxError("unexpected end of function definition")
	}
	s.at++
	return &s.tokens[s.at-1]
}

// is reports whether the next token is one of symbols.
func (s *scanner) is(symbols ...string) bool { return slices.Contains(symbols, s.peek(0).symbol) }

// accept skips the next token if it is one of symbols.
func (s *scanner) accept(symbols ...string) bool {
	found := s.is(symbols...)
	if found {
		s.at++
	}
	return found
}

// expect skips the next token, which must be one of symbols, and returns which.
func (s *scanner) expect(symbols ...string) string {
	if !s.is(symbols...) {
		s.syntaxError("syntax error")
	}
	return s.next().symbol
}

func (s *scanner) name() string {
	if s.peek(0).name == "" {
		s.syntaxError("syntax error")
	}
	return s.next().name
}

func (s *scanner) dottedName() []string {
	parts := []string{s.name()}
	for s.accept(".") {
		t := s.next()
		parts = append(parts, cmp.Or(t.name, t.symbol))
	}
	return parts
}

func (s *scanner) isString() bool { return s.peek(0).kind == pg.Token_SCONST }

func (s *scanner) stringConstant() string {
	if !s.isString() {
		s.syntaxError("syntax error")
	}
	t := s.next()
	return must(sql.ParseExpr(s.text[t.start:t.end])).GetAConst().GetSval().GetSval()
}

// since returns the text of the tokens from first up to the next one.
func (s *scanner) since(first int) string {
	if first == s.at {
		return ""
	}
	return s.text[s.tokens[first].start:s.tokens[s.at-1].end]
}

// until skips to the first of stops that is outside brackets, and returns the text before it.
func (s *scanner) until(stops ...string) string {
	first := s.at
	for depth := 0; depth > 0 || !s.is(stops...); s.at++ {
		switch {
		case s.is("(", "["):
			depth++
		case s.is(")", "]"):
			depth--
		}
		switch ended := s.atEnd() || s.is(";"); {
		case depth < 0 || ended && depth > 0:
			s.syntaxError("mismatched parentheses")
		case ended:
			fail(pgerror.SyntaxError, `missing "%s" at end of SQL expression`, strings.ToUpper(stops[0]))
		}
	}
	return s.since(first)
}

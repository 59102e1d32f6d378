package parser

import (
	"errors"
	"strings"
	"testing"

	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

func codeOf(err error) pgerror.Code {
	var e *pgerror.Error
	if errors.As(err, &e) {
		return e.Code
	}
	return ""
}

func TestParseSplitsStatements(t *testing.T) {
	got, err := Parse("SELECT 1; /* c */ SELECT ';' ;;")
	if err != nil || len(got) != 2 || got[1].Text != "SELECT ';' " || got[1].Offset != 18 {
		t.Fatalf("got %+v, %v", got, err)
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]pgerror.Code{
		"SELECT 'frame ":     pgerror.SyntaxError,
		"SELECT 1::float(0)": pgerror.InvalidParameterValue,
		"SELECT '\xff'":      pgerror.CharacterNotInRepertoire,
		`SELECT E'\xff'`:     pgerror.CharacterNotInRepertoire,
		`SELECT E'\u12'`:     pgerror.InvalidEscapeSequence,
		"SELECT f() OVER (ROWS UNBOUNDED FOLLOWING)": pgerror.WindowingError,
	} {
		if _, err := Parse(text); codeOf(err) != want {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
	var e *pgerror.Error
	if _, err := Parse("SELECT 'é' FROM FROM"); !errors.As(err, &e) || e.Position != 18 {
		t.Errorf("got %#v, want position 18", err)
	}
}

func TestFragments(t *testing.T) {
	if e, err := ParseExpr("a + 1"); err != nil || e.GetAExpr() == nil {
		t.Errorf("got %v, %v", e, err)
	}
	if n, err := ParseTypeName("numeric(10,2)[]"); err != nil || len(n.Typmods) != 2 || len(n.ArrayBounds) != 1 {
		t.Errorf("got %v, %v", n, err)
	}
	for _, text := range []string{"", "a, b", "a b", "a FROM t", "a; SELECT 1", "a UNION SELECT 1"} {
		if _, err := ParseExpr(text); codeOf(err) != pgerror.SyntaxError {
			t.Errorf("expression %q: got %v", text, err)
		}
		if _, err := ParseTypeName(text); codeOf(err) != pgerror.SyntaxError {
			t.Errorf("type %q: got %v", text, err)
		}
	}
}

func TestDepthGuard(t *testing.T) {
	for _, link := range []string{
		"+1", "::int", " IS NULL", " UNION ALL SELECT 1, 2", " + t.and", " + f(1, 2)", " BETWEEN 1 AND 2 ISNULL",
		" + CASE WHEN a THEN 1 END", " COLLATE x", " IN (1)", " + E'\\'' ", " + $a$'$a$",
	} {
		if _, err := Parse("SELECT 1" + strings.Repeat(link, 20*lexer.MaxDepth)); codeOf(err) != pgerror.StatementTooComplex {
			t.Errorf("a long chain of %q: got %v", link, err)
		}
	}
	for _, text := range []string{
		"SELECT 1" + strings.Repeat("+1", lexer.MaxDepth-2),
		"SELECT 1" + strings.Repeat(" UNION ALL SELECT -1", lexer.MaxDepth-3),
		"SELECT " + strings.Repeat("(SELECT ", 3000) + "1" + strings.Repeat(")", 3000),
		"VALUES (1)" + strings.Repeat(",(-1)", 100_000),
		"SELECT 1 IN (1" + strings.Repeat(",-1", 50_000) + ")",
		"SELECT a=1" + strings.Repeat(" OR a=1", 2*lexer.MaxDepth),
	} {
		if _, err := Parse(text); err != nil {
			t.Errorf("%.40s: %v", text, err)
		}
	}
}

func TestQuoteIdent(t *testing.T) {
	for name, want := range map[string]string{"a_1": "a_1", "name": "name", "int": `"int"`, "A": `"A"`, "1": `"1"`, `"`: `""""`, "": `""`} {
		if got := QuoteIdent(name); got != want {
			t.Errorf("%q: got %s, want %s", name, got, want)
		}
	}
}

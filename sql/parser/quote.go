package parser

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/lexer"
)

// QuoteIdent writes a name so that it parses back as itself, with quotes only if it needs them.
func QuoteIdent(name string) string {
	if lexer.IsBareName(name) {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// QuoteLiteral writes a string constant as quote_literal does.
func QuoteLiteral(s string) string {
	s = strings.ReplaceAll(s, "'", "''")
	if strings.Contains(s, `\`) {
		return "E'" + strings.ReplaceAll(s, `\`, `\\`) + "'"
	}
	return "'" + s + "'"
}

package lexer

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// CheckNumbers refuses 0x1F, 1_000 and the like. The grammar is PostgreSQL 16's
// and reads them, but the server is 15, whose dumps and clients cannot.
func CheckNumbers(text string) error {
	l := lexer{text: text}
	for kind := l.next(); kind != tokenEnd; kind = l.next() {
		subject := "numeric literal"
		switch first := text[l.start]; {
		case kind != tokenOperand:
			continue
		case first == '$' && isDigit(l.at(l.start+1)) && isNameStart(l.at(l.end)):
			subject = "parameter"
			l.end++
		case !isDigit(first) && first != '.':
			continue
		}
		return pgerror.New(pgerror.SyntaxError, `trailing junk after %s at or near "%s"`, subject,
			strings.ToValidUTF8(l.token(), "")).At(int32(l.start))
	}
	return nil
}

// WithEscapes rewrites a text in which a backslash escapes in every string, as
// under standard_conforming_strings = off, so that it means the same without that setting.
func WithEscapes(text string) (string, error) {
	var out []byte
	l, copied := lexer{text: text}, 0
	for l.skipSpace(); l.end < len(text); l.skipSpace() {
		start := l.end
		if text[start] != '\'' {
			if l.next() == tokenOperand && text[start]|0x20 == 'u' {
				return "", pgerror.New(pgerror.FeatureNotSupported, "unsafe use of string constant with Unicode escapes").
					WithDetail("They cannot be used when standard_conforming_strings is off.").At(int32(start))
			}
			continue
		}
		if l.stringConstant(true); strings.Contains(text[start:l.end], `\`) {
			out, copied = append(append(out, text[copied:start]...), " E"...), start
		}
	}
	return string(out) + text[copied:], nil
}

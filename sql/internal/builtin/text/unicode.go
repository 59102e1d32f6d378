package text

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"golang.org/x/text/unicode/norm"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

func init() {
	fn.Immutable("normalize(text, text = 'NFC') text", inNormalForm(norm.Form.String))
	fn.Immutable("is_normalized(text, text = 'NFC') bool", inNormalForm(norm.Form.IsNormalString))
	fn.Immutable("unistr(text) text", fn.Of1(unescape))
}

var normalForms = map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}

func inNormalForm[R any](f func(norm.Form, string) R) fn.Body {
	return fn.Of2(func(s, name string) (result R, _ error) {
		form, ok := normalForms[strings.ToUpper(name)]
		if !ok {
			return result, invalidParameter("invalid normalization form: %s", name)
		}
		return f(form, s), nil
	})
}

func unescape(s string) (string, error) {
	var out strings.Builder
	for {
		literal, _, found := strings.Cut(s, `\`)
		if out.WriteString(literal); !found {
			return out.String(), nil
		}
		r, rest, err := cutEscape(s[len(literal):])
		if err == nil && utf16.IsSurrogate(r) {
			low := rune(0)
			if strings.HasPrefix(rest, `\`) {
				low, rest, err = cutEscape(rest)
			}
			if r = utf16.DecodeRune(r, low); err == nil && r == unicode.ReplacementChar {
				err = pgerror.New(pgerror.SyntaxError, "invalid Unicode surrogate pair")
			}
		}
		if err != nil {
			return "", err
		}
		out.WriteRune(r)
		s = rest
	}
}

var unicodeEscapes = [...]struct {
	prefix string
	digits int
}{{`\`, 4}, {`\u`, 4}, {`\+`, 6}, {`\U`, 8}}

func cutEscape(s string) (rune, string, error) {
	if rest, ok := strings.CutPrefix(s, `\\`); ok {
		return '\\', rest, nil
	}
	for _, escape := range unicodeEscapes {
		rest, ok := strings.CutPrefix(s, escape.prefix)
		if !ok || len(rest) < escape.digits {
			continue
		}
		switch code, err := strconv.ParseUint(rest[:escape.digits], 16, 32); {
		case err != nil:
		case code == 0 || code > unicode.MaxRune:
			return 0, "", invalidParameter("invalid Unicode code point: %04X", code)
		default:
			return rune(code), rest[escape.digits:], nil
		}
	}
	return 0, "", pgerror.New(pgerror.SyntaxError, "invalid Unicode escape").
		WithHint(`Unicode escapes must be \XXXX, \+XXXXXX, \uXXXX, or \UXXXXXXXX.`)
}

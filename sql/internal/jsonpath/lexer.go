package jsonpath

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

type tokenKind uint8

const (
	tokenEnd tokenKind = iota
	tokenSymbol
	tokenWord
	tokenString
	tokenVariable
	tokenNumber
)

type token struct {
	kind tokenKind
	text string
}

const (
	blanks = " \t\n\r\f"
	// wordEnds are the characters that cannot be in a word, unless escaped.
	wordEnds = `?%$.[]{}()|&!=<>@#,*:-+/"` + blanks
)

var (
	numberPattern = regexp.MustCompile(`^(?:(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?`)
	escapePattern = regexp.MustCompile(`^\\(?:u([0-9a-fA-F]{4})|u\{([0-9a-fA-F]{1,6})\}|x([0-9a-fA-F]{2}))`)
)

func syntaxError(problem, near string) error {
	if near == "" {
		return pgerror.New(pgerror.SyntaxError, "%s at end of jsonpath input", problem)
	}
	return pgerror.New(pgerror.SyntaxError, `%s at or near "%s" of jsonpath input`, problem, near)
}

func inWord(s string) bool { return s != "" && strings.IndexByte(wordEnds, s[0]) < 0 }

// tokenize returns the tokens of s, the last of which is tokenEnd.
func tokenize(s string) (tokens []token, err error) {
	for {
		var t token
		switch s = strings.TrimLeft(s, blanks); {
		case s == "":
			return append(tokens, t), nil
		case strings.HasPrefix(s, "/*"):
			var closed bool
			if _, s, closed = strings.Cut(s[2:], "*/"); !closed {
				return nil, syntaxError("unexpected end of comment", "")
			}
			continue
		default:
			if t, s, err = cutToken(s); err != nil {
				return nil, err
			}
		}
		tokens = append(tokens, t)
	}
}

func cutToken(s string) (t token, rest string, err error) {
	if number := numberPattern.FindString(s); number != "" {
		if rest = s[len(number):]; inWord(rest) {
			return t, "", syntaxError("trailing junk after numeric literal", number)
		}
		return token{tokenNumber, number}, rest, nil
	}
	switch {
	case s[0] == '"':
		return cutText(tokenString, s)
	case strings.HasPrefix(s, `$"`), s[0] == '$' && inWord(s[1:]):
		return cutText(tokenVariable, s[1:])
	case inWord(s):
		return cutText(tokenWord, s)
	}
	switch pair := s[:min(2, len(s))]; pair {
	case "<>":
		return token{tokenSymbol, "!="}, s[2:], nil
	case "&&", "||", "**", "<=", ">=", "==", "!=":
		return token{tokenSymbol, pair}, s[2:], nil
	}
	return token{tokenSymbol, s[:1]}, s[1:], nil
}

// cutText reads a word or a quoted string.
func cutText(kind tokenKind, s string) (_ token, rest string, err error) {
	var text []byte
	s, quoted := strings.CutPrefix(s, `"`)
	for s != "" && s[0] != '"' && (quoted || inWord(s)) {
		if s[0] != '\\' {
			text, s = append(text, s[0]), s[1:]
			continue
		}
		var r rune
		if r, s, err = cutEscape(s); err != nil {
			return token{}, "", err
		}
		if utf16.IsSurrogate(r) {
			var low rune
			if strings.HasPrefix(s, `\u`) {
				low, s, _ = cutEscape(s)
			}
			if r = utf16.DecodeRune(r, low); r == utf8.RuneError {
				return token{}, "", pgerror.New(pgerror.InvalidTextRepresentation, "invalid input syntax for type jsonpath").
					WithDetail("Unicode low surrogate must follow a high surrogate.")
			}
		}
		text = utf8.AppendRune(text, r)
	}
	if quoted {
		if s, quoted = strings.CutPrefix(s, `"`); !quoted {
			return token{}, "", syntaxError("unexpected end of quoted string", "")
		}
	}
	return token{kind, string(text)}, s, nil
}

func cutEscape(s string) (rune, string, error) {
	if m := escapePattern.FindStringSubmatch(s); m != nil {
		switch code, _ := strconv.ParseInt(m[1]+m[2]+m[3], 16, 32); {
		case code == 0:
			return 0, "", pgerror.New(pgerror.UntranslatableCharacter, "unsupported Unicode escape sequence").WithDetail(`\u0000 cannot be converted to text.`)
		case code <= utf8.MaxRune:
			return rune(code), s[len(m[0]):], nil
		}
	}
	r, size := utf8.DecodeRuneInString(s[1:])
	if size == 0 || r == 'u' || r == 'x' {
		return 0, "", syntaxError("invalid escape sequence", s[:1+size])
	}
	if i := strings.IndexRune("bfnrtv", r); i >= 0 {
		r = rune("\b\f\n\r\t\v"[i])
	}
	return r, s[1+size:], nil
}

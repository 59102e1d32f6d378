package json

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// MaxDepth is how deeply the containers of parsed text may nest.
const MaxDepth = 8192

// Parse sends the document in text to w.
func Parse(text string, w Writer) error {
	p := parser{rest: text, w: w, decode: true}
	return p.document()
}

// Check tests the syntax of text, but not what its escapes stand for.
func Check(text string) error {
	p := parser{rest: text, w: discard{}}
	return p.document()
}

// ParseBinary returns the document in text.
func ParseBinary(text string) (Binary, error) {
	b := Builder{buf: make([]byte, 0, len(text)+2)}
	if err := Parse(text, &b); err != nil {
		return "", err
	}
	return b.Finish(), nil
}

// IsNumber reports whether s is a JSON number.
func IsNumber(s string) bool { return s != "" && numberLength(s) == len(s) }

type parser struct {
	rest   string
	w      Writer
	decode bool
}

func syntaxError(detail string, args ...any) error {
	return pgerror.New(pgerror.InvalidTextRepresentation, "invalid input syntax for type json").WithDetail(detail, args...)
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }
func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isWordByte(c byte) bool {
	return isDigit(c) || c|0x20 >= 'a' && c|0x20 <= 'z' || c == '_' || c >= utf8.RuneSelf
}

func span(s string, i int, class func(byte) bool) int {
	for i < len(s) && class(s[i]) {
		i++
	}
	return i
}

// peek skips white space and returns the next byte, or 0 at the end.
func (p *parser) peek() byte {
	if p.rest = p.rest[span(p.rest, 0, isSpace):]; p.rest == "" {
		return 0
	}
	return p.rest[0]
}

func (p *parser) accept(c byte) bool {
	if p.peek() != c {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

func (p *parser) expected(what string) error {
	if p.rest == "" {
		return syntaxError("The input string ended unexpectedly.")
	}
	return syntaxError(`Expected %s, but found "%s".`, what, p.rest[:max(1, span(p.rest, 0, isWordByte))])
}

func (p *parser) document() error {
	if err := p.value(0); err != nil {
		return err
	}
	if p.peek(); p.rest != "" {
		return p.expected("end of input")
	}
	return nil
}

func (p *parser) value(depth int) error {
	switch c := p.peek(); {
	case c == '{':
		return p.container(Object, depth)
	case c == '[':
		return p.container(Array, depth)
	case c == '"':
		s, err := p.string()
		p.w.String(s)
		return err
	case c != '-' && !isWordByte(c):
		return p.expected("JSON value")
	}
	number := numberLength(p.rest)
	end := span(p.rest, max(1, number), isWordByte)
	word := p.rest[:end]
	switch p.rest = p.rest[end:]; {
	case end == number:
		return p.w.Number(word)
	case word == "null":
		p.w.Null()
	case word == "true" || word == "false":
		p.w.Bool(word == "true")
	default:
		return syntaxError(`Token "%s" is invalid.`, word)
	}
	return nil
}

// numberLength measures the longest number that starts s.
func numberLength(s string) int {
	start := 0
	if s[0] == '-' {
		start++
	}
	end := span(s, start, isDigit)
	if end == start {
		return 0
	}
	if s[start] == '0' {
		end = start + 1
	}
	digitsFrom := func(i int) {
		if after := span(s, i, isDigit); after > i {
			end = after
		}
	}
	if end < len(s) && s[end] == '.' {
		digitsFrom(end + 1)
	}
	if end+1 < len(s) && s[end]|0x20 == 'e' {
		if s[end+1] == '+' || s[end+1] == '-' {
			digitsFrom(end + 2)
		} else {
			digitsFrom(end + 1)
		}
	}
	return end
}

func (p *parser) container(kind Kind, depth int) error {
	if depth == MaxDepth {
		return pgerror.TooDeep()
	}
	p.rest = p.rest[1:]
	p.w.Begin(kind)
	for first := true; !p.accept(brackets[kind][1]); first = false {
		if !first && !p.accept(',') {
			return p.expected(`"," or "` + brackets[kind][1:] + `"`)
		}
		if kind == Object {
			if err := p.key(); err != nil {
				return err
			}
		}
		if err := p.value(depth + 1); err != nil {
			return err
		}
	}
	p.w.End()
	return nil
}

func (p *parser) key() error {
	if p.peek() != '"' {
		return p.expected("string")
	}
	key, err := p.string()
	if err == nil && !p.accept(':') {
		return p.expected(`":"`)
	}
	p.w.Key(key)
	return err
}

func (p *parser) string() (string, error) {
	s, plain := p.rest, true
	for i := 1; i < len(s); i++ {
		switch c := s[i]; {
		case c == '"':
			if p.rest = s[i+1:]; plain || !p.decode {
				return s[1:i], nil
			}
			return unescape(s[1:i])
		case c < ' ':
			return "", syntaxError("Character with value 0x%02x must be escaped.", c)
		case c != '\\' || i+1 == len(s):
		case s[i+1] == 'u':
			if _, ok := hex4(s[i+2:]); !ok {
				return "", syntaxError(`"\u" must be followed by four hexadecimal digits.`)
			}
			plain = false
		case strings.IndexByte(escapeLetters, s[i+1]) < 0:
			r, _ := utf8.DecodeRuneInString(s[i+1:])
			return "", syntaxError(`Escape sequence "\%c" is invalid.`, r)
		default:
			i, plain = i+1, false
		}
	}
	return "", syntaxError(`Token "%s" is invalid.`, s)
}

func hex4(s string) (rune, bool) {
	n, err := strconv.ParseUint(s[:min(4, len(s))], 16, 16)
	return rune(n), err == nil && len(s) >= 4
}

// unescape decodes the inside of a string whose syntax is right.
func unescape(s string) (string, error) {
	if strings.IndexByte(s, '\\') < 0 {
		return s, nil
	}
	var b strings.Builder
	b.Grow(len(s))
	for {
		plain, rest, found := strings.Cut(s, `\`)
		if b.WriteString(plain); !found {
			return b.String(), nil
		}
		if s = rest[1:]; rest[0] != 'u' {
			b.WriteByte(escaped[strings.IndexByte(escapeLetters, rest[0])])
			continue
		}
		r, _ := hex4(s)
		if s = s[4:]; r == 0 {
			return "", pgerror.New(pgerror.UntranslatableCharacter, "unsupported Unicode escape sequence").WithDetail(`\u0000 cannot be converted to text.`)
		}
		if utf16.IsSurrogate(r) {
			var low rune
			if strings.HasPrefix(s, `\u`) {
				low, _ = hex4(s[2:])
				s = s[6:]
			}
			if r = utf16.DecodeRune(r, low); r == utf8.RuneError {
				return "", syntaxError("Unicode low surrogate must follow a high surrogate.")
			}
		}
		b.WriteRune(r)
	}
}

// discard ignores the events that a parser sends.
type discard struct{ Writer }

func (discard) Null()               {}
func (discard) Bool(bool)           {}
func (discard) Number(string) error { return nil }
func (discard) String(string)       {}
func (discard) Key(string)          {}
func (discard) Begin(Kind)          {}
func (discard) End()                {}

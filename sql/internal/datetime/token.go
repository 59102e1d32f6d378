package datetime

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// What can be wrong with input. inputError words them for the client.
var (
	errSyntax      = errors.New("bad syntax")
	errFieldRange  = errors.New("field out of range")
	errMonthOrDay  = errors.New("month or day out of range")
	errOffsetRange = errors.New("offset out of range")
)

func inputError(problem error, typeName, text string) error {
	switch problem {
	case errSyntax:
		return pgerror.New(pgerror.InvalidDatetimeFormat, `invalid input syntax for type %s: "%s"`, typeName, text)
	case errFieldRange:
		return pgerror.New(pgerror.DatetimeFieldOverflow, `date/time field value out of range: "%s"`, text)
	case errMonthOrDay:
		return pgerror.As(inputError(errFieldRange, typeName, text)).WithHint(`Perhaps you need a different "datestyle" setting.`)
	case errOffsetRange:
		return pgerror.New(pgerror.InvalidTimeZoneDisplacementValue, `time zone displacement out of range: "%s"`, text)
	}
	return problem
}

// shape is what a token looks like, which only suggests what it means.
type shape uint8

const (
	shapeNumber shape = iota // 1999, 12.5, 1999.008
	shapeClock               // 04:05:06.7
	shapeDate                // 1999-01-08, 8/jan/99, and so also america/lima and 040506-08
	shapeSigned              // -08:00, +1.5, -1-2
	shapeWord                // january, -infinity
)

type token struct {
	shape shape
	text  string
}

const maxTokens = 25

func isDigit(c byte) bool  { return c >= '0' && c <= '9' }
func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }
func isSpace(c byte) bool  { return c == ' ' || c >= '\t' && c <= '\r' }

func isPunctuation(c byte) bool { return c > ' ' && c < 0x7F && !isDigit(c) && !isLetter(c) }

// at is s[i], or 0 past its end.
func at(s string, i int) byte {
	if i < len(s) {
		return s[i]
	}
	return 0
}

// skip passes over the bytes from s[i] on that are in a class or among also.
func skip(s string, i int, class func(byte) bool, also string) int {
	for i < len(s) && (class(s[i]) || also != "" && strings.IndexByte(also, s[i]) >= 0) {
		i++
	}
	return i
}

func isAlphanumeric(c byte) bool { return isDigit(c) || isLetter(c) }

// tokenize appends the tokens of text, in lower case, up to the capacity of tokens.
func tokenize(tokens []token, text string) ([]token, error) {
	for s := strings.ToLower(text); s != ""; {
		var t token
		var end int
		switch c := s[0]; {
		case isDigit(c):
			t.shape, end = scanNumeric(s)
		case c == '.':
			t.shape, end = shapeNumber, skip(s, 1, isDigit, "")
		case isLetter(c):
			t.shape, end = scanWord(s)
		case c == '+' || c == '-':
			if start := skip(s, 1, isSpace, ""); start > 1 {
				s = s[:1] + s[start:]
			}
			if isDigit(at(s, 1)) {
				t.shape, end = shapeSigned, skip(s, 1, isDigit, ":.-")
			} else if t.shape, end = shapeWord, skip(s, 1, isLetter, ""); end == 1 {
				return nil, errSyntax
			}
		case isSpace(c) || isPunctuation(c):
			s = s[1:]
			continue
		default:
			return nil, errSyntax
		}
		if len(tokens) == cap(tokens) {
			return nil, errSyntax
		}
		t.text, s = s[:end], s[end:]
		tokens = append(tokens, t)
	}
	return tokens, nil
}

func scanNumeric(s string) (shape, int) {
	i := skip(s, 0, isDigit, "")
	switch at(s, i) {
	case ':':
		return shapeClock, skip(s, i, isDigit, ":.")
	case '-', '/', '.':
	default:
		return shapeNumber, i
	}
	separator := s[i : i+1]
	if !isDigit(at(s, i+1)) {
		return shapeDate, skip(s, i, isAlphanumeric, separator)
	}
	if i = skip(s, i+1, isDigit, ""); separator == "." && at(s, i) != '.' {
		return shapeNumber, i
	}
	return shapeDate, skip(s, i, isDigit, separator)
}

func scanWord(s string) (shape, int) {
	i := skip(s, 0, isLetter, "")
	next := at(s, i)
	// A digit may start the next token, as in j2451187, or go on with a zone, as in est5edt.
	if next == '-' || next == '/' || next == '.' || (next == '+' || isDigit(next)) && keywords[s[:i]].kind == notKeyword {
		return shapeDate, skip(s, i, isAlphanumeric, "+-/_.:")
	}
	return shapeWord, i
}

// cutInt reads the signed integer that starts s. If there is none, it gives 0 and all of s.
func cutInt(s string) (n int64, rest string, err error) {
	start := 0
	if at(s, 0) == '+' || at(s, 0) == '-' {
		start = 1
	}
	end := skip(s, start, isDigit, "")
	if end == start {
		return 0, s, nil
	}
	if n, err = strconv.ParseInt(s[:end], 10, 64); err != nil {
		return 0, s[end:], errFieldRange
	}
	return n, s[end:], nil
}

func cutInt32(s string) (int, string, error) {
	n, rest, err := cutInt(s)
	if n != int64(int32(n)) {
		return 0, rest, errFieldRange
	}
	return int(n), rest, err
}

// parseFraction reads nothing, or a point and any digits.
func parseFraction(s string) (float64, error) {
	switch {
	case s == "" || s == ".":
		return 0, nil
	case s[0] != '.' || skip(s, 1, isDigit, "") < len(s):
		return 0, errSyntax
	}
	return strconv.ParseFloat(s, 64)
}

func parseMicros(s string) (int, error) {
	fraction, err := parseFraction(s)
	return int(math.RoundToEven(fraction * Second)), err
}

// parseClock reads h:m, h:m:s.f or m:s.f, with no limit on the hours.
func parseClock(s string, preferMinutes bool) (c Civil, err error) {
	hour, s, err := cutInt(s)
	if err != nil {
		return c, err
	}
	if c.Hour = int(hour); at(s, 0) != ':' {
		return c, errSyntax
	}
	if c.Minute, s, err = cutInt32(s[1:]); err != nil {
		return c, err
	}
	if at(s, 0) == ':' {
		if c.Second, s, err = cutInt32(s[1:]); err != nil {
			return c, err
		}
	} else if s != "" || preferMinutes {
		c.Hour, c.Minute, c.Second = 0, c.Hour, c.Minute
	}
	if c.Micro, err = parseMicros(s); err == nil && (c.Hour < 0 || uint(c.Minute) > 59 || uint(c.Second) > 60) {
		err = errFieldRange
	}
	return c, err
}

// parseOffset reads ±h, ±hhmm, ±h:m or ±h:m:s.
func parseOffset(s string) (int, error) {
	if at(s, 0) != '+' && at(s, 0) != '-' {
		return 0, errSyntax
	}
	var fields [3]int
	rest := s
	for i := 0; i == 0 || i < len(fields) && at(rest, 0) == ':'; i++ {
		var err error
		if fields[i], rest, err = cutInt32(rest[1:]); err != nil {
			return 0, errOffsetRange
		}
	}
	if rest == "" && len(s) > 3 && !strings.Contains(s, ":") {
		fields[0], fields[1] = fields[0]/100, fields[0]%100
	}
	offset := fields[0]*3600 + fields[1]*60 + fields[2]
	switch {
	case uint(fields[0]) > MaxOffset/3600 || uint(fields[1]) > 59 || uint(fields[2]) > 59:
		return 0, errOffsetRange
	case rest != "":
		return 0, errSyntax
	case s[0] == '-':
		return -offset, nil
	}
	return offset, nil
}

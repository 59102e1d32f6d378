package text

import (
	"fmt"
	"math"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// units says what a position counts: characters or bytes.
type units struct {
	advance func(s string, n int64) int
	length  func(s string) int64
}

var (
	characterUnits = units{advance, length}
	byteUnits      = units{
		advance: func(s string, n int64) int { return int(max(0, min(n, int64(len(s))))) },
		length:  func(s string) int64 { return int64(len(s)) },
	}
)

func init() {
	characterUnits.declareSubstring("substr", "text")
	characterUnits.declareSlicing("text")
	fn.Immutable("left(text, int4) text", fn.Pure2(func(s string, n int64) string {
		if n < 0 {
			n += length(s)
		}
		return s[:advance(s, n)]
	}))
	fn.Immutable("right(text, int4) text", fn.Pure2(func(s string, n int64) string {
		if n >= 0 {
			n -= length(s)
		}
		return s[advance(s, -n):]
	}))
	fn.Immutable("split_part(text, text, int4) text", fn.Of3(SplitPart))
	for _, trim := range []struct {
		name string
		cut  func(s, set string) string
	}{{"btrim", strings.Trim}, {"ltrim", strings.TrimLeft}, {"rtrim", strings.TrimRight}} {
		fn.Immutable(trim.name+"(text, text) text", fn.Pure2(trim.cut))
		fn.Immutable(trim.name+"(text) text", fn.Pure1(func(s string) string { return trim.cut(s, " ") }))
	}
}

// DeclareByteSlicing declares substring and overlay for a type whose positions count bytes.
func DeclareByteSlicing(t string) { byteUnits.declareSlicing(t) }

func (u units) declareSlicing(t string) {
	u.declareSubstring("substring", t)
	fn.Immutable(fmt.Sprintf("overlay(%s, %[1]s, int4, int4) %[1]s", t), fn.Of4(u.overlay))
	fn.Immutable(fmt.Sprintf("overlay(%s, %[1]s, int4) %[1]s", t), fn.Of3(func(s, insert string, start int64) (string, error) {
		return u.overlay(s, insert, start, u.length(insert))
	}))
}

func (u units) declareSubstring(name, t string) {
	fn.Immutable(fmt.Sprintf("%s(%s, int4, int4) %[2]s", name, t), fn.Of3(u.substring))
	fn.Immutable(fmt.Sprintf("%s(%s, int4) %[2]s", name, t), fn.Pure2(func(s string, start int64) string { return s[u.advance(s, start-1):] }))
}

func negativeLength() error {
	return pgerror.New(pgerror.SubstringError, "negative substring length not allowed")
}

func (u units) substring(s string, start, count int64) (string, error) {
	if count < 0 {
		return "", negativeLength()
	}
	s = s[u.advance(s, start-1):]
	return s[:u.advance(s, count+min(start-1, 0))], nil
}

func (u units) overlay(s, insert string, start, count int64) (string, error) {
	switch {
	case start <= 0:
		return "", negativeLength()
	case start+count > math.MaxInt32:
		return "", pgerror.New(pgerror.NumericValueOutOfRange, "integer out of range")
	}
	return s[:u.advance(s, start-1)] + insert + s[u.advance(s, start+count-1):], nil
}

// SplitPart returns field n of s, counting from the end if n is negative.
func SplitPart(s, separator string, n int64) (string, error) {
	if n == 0 {
		return "", invalidParameter("field position must not be zero")
	}
	if separator == "" {
		if n == 1 || n == -1 {
			return s, nil
		}
		return "", nil
	}
	if n < 0 {
		n += int64(strings.Count(s, separator)) + 2
	}
	for field := range strings.SplitSeq(s, separator) {
		if n--; n == 0 {
			return field, nil
		}
	}
	return "", nil
}

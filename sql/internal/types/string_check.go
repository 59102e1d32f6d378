package types

import (
	"math/bits"
	"strings"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/heap"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// MaxLength is the most bytes that one value may hold.
const MaxLength = 1<<30 - 5

// CheckLength returns an error if a value of that many bytes would be too large,
// for any server or for the memory of this one.
func CheckLength(size int) error {
	if size > MaxLength {
		return pgerror.New(pgerror.ProgramLimitExceeded, "requested length too large")
	}
	return heap.Admit(size)
}

// CheckText returns an error unless s is UTF-8 without a zero byte.
func CheckText(s string) error {
	if utf8.ValidString(s) && strings.IndexByte(s, 0) < 0 {
		return nil
	}
	for {
		r, size := utf8.DecodeRuneInString(s)
		if r == 0 || r == utf8.RuneError && size == 1 {
			break
		}
		s = s[size:]
	}
	claimed := bits.LeadingZeros8(^s[0])
	if claimed < 2 || claimed > utf8.UTFMax {
		claimed = 1
	}
	return pgerror.New(pgerror.CharacterNotInRepertoire, `invalid byte sequence for encoding "UTF8": % #x`, s[:min(claimed, len(s))])
}

// Unpad drops the spaces at the end of a bpchar, which mean nothing and are often many.
func Unpad(s string) string {
	for len(s) >= 8 && s[len(s)-8:] == "        " {
		s = s[:len(s)-8]
	}
	for len(s) > 0 && s[len(s)-1] == ' ' {
		s = s[:len(s)-1]
	}
	return s
}

// Package text declares the character types and bytea, with their operators and
// functions. Pattern matching is in package pattern.
//
// Every string is valid UTF-8 without a zero byte: the codecs and the functions
// that make text from bytes see to that. Positions and lengths in SQL count
// characters from 1. A result shares the bytes of its argument where it can.
package text

import "unicode/utf8"

// advance returns the offset of the character after the first n, or len(s).
func advance(s string, n int64) int {
	i := 0
	for ; n > 0 && i < len(s); n-- {
		for i++; i < len(s) && !utf8.RuneStart(s[i]); {
			i++
		}
	}
	return i
}

func length(s string) int64 { return int64(utf8.RuneCountInString(s)) }

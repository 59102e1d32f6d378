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

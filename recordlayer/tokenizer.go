package recordlayer

import (
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Tokenizer yields the tokens of a text, each with its offset: the number of
// places before it. Offsets never go down, and a token is borrowed.
type Tokenizer func(text string) iter.Seq2[int, []byte]

// Words is the tokenizer whose tokens are the runs of letters and digits, in lower case.
func Words(text string) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		var token []byte
		offset := 0
		for word := range strings.FieldsFuncSeq(text, separatesWords) {
			token = token[:0]
			for _, r := range word {
				token = utf8.AppendRune(token, unicode.ToLower(r))
			}
			if !yield(offset, token) {
				return
			}
			offset++
		}
	}
}

func separatesWords(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.IsMark(r)
}

// NGrams returns the tokenizer whose tokens are all runs of n characters, in
// lower case. A search for a phrase then finds any substring of at least n.
func NGrams(n int) Tokenizer {
	return func(text string) iter.Seq2[int, []byte] {
		return func(yield func(int, []byte) bool) {
			runes := []rune(strings.ToLower(text))
			var token []byte
			for offset := 0; offset+n <= len(runes); offset++ {
				token = token[:0]
				for _, r := range runes[offset : offset+n] {
					token = utf8.AppendRune(token, r)
				}
				if !yield(offset, token) {
					return
				}
			}
		}
	}
}

package lexer

import (
	"github.com/sqld/sqld/sql/internal/heap"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

const (
	maxTokens = 10_000_000
	// What a text and its trees take, in C, encoded and in Go, as measured on long lists.
	memoryPerToken, memoryPerByte = 300, 4
	// A text of up to shortText bytes is not worth counting.
	shortText = 8 << 10
)

// Reserve sets aside the memory that the C parser will need for a text, since it
// can be neither interrupted nor refused any. The result is for heap.Release.
func Reserve(text string) (size int, _ error) {
	if len(text) <= shortText {
		return 0, nil
	}
	tokens := 0
	for l := (lexer{text: text}); l.next() != tokenEnd; {
		if tokens++; tokens > maxTokens {
			return 0, pgerror.New(pgerror.ProgramLimitExceeded, "the statement has more than %d tokens", maxTokens)
		}
	}
	size = tokens*memoryPerToken + len(text)*memoryPerByte
	return size, heap.Reserve(size)
}

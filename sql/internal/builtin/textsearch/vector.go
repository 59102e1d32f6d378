package textsearch

import (
	"cmp"
	"encoding/binary"
	"iter"
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	maxLexemeBytes = 2046
	maxVectorBytes = 1<<20 - 1
	maxPlace       = 1<<14 - 1
	maxPositions   = 256
)

// weight is one of D, C, B and A, from 0.
type weight uint8

const weightLetters = "DCBA"

// position is a place in a document, from 1, under a weight in the top two bits.
type position uint16

func newPosition(place int, w weight) position {
	return position(min(place, maxPlace)) | position(w)<<14
}

func (p position) place() int     { return int(p & maxPlace) }
func (p position) weight() weight { return weight(p >> 14) }

// positions are big-endian, in ascending order of place.
type positions string

func (ps positions) count() int { return len(ps) / 2 }

func (ps positions) all() iter.Seq[position] {
	return func(yield func(position) bool) {
		for i := 0; i < len(ps) && yield(position(ps[i])<<8|position(ps[i+1])); i += 2 {
		}
	}
}

// vector is the protocol's binary form without its leading count. For each
// lexeme in byte order it has the lexeme, a zero, a 16-bit count and the positions.
type vector string

// Value implements fn.Convertible.
func (v vector) Value() types.Value { return types.NewText(string(v)) }

// FromValue implements fn.Convertible.
func (vector) FromValue(v types.Value) vector { return vector(v.Text()) }

// cut takes off the first lexeme. It returns false if there is no whole one.
func (v vector) cut() (lexeme string, _ positions, rest vector, ok bool) {
	lexeme, tail, _ := strings.Cut(string(v), "\x00")
	if len(tail) < 2 {
		return "", "", v, false
	}
	end := 2 + 2*(int(tail[0])<<8|int(tail[1]))
	if end > len(tail) {
		return "", "", v, false
	}
	return lexeme, positions(tail[2:end]), vector(tail[end:]), true
}

func (v vector) all() iter.Seq2[string, positions] {
	return func(yield func(string, positions) bool) {
		for lexeme, ps, rest, ok := v.cut(); ok && yield(lexeme, ps); {
			lexeme, ps, rest, ok = rest.cut()
		}
	}
}

// size counts the lexemes, and the words of the document that they stand for.
func (v vector) size() (lexemes, words int) {
	for _, ps := range v.all() {
		lexemes, words = lexemes+1, words+max(ps.count(), 1)
	}
	return lexemes, words
}

// builder gathers lexemes in any order.
type builder struct{ entries []entry }

// entry has position 0 if its lexeme is not placed.
type entry struct {
	lexeme string
	position
}

func (b *builder) add(lexeme string, p position) { b.entries = append(b.entries, entry{lexeme, p}) }

// addAll adds a lexeme with f of each of its positions, leaving out those that become 0.
func (b *builder) addAll(lexeme string, ps positions, f func(position) position) {
	b.add(lexeme, 0)
	for p := range ps.all() {
		b.add(lexeme, f(p))
	}
}

// vector keeps the first limit places of each lexeme, each with its highest weight.
func (b *builder) vector(limit int) (vector, error) {
	slices.SortFunc(b.entries, func(x, y entry) int {
		return cmp.Or(strings.Compare(x.lexeme, y.lexeme), x.place()-y.place(), int(y.weight())-int(x.weight()))
	})
	var data []byte
	var countAt, count, lastPlace int
	for i, e := range b.entries {
		if i == 0 || e.lexeme != b.entries[i-1].lexeme {
			if len(e.lexeme) > maxLexemeBytes {
				return "", pgerror.New(pgerror.ProgramLimitExceeded, "word is too long (%d bytes, max %d bytes)", len(e.lexeme), maxLexemeBytes)
			}
			data = append(append(data, e.lexeme...), 0, 0, 0)
			countAt, count, lastPlace = len(data)-2, 0, 0
		}
		if e.place() > lastPlace && count < limit {
			data, count, lastPlace = binary.BigEndian.AppendUint16(data, uint16(e.position)), count+1, e.place()
			binary.BigEndian.PutUint16(data[countAt:], uint16(count))
		}
	}
	if size := vector(data).footprint(); size > maxVectorBytes {
		return "", pgerror.New(pgerror.ProgramLimitExceeded, "string is too long for tsvector (%d bytes, max %d bytes)", size, maxVectorBytes)
	}
	return vector(data), nil
}

// footprint is the size of the lexemes and positions in PostgreSQL, which both
// limits and orders vectors by it.
func (v vector) footprint() (size int) {
	for lexeme, ps := range v.all() {
		if size += len(lexeme); ps != "" {
			size += size%2 + 2 + len(ps)
		}
	}
	return size
}

package hashing

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"

	"github.com/sqld/sqld/sql/internal/types"
)

// Absent is the number of a key that an Index does not have.
const Absent = -1

const minSlots = 16

var seed = maphash.MakeSeed()

// Index numbers keys. Equal values are one key, and NULL equals NULL.
type Index struct {
	columns []*types.Type
	// integer says that a key is one integer, which is kept in its slot.
	integer bool

	slots []slot
	count int
	// null is the number of the NULL integer key.
	null int
	// data has the other keys' bytes, and ends has where each stops.
	data []byte
	ends []int

	// The key that Find saw last, and the free slot where its search ended.
	word   uint64
	key    []byte
	isNull bool
	free   int
}

// slot is empty if number is 0. word is the integer key, or the hash of the bytes.
type slot struct {
	word   uint64
	number int
}

// NewIndex returns an empty index of keys with those columns.
func NewIndex(columns []*types.Type) *Index {
	return &Index{columns: columns, null: Absent, integer: len(columns) == 1 && isInteger(columns[0])}
}

func isInteger(t *types.Type) bool { return t.Layout() == types.LayoutInt && t.PlainKey() }

// Reader returns an index with the same keys, in which another goroutine may
// Find for as long as x does not change.
func (x *Index) Reader() *Index {
	reader := *x
	reader.key = nil
	return &reader
}

// IsInteger reports whether a key is one integer.
func (x *Index) IsInteger() bool { return x.integer }

// Len returns the number of keys.
func (x *Index) Len() int { return x.count }

// Size returns the bytes that the index holds.
func (x *Index) Size() int { return 16*len(x.slots) + len(x.data) + 8*len(x.ends) }

// Reset empties the index, and keeps its memory only if that is little.
func (x *Index) Reset() {
	if x.Size() > 8<<10 {
		x.slots, x.data, x.ends = nil, nil, nil
	}
	clear(x.slots)
	x.count, x.null, x.data, x.ends = 0, Absent, x.data[:0], x.ends[:0]
}

// Find returns the number of key, or Absent.
func (x *Index) Find(key []types.Value) int {
	if x.integer {
		if x.word, x.isNull = uint64(key[0].Int()), key[0].IsNull(); x.isNull {
			return x.null
		}
	} else {
		x.encode(key)
	}
	if len(x.slots) == 0 {
		x.slots = make([]slot, minSlots)
	}
	mask := len(x.slots) - 1
	for i := home(x.word) & mask; ; i = (i + 1) & mask {
		switch s := x.slots[i]; {
		case s.number == 0:
			x.free = i
			return Absent
		case s.word == x.word && (x.integer || bytes.Equal(x.key, x.stored(s.number-1))):
			return s.number - 1
		}
	}
}

// Add adds the key that the last Find did not find, and returns its number.
func (x *Index) Add() int {
	x.count++
	if x.isNull {
		x.null = x.count - 1
		return x.null
	}
	if !x.integer {
		x.data = append(x.data, x.key...)
		x.ends = append(x.ends, len(x.data))
	}
	x.slots[x.free] = slot{x.word, x.count}
	if x.count*8 > len(x.slots)*5 {
		x.grow()
	}
	return x.count - 1
}

// Insert returns the number of key, and whether it had to be added.
func (x *Index) Insert(key []types.Value) (number int, added bool) {
	if number = x.Find(key); number != Absent {
		return number, false
	}
	return x.Add(), true
}

// Hash returns a hash of the key that Find saw last.
func (x *Index) Hash() uint64 { return x.word }

func (x *Index) encode(key []types.Value) {
	buf := x.key[:0]
	for i, t := range x.columns {
		switch v := key[i]; {
		case v.IsNull():
			buf = append(buf, 0)
		case !t.PlainKey():
			buf = t.AppendDelimitedKey(buf, v)
		case t.Layout() == types.LayoutInt:
			buf = binary.AppendVarint(append(buf, 1), v.Int())
		default:
			buf = append(binary.AppendUvarint(buf, uint64(len(v.Text())+1)), v.Text()...)
		}
	}
	x.key, x.word = buf, maphash.Bytes(seed, buf)
}

func (x *Index) stored(number int) []byte {
	if number == 0 {
		return x.data[:x.ends[0]]
	}
	return x.data[x.ends[number-1]:x.ends[number]]
}

func (x *Index) grow() {
	old := x.slots
	x.slots = make([]slot, 2*len(old))
	mask := len(x.slots) - 1
	for _, s := range old {
		if s.number != 0 {
			i := home(s.word) & mask
			for x.slots[i].number != 0 {
				i = (i + 1) & mask
			}
			x.slots[i] = s
		}
	}
}

func home(word uint64) int { return int(mix(word) >> 1) }

// mix makes every bit of the result depend on every bit of word.
func mix(word uint64) uint64 {
	word = (word ^ word>>32) * 0x9E3779B97F4A7C15
	word = (word ^ word>>29) * 0xBF58476D1CE4E5B9
	return word ^ word>>32
}

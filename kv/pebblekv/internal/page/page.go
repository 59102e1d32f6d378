package page

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sync/atomic"
	"unsafe"
)

// The bounds of a page.
const (
	// MaxBytes bounds its keys and values together.
	MaxBytes = 48 << 10
	// MaxPairBytes bounds one pair. A larger one costs more to copy than to find.
	MaxPairBytes = 4 << 10
)

// Page has every live pair of a range.
type Page struct {
	// What a lookup reads comes first, in as few cache lines as may be.
	begin, end    abbreviation
	used, dropped atomic.Bool
	// Version is that of the last write to the range.
	Version uint64
	// shared is the length of the prefix that all keys have.
	shared int
	rows   []row
	data   []byte

	Begin, End []byte
}

// row locates a pair in data, where it follows the one before.
type row struct {
	// head is the first bytes of the key after the shared prefix. A search reads
	// little else.
	head        uint32
	keyEnd, end uint16
}

// Len returns the number of pairs.
func (p *Page) Len() int { return len(p.rows) }

// Pair returns the i-th pair, which never changes.
func (p *Page) Pair(i int) (key, value []byte) {
	var begin uint16
	if i > 0 {
		begin = p.rows[i-1].end
	}
	r := p.rows[i]
	return p.data[begin:r.keyEnd:r.keyEnd], p.data[r.keyEnd:r.end:r.end]
}

// Holds reports whether key is in the page's range.
func (p *Page) Holds(key []byte) bool { return p.holds(abbreviate(key), key) }

func (p *Page) holds(sought abbreviation, key []byte) bool {
	return p.end.beyond(sought, &p.End, key) && !p.begin.beyond(sought, &p.Begin, key)
}

// Dropped reports whether the page has left its cache.
func (p *Page) Dropped() bool { return p.dropped.Load() }

// Touch keeps the page from being the next to make room.
func (p *Page) Touch() {
	if !p.used.Load() {
		p.used.Store(true)
	}
}

// Get returns the value of a key.
func (p *Page) Get(key []byte) (value []byte, ok bool) {
	if len(key) < p.shared {
		return nil, false
	}
	i, ok := p.search(key)
	if ok {
		_, value = p.Pair(i)
	}
	return value, ok
}

// Search returns the position of the first pair at or after key.
func (p *Page) Search(key []byte) int {
	switch bytes.Compare(key[:min(len(key), p.shared)], p.data[:p.shared]) {
	case -1:
		return 0
	case 1:
		return len(p.rows)
	}
	i, _ := p.search(key)
	return i
}

// search finds a key that is there. It places one that is not only if that has the shared prefix.
func (p *Page) search(key []byte) (_ int, found bool) {
	head := headOf(key[p.shared:])
	low, high := 0, len(p.rows)
	for low < high {
		middle := (low + high) / 2
		before := p.rows[middle].head < head
		if p.rows[middle].head == head {
			other, _ := p.Pair(middle)
			order := bytes.Compare(other, key)
			if order == 0 {
				return middle, true
			}
			before = order < 0
		}
		if before {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, false
}

func headOf(b []byte) uint32 {
	var head uint32
	if len(b) >= 4 {
		return binary.BigEndian.Uint32(b)
	}
	for i, c := range b {
		head |= uint32(c) << (24 - 8*i)
	}
	return head
}

func (p *Page) size() int64 {
	return int64(int(unsafe.Sizeof(*p)+unsafe.Sizeof(entry{})) + cap(p.data) + cap(p.rows)*int(unsafe.Sizeof(row{})))
}

// Builder makes pages. The zero value is ready for use.
type Builder struct {
	rows []row
	data []byte
}

// Add appends a pair beyond those before it, unless it does not fit.
func (b *Builder) Add(key, value []byte) bool {
	size := len(key) + len(value)
	if size > MaxPairBytes || len(b.data)+size > MaxBytes {
		return false
	}
	b.rows = append(b.rows, row{keyEnd: uint16(len(b.data) + len(key)), end: uint16(len(b.data) + size)})
	b.data = append(append(b.data, key...), value...)
	return true
}

// Finish returns the page of the pairs that were added, and empties the builder.
func (b *Builder) Finish(begin, end []byte, version uint64) *Page {
	data := bytes.Join([][]byte{b.data, begin, end}, nil)
	bounds := data[len(b.data):]
	p := &Page{
		Begin: bounds[:len(begin):len(begin)], End: bounds[len(begin):len(bounds):len(bounds)],
		begin: abbreviate(begin), end: abbreviate(end), Version: version, rows: slices.Clone(b.rows), data: data,
	}
	b.rows, b.data = b.rows[:0], b.data[:0]
	if len(p.rows) == 0 {
		return p
	}
	first, _ := p.Pair(0)
	last, _ := p.Pair(len(p.rows) - 1)
	for p.shared < len(first) && first[p.shared] == last[p.shared] {
		p.shared++
	}
	for i := range p.rows {
		key, _ := p.Pair(i)
		p.rows[i].head = headOf(key[p.shared:])
	}
	return p
}

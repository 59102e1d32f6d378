package json

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/types"
)

// Builder is the Writer that makes a Binary. Of members with one key it keeps
// the last. The zero Builder is ready to use.
type Builder struct {
	buf  []byte
	open []container
	// ends has where in buf each entry of each open container ends.
	ends []int
}

// container locates an open container in a Builder's buf and ends.
type container struct{ start, firstEnd int }

func (b *Builder) endEntry() { b.ends = append(b.ends, len(b.buf)) }

// Null implements Writer.
func (b *Builder) Null() { b.Binary(NullValue) }

// Bool implements Writer.
func (b *Builder) Bool(v bool) { b.Binary(NewBool(v)) }

// Number implements Writer.
func (b *Builder) Number(text string) error {
	d, err := decimal.Parse(text)
	b.buf = d.Store(append(b.buf, byte(Number)))
	b.endEntry()
	return err
}

// String implements Writer.
func (b *Builder) String(s string) {
	b.buf = append(append(b.buf, byte(String)), s...)
	b.endEntry()
}

// Text implements Writer.
func (b *Builder) Text(t Text) error { return Parse(string(t), b) }

// Binary implements Writer.
func (b *Builder) Binary(v Binary) {
	b.buf = append(b.buf, v...)
	b.endEntry()
}

// Key implements Writer.
func (b *Builder) Key(key string) {
	b.buf = append(binary.AppendUvarint(b.buf, uint64(len(key))), key...)
}

// Begin implements Writer.
func (b *Builder) Begin(kind Kind) {
	b.open = append(b.open, container{start: len(b.buf), firstEnd: len(b.ends)})
	b.buf = append(b.buf, byte(kind))
}

// Entry adds a value to the open container, under a key if that is an object.
func (b *Builder) Entry(key string, v Binary) {
	if Kind(b.buf[b.open[len(b.open)-1].start]) == Object {
		b.Key(key)
	}
	b.Binary(v)
}

// End implements Writer.
func (b *Builder) End() {
	c := b.open[len(b.open)-1]
	if Kind(b.buf[c.start]) == Object {
		b.sortMembers(c)
	}
	ends, first := b.ends[c.firstEnd:], c.start+1
	logWidth := 2
	if size := len(b.buf) - first; size <= math.MaxUint8 {
		logWidth = 0
	} else if size <= math.MaxUint16 {
		logWidth = 1
	}
	b.buf[c.start] |= byte(logWidth) << kindBits
	for _, end := range ends {
		b.appendWord(end-first, 1<<logWidth)
	}
	b.appendWord(len(ends), 1<<logWidth)
	b.open, b.ends = b.open[:len(b.open)-1], b.ends[:c.firstEnd]
	b.endEntry()
}

func (b *Builder) appendWord(n, width int) {
	for shift := 8 * (width - 1); shift >= 0; shift -= 8 {
		b.buf = append(b.buf, byte(n>>shift))
	}
}

func (b *Builder) sortMembers(c container) {
	type member struct{ key, bytes string }
	first := c.start + 1
	collect := func(members []member, data string) []member {
		start := 0
		for _, end := range b.ends[c.firstEnd:] {
			key, _ := splitMember(Binary(data[start:]))
			members, start = append(members, member{key, data[start : end-first]}), end-first
		}
		return members
	}
	// The view of buf is dropped before buf changes.
	members := collect(make([]member, 0, 16), types.NewBytes(b.buf[first:]).Text())
	sorted := true
	for i := 1; i < len(members) && sorted; i++ {
		sorted = compareKeys(members[i-1].key, members[i].key) < 0
	}
	if sorted {
		return
	}
	members = collect(members[:0], string(b.buf[first:]))
	slices.SortStableFunc(members, func(m, n member) int { return compareKeys(m.key, n.key) })
	b.buf, b.ends = b.buf[:first], b.ends[:c.firstEnd]
	for i, m := range members {
		if i+1 == len(members) || members[i+1].key != m.key {
			b.Binary(Binary(m.bytes))
		}
	}
}

// Size implements Writer.
func (b *Builder) Size() int { return len(b.buf) }

// Value implements Writer.
func (b *Builder) Value() types.Value {
	if len(b.open) == 0 {
		return types.NewBytes(b.buf)
	}
	snapshot := Builder{slices.Clone(b.buf), slices.Clone(b.open), slices.Clone(b.ends)}
	return snapshot.Finish().Value()
}

// Finish closes any open containers and returns the document. Nothing more may be written.
func (b *Builder) Finish() Binary {
	for len(b.open) > 0 {
		b.End()
	}
	return Binary(types.NewBytes(b.buf).Text())
}

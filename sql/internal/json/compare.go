package json

import (
	"cmp"
	"encoding/binary"
	"strings"

	"github.com/sqld/sqld/sql/internal/types"
)

// Compare orders documents: by kind, then containers by their length and their
// entries in turn. As in PostgreSQL, a document that is an empty array comes first.
func (b Binary) Compare(c Binary) int {
	if b == EmptyArray || c == EmptyArray {
		return cmp.Compare(b.topRank(), c.topRank())
	}
	return b.compare(c)
}

func (b Binary) topRank() byte {
	if b == EmptyArray {
		return 0
	}
	return 1
}

func (b Binary) compare(c Binary) int {
	kind, count := b.Kind(), b.Len()
	if order := cmp.Or(cmp.Compare(kind, c.Kind()), cmp.Compare(count, c.Len())); order != 0 {
		return order
	}
	if kind == Number {
		return b.Number().Cmp(c.Number())
	}
	if kind.IsScalar() {
		return cmp.Compare(b, c)
	}
	for i := range count {
		bKey, bValue := b.entry(i, count)
		cKey, cValue := c.entry(i, count)
		if order := cmp.Or(strings.Compare(bKey, cKey), bValue.compare(cValue)); order != 0 {
			return order
		}
	}
	return 0
}

// AppendKey appends bytes that sort as Compare does.
func (b Binary) AppendKey(dst []byte) []byte { return b.appendKey(append(dst, b.topRank())) }

func (b Binary) appendKey(dst []byte) []byte {
	kind := b.Kind()
	dst = append(dst, byte(kind))
	switch start := len(dst); kind {
	case Null, Bool:
		return append(dst, b[0]>>kindBits)
	case String:
		return types.Delimit(append(dst, b[1:]...), start)
	case Number:
		return types.Delimit(b.Number().AppendKey(dst), start)
	}
	dst = binary.BigEndian.AppendUint32(dst, uint32(b.Len()))
	for key, value := range b.Entries() {
		if kind == Object {
			dst = types.Delimit(append(dst, key...), len(dst))
		}
		dst = value.appendKey(dst)
	}
	return dst
}

// Contains reports whether c is b with some members and elements left out,
// whatever the order and repetition of elements. A document that is an array
// also contains each of its scalars.
func (b Binary) Contains(c Binary) bool {
	if b.Kind() == Array && c.Kind().IsScalar() {
		return b.anyContains(c)
	}
	return b.contains(c)
}

func (b Binary) contains(c Binary) bool {
	kind := b.Kind()
	switch {
	case b == c:
		return true
	case kind != c.Kind():
		return false
	case kind.IsScalar():
		return kind == Number && b.compare(c) == 0
	}
	for key, part := range c.Entries() {
		if kind == Array {
			if !b.anyContains(part) {
				return false
			}
		} else if value := b.Field(key); value == "" || !value.contains(part) {
			return false
		}
	}
	return true
}

func (b Binary) anyContains(c Binary) bool {
	for _, element := range b.Entries() {
		if element.contains(c) {
			return true
		}
	}
	return false
}

// Has reports whether s is a key of b, an element of it, or b itself.
func (b Binary) Has(s string) bool {
	if b.Kind() != Array {
		return b.isString(s) || b.Field(s) != ""
	}
	for _, element := range b.Entries() {
		if element.isString(s) {
			return true
		}
	}
	return false
}

func (b Binary) isString(s string) bool { return b.Kind() == String && string(b[1:]) == s }

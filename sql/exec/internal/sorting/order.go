package sorting

import (
	"encoding/binary"
	"math/bits"

	"github.com/sqld/sqld/sql/internal/types"
)

// Key is one column of an order.
type Key struct {
	// Slot is the position of the column in a row.
	Slot                   int
	Type                   *types.Type
	Descending, NullsFirst bool
}

// Order is a list of keys.
type Order []Key

// Compare orders two rows.
func (o Order) Compare(a, b []types.Value) int {
	for i := range o {
		k := &o[i]
		order, flip := 0, k.Descending
		if v, w := a[k.Slot], b[k.Slot]; v.IsNull() || w.IsNull() {
			order, flip = k.Type.CompareNullsLast(v, w), k.NullsFirst
		} else {
			order = k.Type.Compare(v, w)
		}
		switch {
		case order == 0:
		case flip:
			return -order
		default:
			return order
		}
	}
	return 0
}

// appendKey appends bytes that sort as the row does. No key is a prefix of another.
func (o Order) appendKey(dst []byte, row []types.Value) []byte {
	for i := range o {
		k := &o[i]
		v, start := row[k.Slot], len(dst)
		switch {
		case v.IsNull() && k.NullsFirst:
			dst = append(dst, 0)
			continue
		case v.IsNull():
			dst = append(dst, 0xFF)
			continue
		case k.Type.Layout() == types.LayoutInt && k.Type.PlainKey():
			dst = appendInteger(dst, v.Int())
		default:
			dst = k.Type.AppendDelimitedKey(dst, v)
		}
		if k.Descending {
			for j := start; j < len(dst); j++ {
				dst[j] = ^dst[j]
			}
		}
	}
	return dst
}

// appendInteger writes a length and as few bytes as it can, so that several
// columns fit in the part of a key that is radix-sorted.
func appendInteger(dst []byte, n int64) []byte {
	size := (bits.Len64(uint64(n^n>>63)) + 7) / 8
	header := 0x80 + size
	if n < 0 {
		header = 0x7F - size
	}
	dst = binary.BigEndian.AppendUint64(append(dst, byte(header)), uint64(n)<<(64-8*size))
	return dst[:len(dst)-8+size]
}

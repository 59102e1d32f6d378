package types

import "bytes"

// The first byte of a delimited key. No key starts with endOfKeys, so it can
// close a list of them.
const (
	endOfKeys = iota
	// KeyValue starts the delimited key of a value that is not NULL.
	KeyValue
	// KeyNull is the whole delimited key of NULL, which sorts last.
	KeyNull
)

// AppendDelimitedKey is AppendKey for a value that may be NULL and that other
// keys may follow. No delimited key is a prefix of another, so a run of them
// sorts column by column, and inverting the bytes of one reverses its order.
func (t *Type) AppendDelimitedKey(dst []byte, v Value) []byte {
	if v.IsNull() {
		return append(dst, KeyNull)
	}
	dst = append(dst, KeyValue)
	start := len(dst)
	dst = t.AppendKey(dst, v)
	if c := t.codec; c.AppendKey == nil && (c.Layout == LayoutInt || c.Layout == LayoutFloat) {
		return dst
	}
	return Delimit(dst, start)
}

// Delimit marks the end of the key at dst[start:], keeping its order.
func Delimit(dst []byte, start int) []byte {
	// Each zero becomes 00 FF, working backwards so as to need no copy.
	zeros := bytes.Count(dst[start:], []byte{0})
	from := len(dst) - 1
	dst = append(dst, make([]byte, zeros)...)
	for to := len(dst) - 1; to > from; from, to = from-1, to-1 {
		if dst[from] == 0 {
			dst[to] = 0xFF
			to--
		}
		dst[to] = dst[from]
	}
	return append(dst, 0, 0)
}

// CompareNullsLast is Compare for values that may be NULL.
func (t *Type) CompareNullsLast(a, b Value) int {
	if a.IsNull() || b.IsNull() {
		return compareBools(a.IsNull(), b.IsNull())
	}
	return t.Compare(a, b)
}

func compareBools(a, b bool) int { return int(NewBool(a).Int() - NewBool(b).Int()) }

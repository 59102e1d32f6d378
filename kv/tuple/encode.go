package tuple

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Type codes: the first byte of an element.
const (
	codeNull         = 0x00
	codeBytes        = 0x01
	codeString       = 0x02
	codeIntZero      = 0x14
	codeFloat        = 0x20
	codeDouble       = 0x21
	codeFalse        = 0x26
	codeTrue         = 0x27
	codeVersionstamp = 0x33

	maxIntDigits = 8
	// escape follows a zero byte that is data and not a terminator.
	escape = 0xff
)

// VersionstampSize is the length of a versionstamp: ten bytes that the commit
// assigns and two that order the stamps of one transaction.
const VersionstampSize = 12

// AppendNull appends the null element, which sorts before all others.
func AppendNull(dst []byte) []byte { return append(dst, codeNull) }

// AppendBytes appends a byte string.
func AppendBytes(dst, b []byte) []byte { return appendEscaped(append(dst, codeBytes), b) }

// AppendString appends a text string.
func AppendString(dst []byte, s string) []byte { return appendEscaped(append(dst, codeString), s) }

func appendEscaped[T string | []byte](dst []byte, data T) []byte {
	start := 0
	for i := range len(data) {
		if data[i] == 0 {
			dst = append(append(dst, data[start:i+1]...), escape)
			start = i + 1
		}
	}
	return append(append(dst, data[start:]...), 0)
}

// AppendInt appends a signed integer. Integers of every width and sign share
// one order.
func AppendInt(dst []byte, v int64) []byte {
	if v >= 0 {
		return AppendUint(dst, uint64(v))
	}
	magnitude := -uint64(v)
	n := digits(magnitude)
	return appendDigits(append(dst, codeIntZero-byte(n)), ^magnitude, n)
}

// AppendUint appends an unsigned integer.
func AppendUint(dst []byte, v uint64) []byte {
	n := digits(v)
	return appendDigits(append(dst, codeIntZero+byte(n)), v, n)
}

func digits(v uint64) int { return (bits.Len64(v) + 7) / 8 }

func appendDigits(dst []byte, v uint64, n int) []byte {
	for shift := 8 * (n - 1); shift >= 0; shift -= 8 {
		dst = append(dst, byte(v>>shift))
	}
	return dst
}

// AppendFloat appends a 32-bit float. Floats sort by IEEE 754's total order,
// so -0 and 0 differ, and so do NaNs.
func AppendFloat(dst []byte, v float32) []byte {
	b := math.Float32bits(v)
	b ^= uint32(int32(b)>>31) | 1<<31
	return binary.BigEndian.AppendUint32(append(dst, codeFloat), b)
}

// AppendDouble appends a 64-bit float, ordered as in [AppendFloat].
func AppendDouble(dst []byte, v float64) []byte {
	b := math.Float64bits(v)
	b ^= uint64(int64(b)>>63) | 1<<63
	return binary.BigEndian.AppendUint64(append(dst, codeDouble), b)
}

// AppendBool appends a boolean.
func AppendBool(dst []byte, v bool) []byte {
	if v {
		return append(dst, codeTrue)
	}
	return append(dst, codeFalse)
}

// AppendVersionstamp appends a versionstamp. Its bytes are the last
// [VersionstampSize] of the result.
func AppendVersionstamp(dst []byte, v [VersionstampSize]byte) []byte {
	return append(append(dst, codeVersionstamp), v[:]...)
}

// PrefixEnd returns a new key that is greater than prefix and than every tuple
// that extends prefix, and less than every other greater tuple.
func PrefixEnd(prefix []byte) []byte {
	return AppendPrefixEnd(make([]byte, 0, len(prefix)+1), prefix)
}

// AppendPrefixEnd appends [PrefixEnd] of prefix to dst.
func AppendPrefixEnd(dst, prefix []byte) []byte { return append(append(dst, prefix...), escape) }

// HasPrefix reports whether the elements of key begin with those of prefix.
// Unlike a comparison of bytes, it tells the string "x" from "x\x00y".
func HasPrefix(key, prefix []byte) bool {
	n := len(prefix)
	return len(key) >= n && string(key[:n]) == string(prefix) && (len(key) == n || key[n] != escape)
}

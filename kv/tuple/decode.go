package tuple

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
)

// ErrMalformed reports bytes that are not a tuple of this package's elements.
var ErrMalformed = errors.New("tuple: malformed element")

// Kind is the type of an element.
type Kind uint8

// The kinds, in the order in which their elements sort.
const (
	Null Kind = iota
	Bytes
	String
	Int
	Float
	Double
	Bool
	Versionstamp
)

// Element is one encoded element, type code included, as [Next] returns it.
// Appending it to a key re-encodes it. Each accessor requires its own [Kind].
type Element []byte

// Next splits the first element off a tuple. Both results alias b.
func Next(b []byte) (e Element, rest []byte, err error) {
	n := elementSize(b)
	if n == 0 || n > len(b) {
		return nil, nil, ErrMalformed
	}
	return b[:n:n], b[n:], nil
}

// Skip returns what follows the first n elements of a tuple.
func Skip(b []byte, n int) (rest []byte, err error) {
	for range n {
		size := elementSize(b)
		if size == 0 || size > len(b) {
			return nil, ErrMalformed
		}
		b = b[size:]
	}
	return b, nil
}

// Split appends every element of a tuple to dst. The elements alias b.
func Split(dst []Element, b []byte) ([]Element, error) {
	for len(b) > 0 {
		e, rest, err := Next(b)
		if err != nil {
			return dst, err
		}
		dst, b = append(dst, e), rest
	}
	return dst, nil
}

// elementSize returns the size that b's first element claims, or 0 if there is none.
func elementSize(b []byte) int {
	if len(b) == 0 {
		return 0
	}
	switch code := b[0]; {
	case code >= codeIntZero && code <= codeIntZero+maxIntDigits:
		return 1 + int(code-codeIntZero)
	case code == codeBytes, code == codeString:
		return terminatedSize(b)
	case code >= codeIntZero-maxIntDigits && code < codeIntZero:
		return 1 + int(codeIntZero-code)
	case code == codeNull, code == codeFalse, code == codeTrue:
		return 1
	case code == codeFloat:
		return 1 + 4
	case code == codeDouble:
		return 1 + 8
	case code == codeVersionstamp:
		return 1 + VersionstampSize
	}
	return 0
}

func terminatedSize(b []byte) int {
	for i := 1; ; i++ {
		zero := bytes.IndexByte(b[i:], 0)
		if zero < 0 {
			return 0
		}
		i += zero + 1
		if i == len(b) || b[i] != escape {
			return i
		}
	}
}

// Kind returns the element's type.
func (e Element) Kind() Kind {
	switch e[0] {
	case codeNull:
		return Null
	case codeBytes:
		return Bytes
	case codeString:
		return String
	case codeFloat:
		return Float
	case codeDouble:
		return Double
	case codeFalse, codeTrue:
		return Bool
	case codeVersionstamp:
		return Versionstamp
	}
	return Int
}

// Int returns an integer. One beyond the range of int64 wraps around.
func (e Element) Int() int64 { return int64(e.Uint()) }

// Uint returns an integer. A negative one wraps around.
func (e Element) Uint() uint64 {
	var v uint64
	if e[0] >= codeIntZero {
		for _, digit := range e[1:] {
			v = v<<8 | uint64(digit)
		}
		return v
	}
	for _, digit := range e[1:] {
		v = v<<8 | uint64(^digit)
	}
	return -v
}

// Data returns the contents of a byte string or a text string. The result
// aliases e unless the contents hold a zero byte; then it is built in
// scratch[:0], which may be nil.
func (e Element) Data(scratch []byte) []byte {
	data := e[1 : len(e)-1]
	if bytes.IndexByte(data, 0) < 0 {
		return data
	}
	return e.AppendData(scratch[:0])
}

// AppendData appends the contents of a byte string or a text string to dst.
func (e Element) AppendData(dst []byte) []byte {
	data := e[1 : len(e)-1]
	for {
		zero := bytes.IndexByte(data, 0)
		if zero < 0 {
			return append(dst, data...)
		}
		dst, data = append(dst, data[:zero+1]...), data[zero+2:]
	}
}

// Float returns a 32-bit float.
func (e Element) Float() float32 {
	b := binary.BigEndian.Uint32(e[1:])
	return math.Float32frombits(b ^ (uint32(int32(^b)>>31) | 1<<31))
}

// Double returns a 64-bit float.
func (e Element) Double() float64 {
	b := binary.BigEndian.Uint64(e[1:])
	return math.Float64frombits(b ^ (uint64(int64(^b)>>63) | 1<<63))
}

// Bool returns a boolean.
func (e Element) Bool() bool { return e[0] == codeTrue }

// Versionstamp returns a versionstamp.
func (e Element) Versionstamp() [VersionstampSize]byte { return [VersionstampSize]byte(e[1:]) }

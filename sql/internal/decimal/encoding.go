package decimal

import (
	"encoding/binary"
	"math/big"
	"slices"

	"github.com/sqld/sqld/sql/internal/types"
)

// The first byte of a key.
const (
	keyNegativeInfinity = iota + 1
	keyNegative
	keyZero
	keyPositive
	keyInfinity
	keyNaN
)

// AppendKey appends bytes that sort as the numbers do. Equal numbers have one
// key whatever their scales, and no key is a prefix of another.
//
// After the sign come the exponent, then pairs of digits as 2n+1, the last pair
// as 2n. A negative number has these bytes inverted.
func (d Decimal) AppendKey(dst []byte) []byte {
	switch {
	case d.IsNaN():
		return append(dst, keyNaN)
	case d.form == positiveInfinity:
		return append(dst, keyInfinity)
	case d.form == negativeInfinity:
		return append(dst, keyNegativeInfinity)
	case d.IsZero():
		return append(dst, keyZero)
	}
	start := len(dst)
	var buf [smallDigits]byte
	digits := d.appendDigits(buf[:0])
	dst = appendKeyExponent(append(dst, keyPositive), len(digits)-d.Scale())
	if digits = trimZeros(digits); len(digits)%2 == 1 {
		digits = append(digits, '0')
	}
	for i := 0; i < len(digits); i += 2 {
		dst = append(dst, 2*((digits[i]-'0')*10+digits[i+1]-'0')+1)
	}
	dst[len(dst)-1]--
	if d.Sign() < 0 {
		dst[start] = keyNegative
		for i := start + 1; i < len(dst); i++ {
			dst[i] = ^dst[i]
		}
	}
	return dst
}

func appendKeyExponent(dst []byte, exponent int) []byte {
	switch {
	case exponent < -127:
		dst = append(dst, 0)
	case exponent > 126:
		dst = append(dst, 255)
	default:
		return append(dst, byte(exponent+128))
	}
	return binary.BigEndian.AppendUint32(dst, uint32(exponent))
}

// The stored form starts with the varint scale<<2 | kind. A small coefficient
// follows as a varint, a large one as its big-endian magnitude, and a value that
// is not finite as its form.
const (
	storedSmall = iota
	storedPositive
	storedNegative
	storedSpecial
)

// Store appends the form of d on disk. It does not mark its own end.
func (d Decimal) Store(dst []byte) []byte {
	head := uint64(d.scale) << 2
	switch {
	case d.form != finite:
		return append(dst, storedSpecial, byte(d.form))
	case d.large == nil:
		return binary.AppendVarint(binary.AppendUvarint(dst, head+storedSmall), d.small)
	case d.Sign() < 0:
		head |= storedNegative
	default:
		head |= storedPositive
	}
	return append(binary.AppendUvarint(dst, head), d.large.Bytes()...)
}

// Load reads what Store wrote, and reports whether data was that.
func Load(data []byte) (Decimal, bool) {
	head, size := binary.Uvarint(data)
	if size <= 0 || size == len(data) || head>>2 > MaxScale {
		return Decimal{}, false
	}
	scale, data := int(head>>2), data[size:]
	switch head & 3 {
	case storedSmall:
		n, size := binary.Varint(data)
		return New(n, scale), size == len(data)
	case storedSpecial:
		d := Decimal{form: form(data[0])}
		return d, len(data) == 1 && (d.IsNaN() || d.IsInf())
	}
	n := new(big.Int).SetBytes(data)
	if head&3 == storedNegative {
		n.Neg(n)
	}
	return NewBig(n, scale), true
}

// LoadValue is Load for those who want a value. Scans call it for each row, so
// it reads the commonest form in line.
func LoadValue(data []byte) (types.Value, bool) {
	if last := len(data) - 1; 0 < last && last <= 8 && data[0]&0x83 == storedSmall && data[last] < 0x80 {
		word, continued := uint64(data[last]), byte(0x80)
		for i := last - 1; i > 0; i-- {
			word, continued = word<<7|uint64(data[i]&0x7F), continued&data[i]
		}
		return Decimal{small: int64(word>>1) ^ -int64(word&1), scale: int32(data[0] >> 2)}.Value(), continued != 0
	}
	d, ok := Load(data)
	return d.Value(), ok
}

// The sign word of the binary form.
const (
	wirePositive         = 0x0000
	wireNegative         = 0x4000
	wireNaN              = 0xC000
	wireInfinity         = 0xD000
	wireNegativeInfinity = 0xF000
)

// Send appends the protocol's binary form: a count of base-10000 digits, the
// weight of the first, the sign, the scale, and the digits, each in 16 bits.
func (d Decimal) Send(dst []byte) []byte {
	sign := wirePositive
	switch {
	case d.IsNaN():
		sign = wireNaN
	case d.form == positiveInfinity:
		sign = wireInfinity
	case d.form == negativeInfinity:
		sign = wireNegativeInfinity
	case d.Sign() < 0:
		sign = wireNegative
	}
	var buf [smallDigits]byte
	digits, exponent := trimZeros(d.appendDigits(buf[:0])), d.Exponent()
	padding := groupDigits - 1 - exponent&3
	count, weight := 0, 0
	if len(digits) > 0 {
		count, weight = (padding+len(digits)+groupDigits-1)/groupDigits, exponent>>2
	}
	for _, word := range [...]int{count, weight, sign, d.Scale()} {
		dst = binary.BigEndian.AppendUint16(dst, uint16(word))
	}
	for start := -padding; count > 0; start, count = start+groupDigits, count-1 {
		var group uint16
		for i := start; i < start+groupDigits; i++ {
			if group *= 10; 0 <= i && i < len(digits) {
				group += uint16(digits[i] - '0')
			}
		}
		dst = binary.BigEndian.AppendUint16(dst, group)
	}
	return dst
}

// Receive reads what Send wrote, and reports whether data was that.
func Receive(data []byte) (Decimal, bool) {
	const headSize = 8
	word := func(i int) int { return int(binary.BigEndian.Uint16(data[2*i:])) }
	if len(data) < headSize || len(data) != headSize+2*word(0) || word(3) > MaxScale {
		return Decimal{}, false
	}
	count, weight, sign, scale := word(0), int(int16(word(1))), word(2), word(3)
	switch sign {
	case wireNaN:
		return NaN, true
	case wireInfinity:
		return Infinity, true
	case wireNegativeInfinity:
		return NegInfinity, true
	}
	var d Decimal
	for group := range slices.Chunk(data[headSize:], 2) {
		n := int64(binary.BigEndian.Uint16(group))
		if n >= pow10[groupDigits] {
			return Decimal{}, false
		}
		d = d.Mul(FromInt(pow10[groupDigits])).Add(FromInt(n))
	}
	if d = d.Shift((weight + 1 - count) * groupDigits).Trunc(scale); sign == wireNegative {
		return d.Neg(), true
	}
	return d, sign == wirePositive
}

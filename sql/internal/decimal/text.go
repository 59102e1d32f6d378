package decimal

import (
	"bytes"
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/types"
)

// smallDigits is room for the digits of any small coefficient.
const smallDigits = 20

// Parse reads numeric's text form, which allows an exponent, spaces around the
// number, NaN and the infinities.
func Parse(text string) (Decimal, error) {
	s := strings.Trim(text, " \t\n\r\v\f")
	unsigned, negative := strings.CutPrefix(s, "-")
	if !negative {
		unsigned = strings.TrimPrefix(s, "+")
	}
	whole, rest := cutDigits(unsigned)
	var fraction string
	if rest != "" && rest[0] == '.' {
		fraction, rest = cutDigits(rest[1:])
	}
	var d Decimal
	switch {
	case whole != "" || fraction != "":
		exponent, err := parseExponent(rest)
		if errors.Is(err, strconv.ErrSyntax) {
			return d, types.Numeric.InvalidText(text)
		}
		if d, err = fromDigits(whole, fraction, int(exponent)); err != nil {
			return d, err
		}
	case strings.EqualFold(s, "nan"):
		d = NaN
	case strings.EqualFold(unsigned, "inf") || strings.EqualFold(unsigned, "infinity"):
		d = Infinity
	default:
		return d, types.Numeric.InvalidText(text)
	}
	if negative {
		d = d.Neg()
	}
	return d, nil
}

func cutDigits(s string) (digits, rest string) {
	i := 0
	for i < len(s) && s[i]-'0' <= 9 {
		i++
	}
	return s[:i], s[i:]
}

// parseExponent saturates, so that a huge exponent is reported as an overflow.
func parseExponent(s string) (int64, error) {
	switch {
	case s == "":
		return 0, nil
	case s[0]|0x20 != 'e':
		return 0, strconv.ErrSyntax
	}
	return strconv.ParseInt(s[1:], 10, 32)
}

func fromDigits(whole, fraction string, exponent int) (Decimal, error) {
	scale := len(fraction) - exponent
	if whole = strings.TrimLeft(whole, "0"); whole == "" {
		fraction = strings.TrimLeft(fraction, "0")
	}
	count := len(whole) + len(fraction)
	switch {
	case scale > MaxScale || exponent >= math.MaxInt32/2 || count > 0 && count-scale > MaxIntegerDigits:
		return Decimal{}, overflow()
	case count == 0:
		return New(0, max(scale, 0)), nil
	case count >= len(pow10):
		n, _ := new(big.Int).SetString(whole+fraction, 10)
		return NewBig(n, scale), nil
	}
	var n int64
	for _, digits := range [...]string{whole, fraction} {
		for i := range len(digits) {
			n = n*10 + int64(digits[i]-'0')
		}
	}
	return New(n, scale), nil
}

// String returns the text form of d.
func (d Decimal) String() string { return string(d.Append(nil)) }

// Append appends the text form of d, which never has an exponent.
func (d Decimal) Append(dst []byte) []byte {
	if d.Sign() < 0 {
		dst = append(dst, '-')
	}
	switch {
	case d.IsNaN():
		return append(dst, "NaN"...)
	case d.IsInf():
		return append(dst, "Infinity"...)
	case d.scale == 0:
		return d.appendDigits(dst)
	}
	var buf [smallDigits]byte
	digits := d.appendDigits(buf[:0])
	whole := len(digits) - d.Scale()
	if whole > 0 {
		return append(append(append(dst, digits[:whole]...), '.'), digits[whole:]...)
	}
	dst = append(dst, "0."...)
	for ; whole < 0; whole++ {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}

// appendDigits appends the coefficient without its sign.
func (d Decimal) appendDigits(dst []byte) []byte {
	if d.large != nil {
		return append(dst, strings.TrimPrefix(d.large.String(), "-")...)
	}
	return strconv.AppendUint(dst, magnitude(d.small), 10)
}

func trimZeros(digits []byte) []byte { return bytes.TrimRight(digits, "0") }

// FromFloat returns f rounded to a number of significant digits, with no zeros
// at the end of its fraction. A cast from float8 keeps 15, and from float4, 6.
func FromFloat(f float64, digits int) Decimal {
	d, _ := Parse(strconv.FormatFloat(f, 'g', digits, 64)) // every float is in range
	return d
}

// Float64 returns the float nearest to d, which may be zero or an infinity.
func (d Decimal) Float64() float64 {
	if d.form == finite && d.large == nil && magnitude(d.small) < 1<<53 && d.Scale() < len(pow10) {
		return float64(d.small) / float64(pow10[d.scale])
	}
	f, _ := strconv.ParseFloat(d.String(), 64)
	return f
}

package decimal

import (
	"math"
	"math/big"
)

type rounding uint8

const (
	halfAway rounding = iota
	towardZero
)

// Round returns d with a scale, rounding halves away from zero. A negative scale
// rounds before the point.
func (d Decimal) Round(scale int) Decimal { return d.rescale(scale, halfAway) }

// Trunc is Round towards zero.
func (d Decimal) Trunc(scale int) Decimal { return d.rescale(scale, towardZero) }

// Floor returns the greatest integer that is not above d.
func (d Decimal) Floor() Decimal {
	n := d.Trunc(0)
	if n.Cmp(d) > 0 {
		return n.Sub(one)
	}
	return n
}

// Ceil returns the least integer that is not below d.
func (d Decimal) Ceil() Decimal { return d.Neg().Floor().Neg() }

// TrimScale returns d without the zeros at the end of its fraction.
func (d Decimal) TrimScale() Decimal {
	if d.IsZero() {
		return Decimal{}
	}
	var buf [smallDigits]byte
	digits := d.appendDigits(buf[:0])
	return d.Trunc(max(0, d.Scale()-(len(digits)-len(trimZeros(digits)))))
}

// Int64 returns d rounded to an integer, and whether that fits an int64.
func (d Decimal) Int64() (int64, bool) {
	if d = d.Round(0); d.large != nil {
		return math.MinInt64, d.large.IsInt64()
	}
	return d.small, d.IsFinite()
}

// BigInt returns a finite d rounded to an integer, which must not be changed.
func (d Decimal) BigInt() *big.Int { return d.Round(0).coefficient() }

func (d Decimal) rescale(scale int, mode rounding) Decimal {
	drop := d.Scale() - scale
	switch {
	case d.form != finite || drop == 0:
		return d
	case drop < 0:
		if n, ok := shiftSmall(d.small, -drop); ok && d.large == nil {
			return New(n, scale)
		}
		return NewBig(shifted(d.coefficient(), -drop), scale)
	case d.large == nil && drop < len(pow10):
		q, r := d.small/pow10[drop], d.small%pow10[drop]
		if mode == halfAway && 2*magnitude(r) >= uint64(pow10[drop]) {
			q += int64(d.Sign())
		}
		return New(q, scale)
	case drop > d.precision():
		return New(0, max(scale, 0))
	}
	return NewBig(quotient(d.coefficient(), bigPow10(drop), mode), scale)
}

func quotient(a, b *big.Int, mode rounding) *big.Int {
	q, r := new(big.Int).QuoRem(a, b, new(big.Int))
	if mode == halfAway && r.Lsh(r, 1).CmpAbs(b) >= 0 {
		q.Add(q, r.SetInt64(int64(a.Sign()*b.Sign())))
	}
	return q
}

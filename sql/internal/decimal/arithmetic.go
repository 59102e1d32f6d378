package decimal

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

const (
	// significantDigits is the least number of digits in an inexact result.
	significantDigits = 16
	// maxResultScale bounds the scale of an inexact result.
	maxResultScale = 1000
	// groupDigits is the size of the digit groups in PostgreSQL's numeric. The
	// scale of an inexact result depends on where they fall.
	groupDigits = 4
)

// Neg returns -d.
func (d Decimal) Neg() Decimal {
	switch {
	case d.IsInf():
		d.form = -d.form
	case d.large != nil:
		d.large = new(big.Int).Neg(d.large)
	default:
		d.small = -d.small
	}
	return d
}

// Abs returns the magnitude of d.
func (d Decimal) Abs() Decimal {
	if d.Sign() < 0 {
		return d.Neg()
	}
	return d
}

// Add returns d + e with the larger of their scales.
func (d Decimal) Add(e Decimal) Decimal {
	if sum, ok := addSmall(d, e); ok {
		return sum
	}
	switch {
	case d.form == finite && e.form == finite:
		a, b := alignBig(d, e)
		return NewBig(new(big.Int).Add(a, b), max(d.Scale(), e.Scale()))
	case d.form == finite:
		return e
	case e.form == finite || e.form == d.form:
		return d
	}
	return NaN
}

func addSmall(d, e Decimal) (Decimal, bool) {
	a, b, ok := alignSmall(d, e)
	sum := a + b
	ok = ok && (a^sum)&(b^sum) >= 0 && sum != math.MinInt64 && d.form|e.form == finite
	return Decimal{small: sum, scale: max(d.scale, e.scale)}, ok
}

// Sub returns d - e with the larger of their scales.
func (d Decimal) Sub(e Decimal) Decimal { return d.Add(e.Neg()) }

// Mul returns d × e with the sum of their scales, rounded to at most MaxScale.
func (d Decimal) Mul(e Decimal) Decimal {
	product := d.MulExact(e)
	if product.Scale() > MaxScale {
		return product.Round(MaxScale)
	}
	return product
}

// MulExact is Mul without the rounding, for a step on the way to a result.
func (d Decimal) MulExact(e Decimal) Decimal {
	if d.form|e.form != finite {
		if d.IsNaN() || e.IsNaN() {
			return NaN
		}
		return infinity(d.Sign() * e.Sign())
	}
	scale := d.Scale() + e.Scale()
	if n, ok := mulSmall(d.small, e.small); ok && d.large == nil && e.large == nil && scale <= MaxScale {
		return Decimal{small: n, scale: int32(scale)}
	}
	return NewBig(new(big.Int).Mul(d.coefficient(), e.coefficient()), scale)
}

// infinity returns the infinity with a sign, or NaN if there is none.
func infinity(sign int) Decimal {
	if sign == 0 {
		return NaN
	}
	return Decimal{form: form(sign)}
}

// Div returns d / e with the scale that the / operator gives it.
func (d Decimal) Div(e Decimal) (Decimal, error) {
	return d.divide(e, quotientScale(d, e), halfAway)
}

// DivRound returns d / e rounded to a scale that is not negative.
func (d Decimal) DivRound(e Decimal, scale int) (Decimal, error) { return d.divide(e, scale, halfAway) }

// DivTrunc returns the integer part of d / e.
func (d Decimal) DivTrunc(e Decimal) (Decimal, error) { return d.divide(e, 0, towardZero) }

// Mod returns the remainder of DivTrunc, which has the sign of d.
func (d Decimal) Mod(e Decimal) (Decimal, error) {
	switch {
	case d.IsNaN() || e.IsNaN():
		return NaN, nil
	case e.IsZero():
		return Decimal{}, pgerror.ZeroDivisor()
	case d.IsInf():
		return NaN, nil
	case e.IsInf():
		return d, nil
	}
	scale := max(d.Scale(), e.Scale())
	if a, b, ok := alignSmall(d, e); ok {
		return New(a%b, scale), nil
	}
	return NewBig(new(big.Int).Rem(alignBig(d, e)), scale), nil
}

// GCD returns the greatest number that divides both d and e a whole number of times.
func (d Decimal) GCD(e Decimal) Decimal {
	if d.form|e.form != finite {
		return NaN
	}
	a, b := alignBig(d, e)
	return NewBig(new(big.Int).GCD(nil, nil, a, b), max(d.Scale(), e.Scale()))
}

func (d Decimal) divide(e Decimal, scale int, mode rounding) (Decimal, error) {
	switch {
	case d.IsNaN() || e.IsNaN() || d.IsInf() && e.IsInf():
		return NaN, nil
	case e.IsZero():
		return Decimal{}, pgerror.ZeroDivisor()
	case d.IsInf():
		return infinity(d.Sign() * e.Sign()), nil
	case e.IsInf():
		return Decimal{}, nil
	}
	shift := scale + e.Scale() - d.Scale()
	if d.large == nil && e.large == nil && 0 <= shift && shift < len(pow10) {
		divisor := magnitude(e.small)
		if hi, lo := bits.Mul64(magnitude(d.small), uint64(pow10[shift])); hi < divisor {
			if q, r := bits.Div64(hi, lo, divisor); q < math.MaxInt64 {
				if mode == halfAway && r >= divisor-r {
					q++
				}
				return New(int64(q)*int64(d.Sign()*e.Sign()), scale), nil
			}
		}
	}
	a, b := shifted(d.coefficient(), max(shift, 0)), shifted(e.coefficient(), max(-shift, 0))
	return NewBig(quotient(a, b, mode), scale).Checked()
}

func quotientScale(d, e Decimal) int {
	dWeight, dFirst := d.leadingGroup()
	eWeight, eFirst := e.leadingGroup()
	weight := dWeight - eWeight
	if dFirst <= eFirst {
		weight--
	}
	return resultScale(weight*groupDigits, d, e)
}

// resultScale returns the scale of an inexact result near 10^exponent.
func resultScale(exponent int, d, e Decimal) int {
	return min(max(significantDigits-exponent, d.Scale(), e.Scale(), 0), maxResultScale)
}

// leadingGroup returns the position and value of d's first digit in base 10000.
func (d Decimal) leadingGroup() (weight int, value uint64) {
	weight = d.Exponent() >> 2
	drop := weight*groupDigits + d.Scale()
	switch {
	case d.large != nil:
		return weight, magnitude(new(big.Int).Quo(d.large, bigPow10(drop)).Int64())
	case d.small == 0:
		return 0, 0
	case drop < 0:
		return weight, magnitude(d.small * pow10[-drop])
	}
	return weight, magnitude(d.small / pow10[drop])
}

// alignSmall returns the coefficients at the larger scale, if both are small there.
func alignSmall(d, e Decimal) (a, b int64, ok bool) {
	a, b, ok = d.small, e.small, true
	switch {
	case d.large != nil || e.large != nil:
		ok = false
	case d.scale < e.scale:
		a, ok = shiftSmall(a, int(e.scale-d.scale))
	case d.scale > e.scale:
		b, ok = shiftSmall(b, int(d.scale-e.scale))
	}
	return a, b, ok
}

func alignBig(d, e Decimal) (a, b *big.Int) {
	scale := max(d.Scale(), e.Scale())
	return shifted(d.coefficient(), scale-d.Scale()), shifted(e.coefficient(), scale-e.Scale())
}

func shiftSmall(n int64, digits int) (int64, bool) {
	if digits >= len(pow10) {
		return 0, n == 0
	}
	return mulSmall(n, pow10[digits])
}

func mulSmall(a, b int64) (int64, bool) {
	hi, lo := bits.Mul64(magnitude(a), magnitude(b))
	return a * b, hi == 0 && lo <= math.MaxInt64
}

// shifted returns n × 10^digits, which may be n itself.
func shifted(n *big.Int, digits int) *big.Int {
	if digits == 0 {
		return n
	}
	return new(big.Int).Mul(n, bigPow10(digits))
}

// Sum adds up many numbers. It allocates only when a running subtotal outgrows
// an int64. The zero Sum is 0.
type Sum struct{ subtotal, rest Decimal }

// Add adds d to the sum.
func (s *Sum) Add(d Decimal) {
	if subtotal, ok := addSmall(s.subtotal, d); ok {
		s.subtotal = subtotal
		return
	}
	s.subtotal, s.rest = Decimal{}, s.Total().Add(d)
}

// Total returns the sum so far.
func (s *Sum) Total() Decimal { return s.rest.Add(s.subtotal) }

// Shift returns d × 10^digits, with the same digits and the point moved.
func (d Decimal) Shift(digits int) Decimal {
	switch scale := d.Scale() - digits; {
	case d.form != finite:
		return d
	case scale >= 0:
		d.scale = int32(scale)
		return d
	default:
		d.scale = 0
		d = d.Round(-scale)
		d.scale = 0
		return d
	}
}

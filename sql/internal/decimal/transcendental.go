package decimal

import (
	"math"
	"math/big"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

const (
	// guardDigits are carried beyond a result's scale, so that it rounds correctly.
	guardDigits = 24
	// maxExpArgument bounds the powers of e that are computed.
	maxExpArgument = 6000
)

var one = FromInt(1)

// Sqrt returns the square root of d.
func (d Decimal) Sqrt() (Decimal, error) {
	if d.Sign() < 0 {
		return d, pgerror.New(pgerror.InvalidArgumentForPowerFunction, "cannot take square root of a negative number")
	}
	weight, _ := d.leadingGroup()
	return d.SqrtRound(resultScale(2*weight+1, d, d)), nil
}

// SqrtRound returns the square root of d, which is not negative, rounded to a scale.
func (d Decimal) SqrtRound(scale int) Decimal {
	if d.form != finite {
		return d
	}
	return NewBig(new(big.Int).Sqrt(d.Trunc(2*scale+2).coefficient()), scale+1).Round(scale)
}

// Exp returns e to the power d.
func (d Decimal) Exp() (Decimal, error) {
	switch {
	case d.form == negativeInfinity:
		return Decimal{}, nil
	case d.form != finite:
		return d, nil
	}
	return exp(d, resultScale(decimalExponent(d.Float64()), d, d))
}

// Ln returns the natural logarithm of d.
func (d Decimal) Ln() (Decimal, error) {
	if err := d.checkLogarithm(); err != nil || d.form != finite {
		return d, err
	}
	scale := resultScale(d.lnExponent(), d, d)
	return ln(d, scale+guardDigits).Round(scale), nil
}

// Log returns the logarithm of d to a base.
func (d Decimal) Log(base Decimal) (Decimal, error) {
	if d.IsNaN() || base.IsNaN() {
		return NaN, nil
	}
	for _, n := range [...]Decimal{base, d} {
		if err := n.checkLogarithm(); err != nil {
			return d, err
		}
	}
	if d.IsInf() || base.IsInf() {
		return d.Div(base)
	}
	top, bottom := d.lnExponent(), base.lnExponent()
	scale := resultScale(top-bottom, d, base)
	working := scale + max(top-bottom, 0) - min(bottom, 0) + guardDigits
	return ln(d, working).DivRound(ln(base, working), scale)
}

// Pow returns d to the power e.
func (d Decimal) Pow(e Decimal) (Decimal, error) {
	switch {
	case d.IsNaN() && e.IsZero() || e.IsNaN() && d.Cmp(one) == 0:
		return one, nil
	case d.IsNaN() || e.IsNaN():
		return NaN, nil
	case d.IsZero() && e.Sign() < 0:
		return d, pgerror.New(pgerror.InvalidArgumentForPowerFunction, "zero raised to a negative power is undefined")
	case d.Sign() < 0 && e.IsFinite() && !e.IsInteger():
		return d, pgerror.New(pgerror.InvalidArgumentForPowerFunction, "a negative number raised to a non-integer power yields a complex result")
	}
	result, err := powMagnitude(d.Abs(), e)
	if d.Sign() < 0 && e.IsFinite() && e.BigInt().Bit(0) == 1 {
		result = result.Neg()
	}
	return result, err
}

func powMagnitude(d, e Decimal) (Decimal, error) {
	if d.IsInf() || e.IsInf() {
		return [...]Decimal{{}, one, Infinity}[d.Cmp(one)*e.Sign()+1], nil
	}
	if n, ok := e.Int64(); ok && e.IsInteger() && n == int64(int32(n)) {
		return powInt(d, int(n), resultScale(0, d, d))
	}
	if d.IsZero() {
		return New(0, significantDigits), nil
	}
	lnScale := max(e.Exponent(), 0) + guardDigits
	estimate := ln(d, lnScale).Mul(e).Float64()
	if math.Abs(estimate) >= maxExpArgument {
		return exp(FromFloat(estimate, 15), maxResultScale)
	}
	exponent := decimalExponent(estimate)
	scale := resultScale(exponent, d, e)
	return exp(ln(d, scale+max(exponent, 0)+lnScale).Mul(e), scale)
}

// powInt squares and multiplies, keeping just the digits that the result needs.
func powInt(d Decimal, n, scale int) (Decimal, error) {
	if n == 0 {
		return one.Round(scale), nil
	}
	exponent := d.lnEstimate() * math.Log10E * float64(n)
	switch {
	case exponent > MaxIntegerDigits+1:
		return d, overflow()
	case exponent+2 < float64(-scale):
		return New(0, scale), nil
	}
	digits := max(int(exponent)+scale, 0) + guardDigits
	times := func(a, b Decimal) Decimal {
		product := NewBig(new(big.Int).Mul(a.coefficient(), b.coefficient()), a.Scale()+b.Scale())
		return product.Round(min(product.Scale(), digits-product.Exponent()))
	}
	result := one
	for rest := magnitude(int64(n)); rest > 0; rest >>= 1 {
		if rest&1 == 1 {
			result = times(result, d)
		}
		if rest > 1 {
			d = times(d, d)
		}
	}
	if n < 0 {
		return one.DivRound(result, scale)
	}
	return result.Round(scale).Checked()
}

func (d Decimal) checkLogarithm() error {
	switch d.Sign() {
	case 0:
		return pgerror.New(pgerror.InvalidArgumentForLogarithm, "cannot take logarithm of zero")
	case -1:
		return pgerror.New(pgerror.InvalidArgumentForLogarithm, "cannot take logarithm of a negative number")
	}
	return nil
}

// decimalExponent estimates the power of ten of e^x.
func decimalExponent(x float64) int {
	const log10E = 0.434294481903252 // PostgreSQL's rounding, which decides the scale of an exact power of ten
	return int(max(-maxExpArgument, min(x*log10E, maxExpArgument)))
}

// lnExponent estimates the power of ten of d's logarithm.
func (d Decimal) lnExponent() int {
	if offset := d.Sub(one); offset.Abs().Cmp(New(1, 1)) <= 0 {
		return offset.Exponent()
	}
	return int(math.Log10(math.Abs(d.lnEstimate())))
}

// lnEstimate works beyond the range of a float.
func (d Decimal) lnEstimate() float64 {
	exponent := d.Exponent()
	return math.Log(d.Shift(-exponent).Round(17).Float64()) + float64(exponent)*math.Ln10
}

// fixed is arithmetic on binary fractions with that many bits after the point.
type fixed uint

func fixedFor(digits int) fixed { return fixed(digits*10/3 + 64) }

func (f fixed) one() *big.Int { return new(big.Int).Lsh(bigPow10(0), uint(f)) }

func (f fixed) from(d Decimal) *big.Int {
	n := new(big.Int).Lsh(d.coefficient(), uint(f))
	return n.Quo(n, bigPow10(d.Scale()))
}

func (f fixed) decimal(n *big.Int, scale int) Decimal {
	return NewBig(quotient(shifted(n, scale), f.one(), halfAway), scale)
}

// multiply sets a to a × b, rounded down.
func (f fixed) multiply(a, b *big.Int) *big.Int { return a.Rsh(a.Mul(a, b), uint(f)) }

func (f fixed) divide(a, b *big.Int) *big.Int {
	n := new(big.Int).Lsh(a, uint(f))
	return n.Quo(n, b)
}

// exp sums the Taylor series of a halved argument, and squares it back.
func exp(d Decimal, scale int) (Decimal, error) {
	const halvings = 32
	estimate := d.Float64()
	switch {
	case estimate >= maxExpArgument:
		return d, overflow()
	case estimate <= -maxExpArgument:
		return New(0, scale), nil
	}
	f := fixedFor(scale + max(decimalExponent(estimate), 0) + guardDigits)
	x := f.from(d.Abs())
	x.Rsh(x, halvings)
	sum, term := f.one(), f.one()
	for i := int64(1); term.Sign() > 0; i++ {
		sum.Add(sum, term.Quo(f.multiply(term, x), big.NewInt(i)))
	}
	if d.Sign() < 0 {
		sum = f.divide(f.one(), sum)
	}
	for range halvings {
		f.multiply(sum, sum)
	}
	return f.decimal(sum, scale), nil
}

// ln splits d into a power of ten and a number in [1, 10).
func ln(d Decimal, scale int) Decimal {
	f, exponent := fixedFor(scale), d.Exponent()
	result := f.ln(f.from(d.Shift(-exponent)))
	if exponent != 0 {
		ln10 := f.ln(f.from(FromInt(10)))
		result.Add(result, ln10.Mul(ln10, big.NewInt(int64(exponent))))
	}
	return f.decimal(result, scale)
}

// ln takes square roots of x ≥ 1 to bring it near 1, where the series of
// 2·artanh((x-1)/(x+1)) is quick.
func (f fixed) ln(x *big.Int) *big.Int {
	const roots = 8
	for range roots {
		x.Sqrt(x.Lsh(x, uint(f)))
	}
	power := f.divide(new(big.Int).Sub(x, f.one()), x.Add(x, f.one()))
	square := f.multiply(new(big.Int).Set(power), power)
	sum, term := new(big.Int), new(big.Int)
	for i := int64(1); power.Sign() > 0; i += 2 {
		sum.Add(sum, term.Quo(power, big.NewInt(i)))
		f.multiply(power, square)
	}
	return sum.Lsh(sum, roots+1)
}

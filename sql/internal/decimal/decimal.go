package decimal

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// The range of numeric, in digits before and after the point.
const (
	MaxIntegerDigits = 131072
	MaxScale         = 16383
)

// form ranks the kinds of value in sort order.
type form int8

const (
	negativeInfinity form = iota - 1
	finite
	positiveInfinity
	notANumber
)

// Decimal is an immutable number. The zero Decimal is 0.
type Decimal struct {
	// small is the coefficient if large is nil. It is never math.MinInt64, so
	// it can always be negated.
	small int64
	large *big.Int
	scale int32
	form  form
}

// The values that are not finite.
var (
	NaN         = Decimal{form: notANumber}
	Infinity    = Decimal{form: positiveInfinity}
	NegInfinity = Decimal{form: negativeInfinity}
)

// FromInt returns n with scale 0.
func FromInt(n int64) Decimal { return New(n, 0) }

// New returns coefficient × 10^-scale. A negative scale appends zeros.
func New(coefficient int64, scale int) Decimal {
	if coefficient == math.MinInt64 || scale < 0 {
		return NewBig(big.NewInt(coefficient), scale)
	}
	return Decimal{small: coefficient, scale: int32(scale)}
}

// NewBig is New for any coefficient, which must never change afterwards.
func NewBig(coefficient *big.Int, scale int) Decimal {
	if scale < 0 {
		coefficient, scale = new(big.Int).Mul(coefficient, bigPow10(-scale)), 0
	}
	if coefficient.BitLen() < 64 {
		return Decimal{small: coefficient.Int64(), scale: int32(scale)}
	}
	return Decimal{large: coefficient, scale: int32(scale)}
}

// Of returns the number in a value of type numeric.
func Of(v types.Value) Decimal {
	if !v.IsInline() {
		return Decimal(*v.Object().(*object))
	}
	a, b := v.Words()
	return Decimal{small: int64(a), scale: int32(b), form: form(b >> 32)}
}

// Value returns d as a value of type numeric.
func (d Decimal) Value() types.Value {
	if d.large != nil {
		o := object(d)
		return types.NewObject(&o)
	}
	return types.NewWords(uint64(d.small), uint64(uint32(d.scale))|uint64(uint8(d.form))<<32)
}

// FromValue is Of, for fn's adapters.
func (Decimal) FromValue(v types.Value) Decimal { return Of(v) }

type object Decimal

func (o *object) Size() int { return 72 + 8*len(o.large.Bits()) }

// IsNaN reports whether d is NaN.
func (d Decimal) IsNaN() bool { return d.form == notANumber }

// IsInf reports whether d is either infinity.
func (d Decimal) IsInf() bool { return d.form == positiveInfinity || d.form == negativeInfinity }

// IsFinite reports whether d is neither NaN nor an infinity.
func (d Decimal) IsFinite() bool { return d.form == finite }

// IsZero reports whether d equals 0.
func (d Decimal) IsZero() bool { return d.form == finite && d.large == nil && d.small == 0 }

// IsInteger reports whether d is finite and has no fraction.
func (d Decimal) IsInteger() bool { return d.IsFinite() && d.Cmp(d.Trunc(0)) == 0 }

// Scale returns the number of digits shown after the point.
func (d Decimal) Scale() int { return int(d.scale) }

// Sign returns -1, 0 or 1. NaN counts as positive.
func (d Decimal) Sign() int {
	switch {
	case d.form != finite:
		return cmp.Compare(d.form, finite)
	case d.large != nil:
		return d.large.Sign()
	}
	return cmp.Compare(d.small, 0)
}

// Cmp orders d and e, whatever their scales.
func (d Decimal) Cmp(e Decimal) int {
	if d.form != finite || e.form != finite {
		return cmp.Compare(d.form, e.form)
	}
	if a, b, ok := alignSmall(d, e); ok {
		return cmp.Compare(a, b)
	}
	if order := cmp.Compare(d.Sign(), e.Sign()); order != 0 {
		return order
	}
	a, b := alignBig(d, e)
	return a.Cmp(b)
}

// Compare is Cmp for values. Those of one column mostly have one scale.
func Compare(v, w types.Value) int {
	a, shapeOfA := v.Words()
	if b, shapeOfB := w.Words(); shapeOfA == shapeOfB && v.IsInline() && w.IsInline() && form(shapeOfA>>32) == finite {
		return cmp.Compare(int64(a), int64(b))
	}
	return Of(v).Cmp(Of(w))
}

// Checked returns d, or an error if it is beyond the range of numeric.
func (d Decimal) Checked() (Decimal, error) {
	const surelyFits = MaxIntegerDigits * 3
	if d.scale > MaxScale || d.large != nil && d.large.BitLen() > surelyFits && d.Exponent() >= MaxIntegerDigits {
		return Decimal{}, overflow()
	}
	return d, nil
}

// Exponent returns the power of ten of a finite d's first digit, or 0 for zero.
func (d Decimal) Exponent() int {
	if d.IsZero() {
		return 0
	}
	return d.precision() - 1 - d.Scale()
}

// precision counts the digits of the coefficient.
func (d Decimal) precision() int {
	if d.large == nil {
		n := bits.Len64(magnitude(d.small)) * 1233 >> 12
		if magnitude(d.small) >= uint64(pow10[n]) {
			n++
		}
		return n
	}
	n := int(float64(d.large.BitLen()) * (math.Ln2 / math.Ln10))
	if d.large.CmpAbs(bigPow10(n)) >= 0 {
		n++
	}
	return n
}

// coefficient returns a number that must not be changed.
func (d Decimal) coefficient() *big.Int {
	if d.large != nil {
		return d.large
	}
	return big.NewInt(d.small)
}

var pow10 = [...]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

var bigPowers = func() (powers [128]*big.Int) {
	powers[0] = big.NewInt(1)
	for i := 1; i < len(powers); i++ {
		powers[i] = new(big.Int).Mul(powers[i-1], big.NewInt(10))
	}
	return powers
}()

// bigPow10 returns 10^n, which must not be changed.
func bigPow10(n int) *big.Int {
	if n < len(bigPowers) {
		return bigPowers[n]
	}
	return new(big.Int).Exp(bigPowers[1], big.NewInt(int64(n)), nil)
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return uint64(-n)
	}
	return uint64(n)
}

func overflow() error {
	return pgerror.New(pgerror.NumericValueOutOfRange, "value overflows numeric format")
}

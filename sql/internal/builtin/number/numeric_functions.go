package number

import (
	"math/big"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Immutable("abs(numeric) numeric", exactFunction(decimal.Decimal.Abs))
	fn.Immutable("ceil(numeric) numeric", exactFunction(decimal.Decimal.Ceil))
	fn.Immutable("ceiling(numeric) numeric", exactFunction(decimal.Decimal.Ceil))
	fn.Immutable("floor(numeric) numeric", exactFunction(decimal.Decimal.Floor))
	fn.Immutable("trim_scale(numeric) numeric", exactFunction(decimal.Decimal.TrimScale))
	fn.Immutable("sign(numeric) numeric", exactFunction(numericSign))
	fn.Immutable("numeric_inc(numeric) numeric", exactFunction(decimal.FromInt(1).Add))
	declareRounding("round", decimal.Decimal.Round)
	declareRounding("trunc", decimal.Decimal.Trunc)
	fn.Immutable("scale(numeric) int4", fn.Pure1(scaleOf))
	fn.Immutable("min_scale(numeric) int4", fn.Pure1(func(d decimal.Decimal) types.Value { return scaleOf(d.TrimScale()) }))

	fn.Immutable("mod(numeric, numeric) numeric", numericOperator(decimal.Decimal.Mod))
	for _, name := range []string{"div", "numeric_div_trunc"} {
		fn.Immutable(name+"(numeric, numeric) numeric", numericOperator(decimal.Decimal.DivTrunc))
	}
	fn.Immutable("gcd(numeric, numeric) numeric", exactOperator(decimal.Decimal.GCD))
	fn.Immutable("lcm(numeric, numeric) numeric", numericOperator(numericLCM))
	fn.Immutable("factorial(int8) numeric", fn.Of1(factorial))
	fn.Immutable("width_bucket(numeric, numeric, numeric, int4) int4", fn.Of4(numericBucket))

	for _, prefix := range []string{"", "numeric_"} {
		fn.Immutable(prefix+"sqrt(numeric) numeric", fn.Of1(decimal.Decimal.Sqrt))
		fn.Immutable(prefix+"exp(numeric) numeric", fn.Of1(decimal.Decimal.Exp))
		fn.Immutable(prefix+"ln(numeric) numeric", fn.Of1(decimal.Decimal.Ln))
	}
	fn.Immutable("pow(numeric, numeric) numeric", numericOperator(decimal.Decimal.Pow))
	fn.Immutable("power(numeric, numeric) numeric", numericOperator(decimal.Decimal.Pow))
	for _, name := range []string{"log", "numeric_log"} {
		fn.Immutable(name+"(numeric, numeric) numeric", numericOperator(func(base, d decimal.Decimal) (decimal.Decimal, error) { return d.Log(base) }))
	}
	common := fn.Of1(func(d decimal.Decimal) (decimal.Decimal, error) { return d.Log(decimal.FromInt(10)) })
	fn.Immutable("log(numeric) numeric", common)
	fn.Immutable("log10(numeric) numeric", common)
}

func declareRounding(name string, round func(decimal.Decimal, int) decimal.Decimal) {
	fn.Immutable(name+"(numeric) numeric", exactFunction(func(d decimal.Decimal) decimal.Decimal { return round(d, 0) }))
	fn.Immutable(name+"(numeric, int4) numeric", fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		scale := max(-decimal.MaxIntegerDigits-1, min(int(args[1].Int()), decimal.MaxScale))
		return numericResult(round(decimal.Of(args[0]), scale).Checked())
	}))
}

func numericSign(d decimal.Decimal) decimal.Decimal {
	if d.IsNaN() {
		return d
	}
	return decimal.FromInt(int64(d.Sign()))
}

func scaleOf(d decimal.Decimal) types.Value {
	if !d.IsFinite() {
		return types.Null
	}
	return types.NewInt(int64(d.Scale()))
}

func numericLCM(a, b decimal.Decimal) (decimal.Decimal, error) {
	divisor := a.GCD(b)
	if divisor.IsZero() {
		return divisor, nil
	}
	multiple, err := a.DivTrunc(divisor)
	if err != nil {
		return multiple, err
	}
	return multiple.Mul(b).Abs().Round(divisor.Scale()).Checked()
}

func factorial(n int64) (decimal.Decimal, error) {
	const largest = 32177
	switch {
	case n < 0:
		return decimal.NaN, pgerror.New(pgerror.NumericValueOutOfRange, "factorial of a negative number is undefined")
	case n > largest:
		return decimal.NaN, pgerror.New(pgerror.NumericValueOutOfRange, "value overflows numeric format")
	}
	return decimal.NewBig(new(big.Int).MulRange(1, n), 0), nil
}

func numericBucket(x, first, last decimal.Decimal, count int64) (types.Value, error) {
	anyNaN := x.IsNaN() || first.IsNaN() || last.IsNaN()
	if err := checkBuckets(count, anyNaN, first.IsInf() || last.IsInf(), first.Cmp(last) == 0); err != nil {
		return types.Null, err
	}
	if first.Cmp(last) > 0 {
		x, first, last = x.Neg(), first.Neg(), last.Neg()
	}
	switch {
	case x.Cmp(first) < 0:
		return types.NewInt(0), nil
	case x.Cmp(last) >= 0:
		return regular.value(count+1, true)
	}
	position, err := x.Sub(first).Mul(decimal.FromInt(count)).DivTrunc(last.Sub(first))
	if err != nil {
		return types.Null, err
	}
	n, exact := position.Int64()
	return regular.value(n+1, exact)
}

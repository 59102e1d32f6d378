package number

import (
	"math"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	declareFloatFunction(fn.Pure1(math.Ceil), "ceil", "ceiling")
	declareFloatFunction(fn.Pure1(math.Floor), "floor")
	declareFloatFunction(fn.Pure1(math.RoundToEven), "round", "dround")
	declareFloatFunction(fn.Pure1(math.Trunc), "trunc", "dtrunc")
	declareFloatFunction(fn.Pure1(floatSign), "sign")
	declareFloatFunction(fn.Of1(floatExp), "exp", "dexp")
	declareFloatFunction(logarithm(log), "ln", "dlog1")
	declareFloatFunction(logarithm(log10), "log", "log10", "dlog10")
	fn.Operator("|/", declareFloatFunction(fn.Of1(floatSqrt), "sqrt", "dsqrt"))
	fn.Operator("||/", declareFloatFunction(fn.Pure1(cbrt), "cbrt", "dcbrt"))
	fn.Operator("^", fn.Immutable("dpow(float8, float8) float8", fn.Of2(floatPower)))
	fn.Immutable("pow(float8, float8) float8", fn.Of2(floatPower))
	fn.Immutable("power(float8, float8) float8", fn.Of2(floatPower))
	fn.Immutable("width_bucket(float8, float8, float8, int4) int4", fn.Of4(floatBucket))
}

// declareFloatFunction declares a function of float8 under each name, and returns the last.
func declareFloatFunction(body fn.Body, names ...string) (f *fn.Function) {
	for _, name := range names {
		f = fn.Immutable(name+"(float8) float8", body)
	}
	return f
}

func floatSign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return 0
	}
	return math.Copysign(1, x)
}

func floatExp(x float64) (types.Value, error) { return double.value(exp(x), isInf(x), isInf(x)) }

func floatSqrt(x float64) (float64, error) {
	if x < 0 {
		return 0, pgerror.New(pgerror.InvalidArgumentForPowerFunction, "cannot take square root of a negative number")
	}
	return math.Sqrt(x), nil
}

func logarithm(f func(float64) float64) fn.Body {
	return fn.Of1(func(x float64) (float64, error) {
		switch {
		case x == 0:
			return 0, pgerror.New(pgerror.InvalidArgumentForLogarithm, "cannot take logarithm of zero")
		case x < 0:
			return 0, pgerror.New(pgerror.InvalidArgumentForLogarithm, "cannot take logarithm of a negative number")
		}
		return f(x), nil
	})
}

func floatPower(x, y float64) (types.Value, error) {
	switch {
	case x == 0 && y < 0:
		return types.Null, pgerror.New(pgerror.InvalidArgumentForPowerFunction, "zero raised to a negative power is undefined")
	case x < 0 && math.Floor(y) < y:
		return types.Null, pgerror.New(pgerror.InvalidArgumentForPowerFunction, "a negative number raised to a non-integer power yields a complex result")
	}
	infinite := isInf(x) || isInf(y)
	return double.value(pow(x, y), infinite, infinite || x == 0)
}

func floatBucket(x, first, last float64, count int64) (types.Value, error) {
	anyNaN := math.IsNaN(x) || math.IsNaN(first) || math.IsNaN(last)
	if err := checkBuckets(count, anyNaN, isInf(first) || isInf(last), first == last); err != nil {
		return types.Null, err
	}
	if first > last {
		x, first, last = -x, -first, -last
	}
	switch {
	case x < first:
		return types.NewInt(0), nil
	case x >= last:
		return regular.value(count+1, true)
	}
	position := float64(count) * (x - first) / (last - first)
	if isInf(position) || isInf(last-first) {
		position = float64(count) * ((x/2 - first/2) / (last/2 - first/2))
	}
	return types.NewInt(min(int64(position)+1, count)), nil
}

func checkBuckets(count int64, anyNaN, unbounded, empty bool) error {
	var problem string
	switch {
	case count <= 0:
		problem = "count must be greater than zero"
	case anyNaN:
		problem = "operand, lower bound, and upper bound cannot be NaN"
	case unbounded:
		problem = "lower and upper bounds must be finite"
	case empty:
		problem = "lower bound cannot equal upper bound"
	default:
		return nil
	}
	return pgerror.New(pgerror.InvalidArgumentForWidthBucketFunction, "%s", problem)
}

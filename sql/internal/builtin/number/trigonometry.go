package number

import (
	"math"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

const radiansPerDegree = math.Pi / 180

func init() {
	fn.Immutable("pi() float8", fn.Env0(func(*types.Env) (float64, error) { return math.Pi, nil }))
	declareFloatFunction(fn.Of1(func(x float64) (types.Value, error) { return double.value(x/radiansPerDegree, isInf(x), x == 0) }), "degrees")
	declareFloatFunction(fn.Of1(func(x float64) (types.Value, error) { return double.value(x*radiansPerDegree, isInf(x), x == 0) }), "radians")
	for _, f := range []struct {
		name    string
		compute func(float64) float64
	}{
		{"sin", sin}, {"cos", cos}, {"tan", tan}, {"cot", func(x float64) float64 { return 1 / tan(x) }},
		{"asin", asin}, {"acos", acos}, {"atan", atan},
		{"sinh", sinh}, {"cosh", cosh}, {"tanh", tanh}, {"asinh", asinh}, {"acosh", acosh}, {"atanh", atanh},
		{"sind", sinDegrees}, {"cosd", cosDegrees}, {"tand", tanDegrees}, {"cotd", cotDegrees},
		{"asind", asinDegrees}, {"acosd", acosDegrees}, {"atand", func(x float64) float64 { return atan(x) / atan(1) * 45 }},
	} {
		declareFloatFunction(fn.Of1(func(x float64) (float64, error) {
			y := f.compute(x)
			if math.IsNaN(y) && !math.IsNaN(x) {
				return 0, pgerror.New(pgerror.NumericValueOutOfRange, "input is out of range")
			}
			return y, nil
		}), f.name)
	}
	fn.Immutable("atan2(float8, float8) float8", fn.Pure2(atan2))
	fn.Immutable("atan2d(float8, float8) float8", fn.Pure2(func(y, x float64) float64 { return atan2(y, x) / atan(1) * 45 }))
}

// The functions of degrees are exact at the angles where the answer is 0, ½ or
// 1. They fold the angle into the first quadrant, and there scale the C
// library's answer by its own answer at such an angle.

func quadrantSin(x float64) float64 {
	if x > 30 {
		return quadrantCos(90 - x)
	}
	return sin(x*radiansPerDegree) / sin(radians(30)) / 2
}

func quadrantCos(x float64) float64 {
	if x > 60 {
		return quadrantSin(90 - x)
	}
	return 1 - (1-cos(x*radiansPerDegree))/(1-cos(radians(60)))/2
}

// radians rounds as a variable does, where a constant expression would not.
func radians(degrees float64) float64 { return degrees * radiansPerDegree }

// fold returns x's angle in the first quadrant, and the signs of its sine and cosine.
func fold(x float64) (angle, sinSign, cosSign float64) {
	angle, sinSign, cosSign = math.Mod(x, 360), 1, 1
	if angle < 0 {
		angle, sinSign = -angle, -sinSign
	}
	if angle > 180 {
		angle, sinSign = 360-angle, -sinSign
	}
	if angle > 90 {
		angle, cosSign = 180-angle, -1
	}
	return angle, sinSign, cosSign
}

func sinDegrees(x float64) float64 {
	angle, sign, _ := fold(x)
	return sign * quadrantSin(angle)
}

func cosDegrees(x float64) float64 {
	angle, _, sign := fold(x)
	return sign * quadrantCos(angle)
}

func tanDegrees(x float64) float64 { return ratioDegrees(x, quadrantSin, quadrantCos) }
func cotDegrees(x float64) float64 { return ratioDegrees(x, quadrantCos, quadrantSin) }

func ratioDegrees(x float64, top, bottom func(float64) float64) float64 {
	angle, sinSign, cosSign := fold(x)
	ratio := top(angle) / bottom(angle) / (top(45) / bottom(45))
	if ratio == 0 {
		return 0
	}
	return sinSign * cosSign * ratio
}

func asinDegrees(x float64) float64 {
	switch {
	case x < 0:
		return -asinDegrees(-x)
	case x > 0.5:
		return 90 - acosDegrees(x)
	}
	return asin(x) / asin(0.5) * 30
}

func acosDegrees(x float64) float64 {
	if x <= 0.5 {
		return 90 - asinDegrees(x)
	}
	return acos(x) / acos(0.5) * 60
}

package money

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// scale is the number of digits after the point.
const scale = 2

func init() {
	types.Define(types.Money, types.Codec{
		Layout: types.LayoutInt,
		Stable: true,
		Parse:  parse,
		Format: format,
		Receive: func(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
			if len(data) != 8 {
				return types.Null, t.InvalidBinary()
			}
			return types.NewInt(int64(binary.BigEndian.Uint64(data))), nil
		},
		Send: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			return binary.BigEndian.AppendUint64(dst, uint64(v.Int()))
		},
	})
	fn.Comparisons("cash_", "money", "money")
	fn.Operator("+", fn.Immutable("cash_pl(money, money) money", exact(decimal.Decimal.Add)))
	fn.Operator("-", fn.Immutable("cash_mi(money, money) money", exact(decimal.Decimal.Sub)))
	fn.Operator("/", fn.Immutable("cash_div_cash(money, money) float8", fn.Of2(func(a, b int64) (float64, error) {
		return divide(a, float64(b))
	})))
	for _, t := range []string{"int2", "int4", "int8"} {
		fn.Operator("*", fn.Immutable("cash_mul_"+t+"(money, "+t+") money", exact(decimal.Decimal.Mul)))
		fn.Operator("*", fn.Immutable(t+"_mul_cash("+t+", money) money", exact(decimal.Decimal.Mul)))
		fn.Operator("/", fn.Immutable("cash_div_"+t+"(money, "+t+") money", fn.Of2(func(a, b int64) (int64, error) {
			quotient, err := decimal.FromInt(a).DivTrunc(decimal.FromInt(b))
			if err != nil {
				return 0, err
			}
			return cents(quotient)
		})))
	}
	for _, size := range []string{"4", "8"} {
		signature := strings.NewReplacer("#", size).Replace
		fn.Operator("*", fn.Immutable(signature("cash_mul_flt#(money, float#) money"), fn.Of2(func(a int64, x float64) (int64, error) {
			return round(float64(a)*x, nil)
		})))
		fn.Operator("*", fn.Immutable(signature("flt#_mul_cash(float#, money) money"), fn.Of2(func(x float64, a int64) (int64, error) {
			return round(float64(a)*x, nil)
		})))
		fn.Operator("/", fn.Immutable(signature("cash_div_flt#(money, float#) money"), fn.Of2(func(a int64, x float64) (int64, error) {
			return round(divide(a, x))
		})))
		fn.CastBy(fn.Assignment, fn.Stable(signature("money(int#) money"), fn.Of1(func(n int64) (int64, error) {
			return cents(decimal.New(n, -scale))
		})))
	}
	fn.CastBy(fn.Assignment, fn.Stable("money(numeric) money", fn.Of1(func(d decimal.Decimal) (int64, error) {
		if !d.IsFinite() {
			return 0, pgerror.New(pgerror.FeatureNotSupported, "cannot convert %s to money", d)
		}
		return cents(d.Shift(scale))
	})))
	fn.CastBy(fn.Assignment, fn.Stable("numeric(money) numeric", fn.Pure1(func(n int64) decimal.Decimal { return decimal.New(n, scale) })))
	fn.Immutable("cash_words(money) text", fn.Pure1(inWords))
}

func outOfRange() error { return pgerror.New(pgerror.NumericValueOutOfRange, "money out of range") }

func cents(d decimal.Decimal) (int64, error) {
	if n, ok := d.Int64(); ok {
		return n, nil
	}
	return 0, outOfRange()
}

func exact(f func(a, b decimal.Decimal) decimal.Decimal) fn.Body {
	return fn.Of2(func(a, b int64) (int64, error) { return cents(f(decimal.FromInt(a), decimal.FromInt(b))) })
}

func divide(a int64, x float64) (float64, error) {
	if x == 0 {
		return 0, pgerror.ZeroDivisor()
	}
	return float64(a) / x, nil
}

func round(x float64, err error) (int64, error) {
	if x = math.RoundToEven(x); !(math.MinInt64 <= x && x < -math.MinInt64) {
		return 0, outOfRange()
	}
	return int64(x), err
}

// parse allows a currency sign and commas. A minus on either side, or
// parentheses, make the amount negative.
func parse(t *types.Type, _ *types.Env, text string) (types.Value, error) {
	const padding = "$ \t\n\r\v\f"
	s, sign := strings.TrimLeft(text, padding), ""
	if s != "" && strings.IndexByte("+-(", s[0]) >= 0 {
		sign, s = s[:1], strings.TrimLeft(s[1:], padding)
	}
	tail := strings.TrimLeft(s, "0123456789,.")
	amount, err := decimal.Parse("0" + strings.ReplaceAll(s[:len(s)-len(tail)], ",", ""))
	if err != nil || strings.Trim(tail, padding+"+-)") != "" {
		return types.Null, t.InvalidText(text)
	}
	if strings.ContainsAny(sign+tail, "-(") {
		amount = amount.Neg()
	}
	n, ok := amount.Shift(scale).Int64()
	if !ok {
		return types.Null, pgerror.New(pgerror.NumericValueOutOfRange, `value "%s" is out of range for type money`, text)
	}
	return types.NewInt(n), nil
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

func format(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
	if v.Int() < 0 {
		dst = append(dst, '-')
	}
	n := magnitude(v.Int())
	dollars := strconv.AppendUint(make([]byte, 0, 20), n/100, 10)
	dst = append(dst, '$')
	for i, digit := range dollars {
		if i > 0 && (len(dollars)-i)%3 == 0 {
			dst = append(dst, ',')
		}
		dst = append(dst, digit)
	}
	return append(dst, '.', '0'+byte(n/10%10), '0'+byte(n%10))
}

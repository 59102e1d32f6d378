package number

import (
	"fmt"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	maxPrecision = 1000
	// modOffset is added to a modifier, which is precision<<16 | an 11-bit scale.
	modOffset = 4
)

func init() {
	types.Define(types.Numeric, types.Codec{
		Parse: func(_ *types.Type, _ *types.Env, text string) (types.Value, error) {
			return numericResult(decimal.Parse(text))
		},
		Format: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte { return decimal.Of(v).Append(dst) },
		Receive: func(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
			if d, ok := decimal.Receive(data); ok {
				return d.Value(), nil
			}
			return types.Null, t.InvalidBinary()
		},
		Send:      func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte { return decimal.Of(v).Send(dst) },
		AppendKey: func(_ *types.Type, dst []byte, v types.Value) []byte { return decimal.Of(v).AppendKey(dst) },
		Compare:   func(_ *types.Type, a, b types.Value) int { return decimal.Compare(a, b) },
		Store:     func(_ *types.Type, dst []byte, v types.Value) []byte { return decimal.Of(v).Store(dst) },
		Load: func(t *types.Type, data []byte) (types.Value, error) {
			if v, ok := decimal.LoadValue(data); ok {
				return v, nil
			}
			return types.Null, t.Corrupt()
		},
		ParseMod: parseNumericMod,
		FormatMod: func(mod int32) string {
			precision, scale := splitNumericMod(mod)
			return fmt.Sprintf("(%d,%d)", precision, scale)
		},
		Fit: fitNumeric,
	})
	fn.Comparisons("numeric_", "numeric", "numeric")
	fn.Operator("+", fn.Immutable("numeric_add(numeric, numeric) numeric", exactOperator(decimal.Decimal.Add)))
	fn.Operator("-", fn.Immutable("numeric_sub(numeric, numeric) numeric", exactOperator(decimal.Decimal.Sub)))
	fn.Operator("*", fn.Immutable("numeric_mul(numeric, numeric) numeric", exactOperator(decimal.Decimal.Mul)))
	fn.Operator("/", fn.Immutable("numeric_div(numeric, numeric) numeric", numericOperator(decimal.Decimal.Div)))
	fn.Operator("%", fn.Immutable("numeric_mod(numeric, numeric) numeric", numericOperator(decimal.Decimal.Mod)))
	fn.Operator("^", fn.Immutable("numeric_power(numeric, numeric) numeric", numericOperator(decimal.Decimal.Pow)))
	fn.Operator("+", fn.Immutable("numeric_uplus(numeric) numeric", fn.Identity))
	fn.Operator("-", fn.Immutable("numeric_uminus(numeric) numeric", exactFunction(decimal.Decimal.Neg)))
	fn.Operator("@", fn.Immutable("numeric_abs(numeric) numeric", exactFunction(decimal.Decimal.Abs)))
}

func numericResult(d decimal.Decimal, err error) (types.Value, error) {
	if err != nil {
		return types.Null, err
	}
	return d.Value(), nil
}

func exactFunction(f func(decimal.Decimal) decimal.Decimal) fn.Body {
	return fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		return numericResult(f(decimal.Of(args[0])).Checked())
	})
}

func exactOperator(f func(a, b decimal.Decimal) decimal.Decimal) fn.Body {
	return fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		return numericResult(f(decimal.Of(args[0]), decimal.Of(args[1])).Checked())
	})
}

func numericOperator(f func(a, b decimal.Decimal) (decimal.Decimal, error)) fn.Body {
	return fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		return numericResult(f(decimal.Of(args[0]), decimal.Of(args[1])))
	})
}

func parseNumericMod(_ *types.Type, args []int32) (int32, error) {
	if len(args) != 1 && len(args) != 2 {
		return 0, pgerror.New(pgerror.InvalidParameterValue, "invalid NUMERIC type modifier")
	}
	precision, scale := args[0], int32(0)
	if len(args) == 2 {
		scale = args[1]
	}
	switch {
	case precision < 1 || precision > maxPrecision:
		return 0, pgerror.New(pgerror.InvalidParameterValue, "NUMERIC precision %d must be between 1 and %d", precision, maxPrecision)
	case scale < -maxPrecision || scale > maxPrecision:
		return 0, pgerror.New(pgerror.InvalidParameterValue, "NUMERIC scale %d must be between %d and %d", scale, -maxPrecision, maxPrecision)
	}
	return (precision<<16 | scale&0x7ff) + modOffset, nil
}

func splitNumericMod(mod int32) (precision, scale int) {
	mod -= modOffset
	return int(mod >> 16), int(mod << 21 >> 21)
}

func fitNumeric(t *types.Type, v types.Value, _ bool) (types.Value, error) {
	precision, scale := splitNumericMod(t.Mod)
	d := decimal.Of(v).Round(scale)
	if d.IsNaN() || d.IsZero() || d.IsFinite() && d.Exponent() < precision-scale {
		return d.Value(), nil
	}
	reason := fmt.Sprintf("must round to an absolute value less than 10^%d", precision-scale)
	switch {
	case d.IsInf():
		reason = "cannot hold an infinite value"
	case precision == scale:
		reason = "must round to an absolute value less than 1"
	}
	return types.Null, pgerror.New(pgerror.NumericValueOutOfRange, "numeric field overflow").
		WithDetail("A field with precision %d, scale %d %s.", precision, scale, reason)
}

package number

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// float is one of the two floating-point types.
type float struct {
	*types.Type
	// digits is how many decimal digits always survive a trip through the type.
	digits       int
	mantissaBits int
}

var (
	single = &float{types.Float4, 6, 24}
	double = &float{types.Float8, 15, 53}
	floats = []*float{single, double}
)

func init() {
	for _, t := range floats {
		types.Define(t.Type, types.Codec{Layout: types.LayoutFloat, Parse: t.parse, Format: t.format, Receive: t.receive, Send: t.send})
		for _, u := range floats {
			declareFloatPair(t, u)
		}
		unary := fmt.Sprintf("(%s) %[1]s", t.Name)
		fn.Operator("+", fn.Immutable(t.Name+"up"+unary, fn.Identity))
		fn.Operator("-", fn.Immutable(t.Name+"um"+unary, fn.Pure1(func(x float64) float64 { return -x })))
		fn.Operator("@", fn.Immutable(t.Name+"abs"+unary, fn.Pure1(math.Abs)))
		fn.Immutable("abs"+unary, fn.Pure1(math.Abs))
	}
}

func declareFloatPair(left, right *float) {
	name, result := pairName(left.Type, right.Type), double
	if left == right {
		result = left
	}
	fn.Comparisons(name, left.Name, right.Name)
	declare := func(operator, suffix string, call fn.Call) {
		fn.Operator(operator, fn.Immutable(fmt.Sprintf("%s%s(%s, %s) %s", name, suffix, left.Name, right.Name, result.Name), fn.Raw(call)))
	}
	declare("+", "pl", func(_ *types.Env, args []types.Value) (types.Value, error) {
		a, b := args[0].Float(), args[1].Float()
		return result.value(a+b, isInf(a) || isInf(b), true)
	})
	declare("-", "mi", func(_ *types.Env, args []types.Value) (types.Value, error) {
		a, b := args[0].Float(), args[1].Float()
		return result.value(a-b, isInf(a) || isInf(b), true)
	})
	declare("*", "mul", func(_ *types.Env, args []types.Value) (types.Value, error) {
		a, b := args[0].Float(), args[1].Float()
		return result.value(a*b, isInf(a) || isInf(b), a == 0 || b == 0)
	})
	declare("/", "div", func(_ *types.Env, args []types.Value) (types.Value, error) {
		a, b := args[0].Float(), args[1].Float()
		if b == 0 && !math.IsNaN(a) {
			return types.Null, pgerror.ZeroDivisor()
		}
		return result.value(a/b, isInf(a), a == 0 || isInf(b))
	})
}

func isInf(x float64) bool { return math.Abs(x) > math.MaxFloat64 }

// value rounds x to the type. It is an error for that to give an infinity or a
// zero unless the operands account for it.
func (t *float) value(x float64, mayBeInf, mayBeZero bool) (types.Value, error) {
	if t == single {
		x = float64(float32(x))
	}
	switch {
	case !mayBeInf && isInf(x):
		return types.Null, pgerror.New(pgerror.NumericValueOutOfRange, "value out of range: overflow")
	case !mayBeZero && x == 0:
		return types.Null, pgerror.New(pgerror.NumericValueOutOfRange, "value out of range: underflow")
	}
	return types.NewFloat(x), nil
}

func (t *float) bitSize() int { return 8 * int(t.Len) }

func (t *float) parse(_ *types.Type, _ *types.Env, text string) (types.Value, error) {
	s := strings.Trim(text, spaces)
	if len(s) == len("-nan") && (s[0] == '-' || s[0] == '+') && strings.EqualFold(s[1:], "nan") {
		s = s[1:]
	}
	x, err := strconv.ParseFloat(s, t.bitSize())
	switch {
	case errors.Is(err, strconv.ErrSyntax) || strings.Contains(s, "_"):
		return types.Null, t.InvalidText(text)
	case err != nil || x == 0 && hasNonzeroMantissa(s):
		return types.Null, pgerror.New(pgerror.NumericValueOutOfRange, `"%s" is out of range for type %s`, s, t.Type)
	}
	return types.NewFloat(x), nil
}

func hasNonzeroMantissa(s string) bool {
	i := strings.IndexAny(s, "123456789eEpP")
	return i >= 0 && s[i] <= '9'
}

func (t *float) format(_ *types.Type, env *types.Env, dst []byte, v types.Value) []byte {
	x := v.Float()
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return append(dst, "NaN"...)
	case math.IsInf(x, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(x, -1):
		return append(dst, "-Infinity"...)
	case env.ExtraFloatDigits <= 0:
		return strconv.AppendFloat(dst, x, 'g', max(t.digits+env.ExtraFloatDigits, 1), 64)
	case size >= float64(int64(1)<<t.mantissaBits):
		return append(dst, t.formatHuge(x)...)
	case size == 0 || t.smallestPlain() <= size && size < math.Pow10(t.digits):
		return strconv.AppendFloat(dst, x, 'f', -1, t.bitSize())
	}
	return strconv.AppendFloat(dst, x, 'e', -1, t.bitSize())
}

// smallestPlain is the least value that is printed without an exponent.
func (t *float) smallestPlain() float64 {
	if t == single {
		return float64(float32(1e-4))
	}
	return 1e-4
}

// formatHuge prints a number whose neighbours are integers. Go's shortest form
// may lie exactly halfway to one of them, which PostgreSQL's never does.
func (t *float) formatHuge(x float64) string {
	s := strconv.FormatFloat(x, 'e', -1, t.bitSize())
	for decimals := max(strings.IndexByte(strings.TrimPrefix(s, "-"), 'e')-2, 0); !t.nearest(s, x); {
		decimals++
		s = strconv.FormatFloat(x, 'e', decimals, 64)
	}
	return s
}

// nearest reports whether the integer s is strictly nearer to x than to any other float.
func (t *float) nearest(s string, x float64) bool {
	d, _ := decimal.Parse(s)
	for _, nudge := range []int64{-1, 1} {
		if y, _ := strconv.ParseFloat(d.Add(decimal.New(nudge, 1)).String(), t.bitSize()); y != x {
			return false
		}
	}
	return true
}

func (t *float) receive(_ *types.Type, _ *types.Env, data []byte) (types.Value, error) {
	switch {
	case len(data) != int(t.Len):
		return types.Null, t.InvalidBinary()
	case t == single:
		return types.NewFloat(float64(math.Float32frombits(binary.BigEndian.Uint32(data)))), nil
	}
	return types.NewFloat(math.Float64frombits(binary.BigEndian.Uint64(data))), nil
}

func (t *float) send(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
	x := v.Float()
	if math.IsNaN(x) {
		x = math.Float64frombits(0x7FF8 << 48) // Go's NaN has a payload
	}
	if t == single {
		return binary.BigEndian.AppendUint32(dst, math.Float32bits(float32(x)))
	}
	return binary.BigEndian.AppendUint64(dst, math.Float64bits(x))
}

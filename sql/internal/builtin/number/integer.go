package number

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// integer is one of the three integer types.
type integer struct {
	*types.Type
	min, max int64
}

var (
	smallint = &integer{types.Int2, math.MinInt16, math.MaxInt16}
	regular  = &integer{types.Int4, math.MinInt32, math.MaxInt32}
	bigint   = &integer{types.Int8, math.MinInt64, math.MaxInt64}
	integers = []*integer{smallint, regular, bigint}
)

func init() {
	for _, t := range integers {
		types.Define(t.Type, types.Codec{Layout: types.LayoutInt, Parse: t.parse, Format: formatInt, Receive: t.receive, Send: t.send})
		for _, u := range integers {
			declareIntegerPair(t, u)
		}
		t.declareUnary()
		t.declareBitwise()
		mod := fn.Raw(integerMod)
		fn.Operator("%", fn.Immutable(t.signature("Tmod(T, T) T"), mod))
		fn.Immutable(t.signature("mod(T, T) T"), mod)
	}
	for _, t := range []*integer{regular, bigint} {
		fn.Immutable(t.signature("gcd(T, T) T"), fn.Of2(t.gcd))
		fn.Immutable(t.signature("lcm(T, T) T"), fn.Of2(t.lcm))
		fn.Immutable(t.signature("Tinc(T) T"), fn.Of1(func(n int64) (types.Value, error) { return t.value(n+1, n < t.max) }))
		fn.Immutable(t.signature("to_hex(T) text"), fn.Pure1(func(n int64) string {
			return strconv.FormatUint(uint64(n)&(uint64(t.max)<<1|1), 16)
		}))
	}
}

// signature puts the type's name for each T.
func (t *integer) signature(pattern string) string { return strings.ReplaceAll(pattern, "T", t.Name) }

// pairName is how the functions of two types begin: int4 for int4 with itself, int48 with int8.
func pairName(left, right *types.Type) string {
	if left.Is(right) {
		return left.Name
	}
	return left.Name + strconv.Itoa(int(right.Len))
}

func declareIntegerPair(left, right *integer) {
	name, result := pairName(left.Type, right.Type), left
	if right.Len > left.Len {
		result = right
	}
	fn.Comparisons(name, left.Name, right.Name)
	declare := func(operator, suffix string, call fn.Call) {
		fn.Operator(operator, fn.Immutable(fmt.Sprintf("%s%s(%s, %s) %s", name, suffix, left.Name, right.Name, result.Name), fn.Raw(call)))
	}
	declare("+", "pl", func(_ *types.Env, args []types.Value) (types.Value, error) {
		a, b := args[0].Int(), args[1].Int()
		sum := a + b
		return result.value(sum, (a^sum)&(b^sum) >= 0)
	})
	declare("-", "mi", func(_ *types.Env, args []types.Value) (types.Value, error) {
		a, b := args[0].Int(), args[1].Int()
		difference := a - b
		return result.value(difference, (a^b)&(a^difference) >= 0)
	})
	declare("*", "mul", func(_ *types.Env, args []types.Value) (types.Value, error) {
		return result.value(multiply(args[0].Int(), args[1].Int()))
	})
	declare("/", "div", func(_ *types.Env, args []types.Value) (types.Value, error) {
		a, b := args[0].Int(), args[1].Int()
		if b == 0 {
			return types.Null, pgerror.ZeroDivisor()
		}
		return result.value(a/b, a != math.MinInt64 || b != -1)
	})
}

func multiply(a, b int64) (product int64, exact bool) {
	hi, lo := bits.Mul64(uint64(a), uint64(b))
	signedHigh := int64(hi) - (a>>63)&b - (b>>63)&a
	return int64(lo), signedHigh == int64(lo)>>63
}

func integerMod(_ *types.Env, args []types.Value) (types.Value, error) {
	if args[1].Int() == 0 {
		return types.Null, pgerror.ZeroDivisor()
	}
	return types.NewInt(args[0].Int() % args[1].Int()), nil
}

func (t *integer) declareUnary() {
	fn.Operator("+", fn.Immutable(t.signature("Tup(T) T"), fn.Identity))
	fn.Operator("-", fn.Immutable(t.signature("Tum(T) T"), fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		return t.value(-args[0].Int(), args[0].Int() != t.min)
	})))
	abs := fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) { return t.abs(args[0].Int()) })
	fn.Operator("@", fn.Immutable(t.signature("Tabs(T) T"), abs))
	fn.Immutable(t.signature("abs(T) T"), abs)
}

func (t *integer) declareBitwise() {
	// A shift count wraps at the width of the register that PostgreSQL shifts in.
	countMask, unused := int64(max(t.Len, 4))*8-1, 64-8*t.Len
	fn.Operator("&", fn.Immutable(t.signature("Tand(T, T) T"), fn.Pure2(func(a, b int64) int64 { return a & b })))
	fn.Operator("|", fn.Immutable(t.signature("Tor(T, T) T"), fn.Pure2(func(a, b int64) int64 { return a | b })))
	fn.Operator("#", fn.Immutable(t.signature("Txor(T, T) T"), fn.Pure2(func(a, b int64) int64 { return a ^ b })))
	fn.Operator("~", fn.Immutable(t.signature("Tnot(T) T"), fn.Pure1(func(a int64) int64 { return ^a })))
	fn.Operator("<<", fn.Immutable(t.signature("Tshl(T, int4) T"), fn.Pure2(func(a, n int64) int64 {
		return a << (n & countMask) << unused >> unused
	})))
	fn.Operator(">>", fn.Immutable(t.signature("Tshr(T, int4) T"), fn.Pure2(func(a, n int64) int64 { return a >> (n & countMask) })))
}

// value returns n if it is exact, which is to say that it did not wrap, and in range.
func (t *integer) value(n int64, exact bool) (types.Value, error) {
	if exact && t.min <= n && n <= t.max {
		return types.NewInt(n), nil
	}
	return types.Null, outOfRange(t.Type)
}

func (t *integer) abs(n int64) (types.Value, error) { return t.value(max(n, -n), n != t.min) }

func (t *integer) gcd(a, b int64) (types.Value, error) { return t.abs(euclid(a, b)) }

func (t *integer) lcm(a, b int64) (types.Value, error) {
	if a == 0 || b == 0 {
		return types.NewInt(0), nil
	}
	product, exact := multiply(a/euclid(a, b), b)
	return t.value(max(product, -product), exact && product != t.min)
}

// euclid returns the greatest common divisor or its negation.
func euclid(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func (t *integer) parse(_ *types.Type, _ *types.Env, text string) (types.Value, error) {
	n, err := strconv.ParseInt(text, 10, 8*int(t.Len))
	if err != nil {
		n, err = strconv.ParseInt(strings.Trim(text, spaces), 10, 8*int(t.Len))
	}
	switch {
	case err == nil:
		return types.NewInt(n), nil
	case errors.Is(err, strconv.ErrRange):
		return types.Null, pgerror.New(pgerror.NumericValueOutOfRange, `value "%s" is out of range for type %s`, text, t.Type)
	}
	return types.Null, t.InvalidText(text)
}

func formatInt(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
	return strconv.AppendInt(dst, v.Int(), 10)
}

func (t *integer) receive(_ *types.Type, _ *types.Env, data []byte) (types.Value, error) {
	if len(data) != int(t.Len) {
		return types.Null, t.InvalidBinary()
	}
	var word [8]byte
	copy(word[:], data)
	return types.NewInt(int64(binary.BigEndian.Uint64(word[:])) >> (64 - 8*t.Len)), nil
}

func (t *integer) send(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
	var word [8]byte
	binary.BigEndian.PutUint64(word[:], uint64(v.Int()))
	return append(dst, word[8-t.Len:]...)
}

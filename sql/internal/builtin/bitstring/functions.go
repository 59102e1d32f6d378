package bitstring

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/builtin/text"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Comparisons("bit", "bit", "bit")
	fn.Comparisons("varbit", "varbit", "varbit")
	fn.Relabel(fn.Implicit, types.Bit, types.Varbit)
	fn.Relabel(fn.Implicit, types.Varbit, types.Bit)
	declareIntegerCasts(types.Int4)
	declareIntegerCasts(types.Int8)

	fn.Operator("&", fn.Immutable("bitand(bit, bit) bit", bitwise("AND", func(a, b byte) byte { return a & b })))
	fn.Operator("|", fn.Immutable("bitor(bit, bit) bit", bitwise("OR", func(a, b byte) byte { return a | b })))
	fn.Operator("#", fn.Immutable("bitxor(bit, bit) bit", bitwise("XOR", func(a, b byte) byte { return a ^ b | '0' })))
	fn.Operator("~", fn.Immutable("bitnot(bit) bit", fn.Pure1(func(bits string) string {
		return strings.Map(func(r rune) rune { return r ^ 1 }, bits)
	})))
	fn.Operator("<<", fn.Immutable("bitshiftleft(bit, int4) bit", fn.Pure2(shiftLeft)))
	fn.Operator(">>", fn.Immutable("bitshiftright(bit, int4) bit", fn.Pure2(func(bits string, n int64) string { return shiftLeft(bits, -n) })))
	fn.Operator("||", fn.Immutable("bitcat(varbit, varbit) varbit", fn.Raw(text.Concatenate)))

	length := fn.Pure1(func(bits string) int64 { return int64(len(bits)) })
	fn.Immutable("length(bit) int4", length)
	fn.Immutable("bit_length(bit) int4", length)
	fn.Immutable("octet_length(bit) int4", fn.Pure1(func(bits string) int64 { return int64(len(bits)+7) / 8 }))
	fn.Immutable("bit_count(bit) int8", fn.Pure1(func(bits string) int64 { return int64(strings.Count(bits, "1")) }))
	fn.Immutable("position(bit, bit) int4", fn.Pure2(func(bits, sought string) int64 {
		return int64(min(strings.Index(bits, sought)+1, len(bits)))
	}))
	text.DeclareByteSlicing("bit")
	fn.Immutable("get_bit(bit, int4) int4", fn.Of2(getBit))
	fn.Immutable("set_bit(bit, int4, int4) bit", fn.Of3(setBit))
}

func declareIntegerCasts(t *types.Type) {
	// The cast keeps the low bits, where fitting its result would keep the high ones.
	fn.CastBy(fn.Explicit, fn.Immutable("bit("+t.Name+") bit", fn.PerSite(func(site *fn.Site) fn.Call {
		length := int(max(site.Result.Underlying().Mod, 1))
		return func(_ *types.Env, args []types.Value) (types.Value, error) {
			return types.NewBytes(appendBits(nil, args[0].Int(), length)), nil
		}
	})))
	width := 8 * int(t.Len)
	fn.CastBy(fn.Explicit, fn.Immutable(t.Name+"(bit) "+t.Name, fn.Of1(func(bits string) (n int64, _ error) {
		if len(bits) > width {
			return 0, pgerror.New(pgerror.NumericValueOutOfRange, "%s out of range", t)
		}
		for i := range len(bits) {
			n = n<<1 | int64(bits[i]-'0')
		}
		return n << (64 - width) >> (64 - width), nil
	})))
}

func bitwise(name string, combine func(a, b byte) byte) fn.Body {
	return fn.Of2(func(a, b string) ([]byte, error) {
		if len(a) != len(b) {
			return nil, pgerror.New(pgerror.StringDataLengthMismatch, "cannot %s bit strings of different sizes", name)
		}
		result := make([]byte, len(a))
		for i := range result {
			result[i] = combine(a[i], b[i])
		}
		return result, nil
	})
}

func shiftLeft(bits string, n int64) string {
	distance := min(int(max(n, -n)), len(bits))
	if n < 0 {
		return zeros(distance) + bits[:len(bits)-distance]
	}
	return bits[distance:] + zeros(distance)
}

func getBit(bits string, i int64) (int64, error) {
	if i < 0 || i >= int64(len(bits)) {
		return 0, pgerror.New(pgerror.ArraySubscriptError, "bit index %d out of valid range (0..%d)", i, len(bits)-1)
	}
	return int64(bits[i] - '0'), nil
}

func setBit(bits string, i, bit int64) (string, error) {
	if _, err := getBit(bits, i); err != nil {
		return "", err
	}
	if bit&^1 != 0 {
		return "", pgerror.New(pgerror.InvalidParameterValue, "new bit must be 0 or 1")
	}
	return bits[:i] + "01"[bit:bit+1] + bits[i+1:], nil
}

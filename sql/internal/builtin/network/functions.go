package network

import (
	"math/big"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Comparisons("network_", "inet", "inet")
	fn.Relabel(fn.Implicit, types.CIDR, types.Inet)
	fn.CastBy(fn.Assignment, fn.Immutable("cidr(inet) cidr", fn.Pure1(address.network)))
	toText := fn.Immutable("text(inet) text", fn.Pure1(func(a address) []byte { return a.append(nil, true) }))
	fn.CastToStrings(types.Inet, toText)
	fn.CastToStrings(types.CIDR, toText)

	test := func(operator, name string, f func(a, b address) bool) {
		fn.Operator(operator, fn.Immutable("network_"+name+"(inet, inet) bool", fn.Pure2(f)))
	}
	test("<<", "sub", func(a, b address) bool { return b.contains(a) && a.bits != b.bits })
	test("<<=", "subeq", func(a, b address) bool { return b.contains(a) })
	test(">>", "sup", func(a, b address) bool { return a.contains(b) && a.bits != b.bits })
	test(">>=", "supeq", address.contains)
	test("&&", "overlap", func(a, b address) bool { return a.contains(b) || b.contains(a) })

	fn.Operator("~", fn.Immutable("inetnot(inet) inet", fn.Pure1(func(a address) address {
		return a.combine(func(b, _ byte) byte { return ^b })
	})))
	fn.Operator("&", fn.Immutable("inetand(inet, inet) inet", bitwise("AND", func(a, b byte) byte { return a & b })))
	fn.Operator("|", fn.Immutable("inetor(inet, inet) inet", bitwise("OR", func(a, b byte) byte { return a | b })))
	fn.Operator("+", fn.Immutable("inetpl(inet, int8) inet", fn.Of2(address.add)))
	fn.Operator("+", fn.Immutable("int8pl_inet(int8, inet) inet", fn.Of2(func(n int64, a address) (address, error) { return a.add(n) })))
	fn.Operator("-", fn.Immutable("inetmi_int8(inet, int8) inet", fn.Of2(func(a address, n int64) (address, error) { return a.add(-n) })))
	fn.Operator("-", fn.Immutable("inetmi(inet, inet) int8", fn.Of2(address.distanceFrom)))

	fn.Immutable("abbrev(inet) text", fn.Pure1(func(a address) []byte { return a.append(nil, false) }))
	fn.Immutable("abbrev(cidr) text", fn.Pure1(address.abbreviated))
	fn.Immutable("host(inet) text", fn.Pure1(func(a address) []byte { return a.appendHost(nil) }))
	fn.Immutable("masklen(inet) int4", fn.Pure1(func(a address) int64 { return int64(a.bits) }))
	fn.Immutable("family(inet) int4", fn.Pure1(func(a address) int64 { return 2 * int64(wireFamily(a.size)) }))
	fn.Immutable("network(inet) cidr", fn.Pure1(address.network))
	fn.Immutable("broadcast(inet) inet", fn.Pure1(func(a address) address {
		return a.combine(func(b, mask byte) byte { return b | ^mask })
	}))
	fn.Immutable("netmask(inet) inet", fn.Pure1(func(a address) address {
		return a.combine(func(_, mask byte) byte { return mask }).withBits(a.width())
	}))
	fn.Immutable("hostmask(inet) inet", fn.Pure1(func(a address) address {
		return a.combine(func(_, mask byte) byte { return ^mask }).withBits(a.width())
	}))
	fn.Immutable("set_masklen(inet, int4) inet", fn.Of2(address.setMask))
	fn.Immutable("set_masklen(cidr, int4) cidr", fn.Of2(func(a address, bits int64) (address, error) {
		a, err := a.setMask(bits)
		return a.network(), err
	}))
	fn.Immutable("inet_same_family(inet, inet) bool", fn.Pure2(func(a, b address) bool { return a.size == b.size }))
	fn.Immutable("inet_merge(inet, inet) cidr", fn.Of2(merge))
}

func bitwise(name string, f func(a, b byte) byte) fn.Body {
	return fn.Of2(func(a, b address) (address, error) {
		if a.size != b.size {
			return a, differentSizes(name)
		}
		for i := range a.size {
			a.bytes[i] = f(a.bytes[i], b.bytes[i])
		}
		return a.withBits(max(a.bits, b.bits)), nil
	})
}

func differentSizes(verb string) error {
	return pgerror.New(pgerror.InvalidParameterValue, "cannot %s inet values of different sizes", verb)
}

func outOfRange() error { return pgerror.New(pgerror.NumericValueOutOfRange, "result is out of range") }

func (a address) number() *big.Int { return new(big.Int).SetBytes(a.bytes[:a.size]) }

func (a address) add(n int64) (address, error) {
	sum := new(big.Int).Add(a.number(), big.NewInt(n))
	if sum.Sign() < 0 || sum.BitLen() > a.width() {
		return a, outOfRange()
	}
	sum.FillBytes(a.bytes[:a.size])
	return a, nil
}

func (a address) distanceFrom(b address) (int64, error) {
	switch distance := new(big.Int).Sub(a.number(), b.number()); {
	case a.size != b.size:
		return 0, differentSizes("subtract")
	case !distance.IsInt64():
		return 0, outOfRange()
	default:
		return distance.Int64(), nil
	}
}

func (a address) setMask(bits int64) (address, error) {
	if bits == -1 {
		bits = int64(a.width())
	}
	if bits < 0 || bits > int64(a.width()) {
		return a, pgerror.New(pgerror.InvalidParameterValue, "invalid mask length: %d", bits)
	}
	return a.withBits(int(bits)), nil
}

// merge returns the smallest network that contains both.
func merge(a, b address) (address, error) {
	if a.size != b.size {
		return a, pgerror.New(pgerror.InvalidParameterValue, "cannot merge addresses from different families")
	}
	for !a.contains(b) {
		a.bits--
	}
	return a.network(), nil
}

package network

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// address is the value of an inet or a cidr.
type address struct {
	// bytes has size bytes in use.
	bytes      [16]byte
	size, bits int
}

// Inet returns the value of type inet for a host.
func Inet(host netip.Addr) types.Value {
	a := address{bits: host.BitLen()}
	a.size = copy(a.bytes[:], host.AsSlice())
	return a.Value()
}

// Value implements fn.Convertible.
func (a address) Value() types.Value {
	return types.NewBytes(slices.Concat([]byte{byte(a.bits)}, a.bytes[:a.size]))
}

// FromValue implements fn.Convertible.
func (address) FromValue(v types.Value) address { return addressOf(v) }

func addressOf(v types.Value) (a address) {
	data := v.Text()
	a.bits, a.size = int(data[0]), copy(a.bytes[:], data[1:])
	return a
}

func (a address) width() int { return 8 * a.size }

// maskByte returns byte i of a netmask.
func maskByte(bits, i int) byte { return ^byte(0xff >> max(0, bits-8*i)) }

// combine returns a with each byte replaced by f of it and of the netmask's.
func (a address) combine(f func(b, mask byte) byte) address {
	for i := range a.size {
		a.bytes[i] = f(a.bytes[i], maskByte(a.bits, i))
	}
	return a
}

func (a address) network() address { return a.combine(func(b, mask byte) byte { return b & mask }) }

func (a address) withBits(bits int) address {
	a.bits = bits
	return a
}

// contains reports whether b's network is a's or lies within it.
func (a address) contains(b address) bool {
	return a.bits <= b.bits && b.withBits(a.bits).network() == a.network()
}

// compare orders by family, network, netmask and then host.
func (a address) compare(b address) int {
	m, n := a.network(), b.network()
	return cmp.Or(a.size-b.size, bytes.Compare(m.bytes[:], n.bytes[:]), a.bits-b.bits, bytes.Compare(a.bytes[:], b.bytes[:]))
}

func (a address) appendKey(dst []byte) []byte {
	network := a.network()
	dst = append(append(dst, byte(a.size)), network.bytes[:a.size]...)
	return append(append(dst, byte(a.bits)), a.bytes[:a.size]...)
}

func init() {
	codec := types.Codec{
		Layout: types.LayoutBytes,
		Parse:  parseAddress,
		Format: func(t *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			return addressOf(v).append(dst, t.Is(types.CIDR))
		},
		Receive: receiveAddress,
		Send: func(t *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			a := addressOf(v)
			dst = append(dst, wireFamily(a.size), byte(a.bits), byte(types.NewBool(t.Is(types.CIDR)).Int()), byte(a.size))
			return append(dst, a.bytes[:a.size]...)
		},
		AppendKey: func(_ *types.Type, dst []byte, v types.Value) []byte { return addressOf(v).appendKey(dst) },
		Compare:   func(_ *types.Type, a, b types.Value) int { return addressOf(a).compare(addressOf(b)) },
	}
	types.Define(types.Inet, codec)
	types.Define(types.CIDR, codec)
}

func wireFamily(size int) byte {
	if size == 4 {
		return 2
	}
	return 3
}

func receiveAddress(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
	const header = 4
	size := len(data) - header
	if size != 4 && size != 16 || data[0] != wireFamily(size) || int(data[1]) > 8*size || int(data[3]) != size {
		return types.Null, t.InvalidBinary()
	}
	a := address{size: size, bits: int(data[1])}
	if copy(a.bytes[:], data[header:]); t.Is(types.CIDR) && a != a.network() {
		return types.Null, pgerror.New(pgerror.InvalidBinaryRepresentation, `invalid external "cidr" value`).WithDetail(hostBitsSet)
	}
	return a.Value(), nil
}

const hostBitsSet = "Value has bits set to right of mask."

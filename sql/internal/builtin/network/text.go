package network

import (
	"encoding/binary"
	"encoding/hex"
	"net/netip"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func parseAddress(t *types.Type, _ *types.Env, text string) (types.Value, error) {
	host, mask, masked := strings.Cut(text, "/")
	a, given := parseHost(host, t.Is(types.CIDR))
	bits, err := strconv.ParseUint(mask, 10, 8)
	switch a.bits = int(bits); {
	case given == 0 || masked && (err != nil || a.bits > a.width()):
		return types.Null, t.InvalidText(text)
	case masked:
	case t.Is(types.CIDR):
		a.bits = classfulBits(a.bytes[0], given)
	default:
		a.bits = a.width()
	}
	switch {
	case t.Is(types.Inet) && a.bits/8 > given:
		return types.Null, t.InvalidText(text)
	case t.Is(types.CIDR) && a != a.network():
		return types.Null, pgerror.New(pgerror.InvalidTextRepresentation, `invalid cidr value: "%s"`, text).WithDetail(hostBitsSet)
	}
	return a.Value(), nil
}

// parseHost returns an address and how many of its bytes were given, or 0 if it is malformed.
func parseHost(s string, allowHex bool) (a address, given int) {
	if strings.Contains(s, ":") {
		parsed, err := netip.ParseAddr(s)
		if err != nil || parsed.Zone() != "" {
			return a, 0
		}
		return address{bytes: parsed.As16(), size: 16}, 16
	}
	a.size = 4
	if digits, ok := strings.CutPrefix(strings.ToLower(s), "0x"); ok && allowHex && len(digits) <= 2*a.size {
		given, err := hex.Decode(a.bytes[:], []byte(digits+"0"[:len(digits)%2]))
		if err != nil {
			return a, 0
		}
		return a, given
	}
	for octet := range strings.SplitSeq(s, ".") {
		n, err := strconv.ParseUint(octet, 10, 8)
		if err != nil || given == a.size {
			return a, 0
		}
		a.bytes[given] = byte(n)
		given++
	}
	return a, given
}

// classfulBits is the netmask that an address had before netmasks were written.
func classfulBits(first byte, given int) int {
	bits := 8
	switch {
	case first == 224 && given == 1:
		return 4
	case first >= 240:
		bits = 32
	case first >= 224:
	case first >= 192:
		bits = 24
	case first >= 128:
		bits = 16
	}
	return max(bits, 8*given)
}

// append appends the text form, which for an inet leaves out a full netmask.
func (a address) append(dst []byte, alwaysMask bool) []byte {
	if dst = a.appendHost(dst); alwaysMask || a.bits != a.width() {
		dst = a.appendMask(dst)
	}
	return dst
}

func (a address) appendMask(dst []byte) []byte {
	return strconv.AppendInt(append(dst, '/'), int64(a.bits), 10)
}

func (a address) appendHost(dst []byte) []byte {
	if a.size == 4 {
		return appendOctets(dst, a.bytes[:4])
	}
	return appendGroups(dst, a.bytes[:], 2)
}

// abbreviated leaves out the bytes that are beyond the netmask.
func (a address) abbreviated() []byte {
	if a.size == 4 {
		return a.appendMask(appendOctets(nil, a.bytes[:max((a.bits+7)/8, 1)]))
	}
	return a.appendMask(appendGroups(nil, a.bytes[:2*max((a.bits+15)/16, 2)], 1))
}

func appendOctets(dst, octets []byte) []byte {
	for i, octet := range octets {
		if i > 0 {
			dst = append(dst, '.')
		}
		dst = strconv.AppendUint(dst, uint64(octet), 10)
	}
	return dst
}

// appendGroups writes IPv6, with :: for the longest run of zero groups if it has
// at least shortestGap, and with an embedded IPv4 address as such.
func appendGroups(dst, data []byte, shortestGap int) []byte {
	group := func(i int) uint16 { return binary.BigEndian.Uint16(data[2*i:]) }
	count, gapStart, gapEnd := len(data)/2, -shortestGap, -1
	for start, end := 0, 0; start < count; start = end + 1 {
		for end = start; end < count && group(end) == 0; {
			end++
		}
		if end-start > gapEnd-gapStart {
			gapStart, gapEnd = start, end
		}
	}
	for i := 0; i < count; i++ {
		if i == gapStart {
			dst, i = append(dst, "::"...), gapEnd-1
			continue
		}
		if i > 0 && i != gapEnd {
			dst = append(dst, ':')
		}
		if i == 6 && gapStart == 0 && (gapEnd == 6 || gapEnd == 5 && group(5) == 0xffff) {
			return appendOctets(dst, data[2*i:])
		}
		dst = strconv.AppendUint(dst, uint64(group(i)), 16)
	}
	return dst
}

package network

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// A MAC address of either size is an integer that has its bytes from the top
// down. The highest bit is inverted, so that the integers sort as the bytes do.
type mac uint64

// Value implements fn.Convertible.
func (m mac) Value() types.Value { return types.NewInt(int64(m) ^ math.MinInt64) }

// FromValue implements fn.Convertible.
func (mac) FromValue(v types.Value) mac { return mac(v.Int() ^ math.MinInt64) }

const (
	// vendor is the three bytes that name a manufacturer.
	vendor mac = 0xffffff << 40
	// filler follows them when six bytes are widened to eight.
	filler     mac = 0xfffe << 24
	fillerMask mac = 0xffff << 24
)

func (m mac) widened() mac { return m&vendor | filler | m&^vendor>>16 }

func init() {
	declareMAC(types.MACAddr, parseMAC)
	declareMAC(types.MACAddr8, parseMAC8)
	fn.Immutable("macaddr8_set7bit(macaddr8) macaddr8", fn.Pure1(func(m mac) mac { return m | 2<<56 }))
	fn.CastBy(fn.Implicit, fn.Immutable("macaddr8(macaddr) macaddr8", fn.Pure1(mac.widened)))
	fn.CastBy(fn.Implicit, fn.Immutable("macaddr(macaddr8) macaddr", fn.Of1(func(m mac) (mac, error) {
		if m&fillerMask != filler {
			return 0, pgerror.New(pgerror.NumericValueOutOfRange, "macaddr8 data out of range to convert to macaddr")
		}
		return m&vendor | m<<16&^vendor, nil
	})))
}

func declareMAC(t *types.Type, parse func(string) ([]byte, error)) {
	send := func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
		return binary.BigEndian.AppendUint64(dst, uint64(mac(0).FromValue(v)))[:len(dst)+int(t.Len)]
	}
	types.Define(t, types.Codec{
		Layout: types.LayoutInt,
		Parse: func(_ *types.Type, env *types.Env, text string) (types.Value, error) {
			data, err := parse(strings.TrimSpace(text))
			if err != nil {
				return types.Null, err
			}
			return receiveMAC(t, env, data)
		},
		Format: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			for i := range t.Len {
				dst = append(hex.AppendEncode(dst, []byte{byte(mac(0).FromValue(v) >> (56 - 8*i))}), ':')
			}
			return dst[:len(dst)-1]
		},
		Receive: receiveMAC,
		Send:    send,
	})
	signature := strings.NewReplacer("T", t.Name).Replace
	fn.Comparisons(signature("T_"), t.Name, t.Name)
	fn.Operator("~", fn.Immutable(signature("T_not(T) T"), fn.Pure1(func(m mac) mac { return m ^ mac(math.MaxUint64)<<(64-8*t.Len) })))
	fn.Operator("&", fn.Immutable(signature("T_and(T, T) T"), fn.Pure2(func(m, n mac) mac { return m & n })))
	fn.Operator("|", fn.Immutable(signature("T_or(T, T) T"), fn.Pure2(func(m, n mac) mac { return m | n })))
	fn.Immutable(signature("trunc(T) T"), fn.Pure1(func(m mac) mac { return m & vendor }))
}

func receiveMAC(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
	var word [8]byte
	copy(word[:], data)
	switch m := mac(binary.BigEndian.Uint64(word[:])); len(data) {
	case int(t.Len):
		return m.Value(), nil
	case int(types.MACAddr.Len):
		return m.widened().Value(), nil
	}
	return types.Null, t.InvalidBinary()
}

// macForms matches a macaddr's spellings, with a group for each byte.
var macForms = regexp.MustCompile(strings.NewReplacer("N", "([[:xdigit:]]+)", "B", "([[:xdigit:]]{2})").
	Replace(`^(?:N:N:N:N:N:N|N-N-N-N-N-N|BBB[:-]BBB|BB\.BB\.BB|BB-BB-BB|BBBBBB)$`))

func parseMAC(text string) (data []byte, _ error) {
	groups := macForms.FindStringSubmatch(text)
	if groups == nil {
		return nil, types.MACAddr.InvalidText(text)
	}
	for _, digits := range groups[1:] {
		if digits == "" {
			continue
		}
		octet, err := strconv.ParseUint(digits, 16, 8)
		if err != nil {
			return nil, pgerror.New(pgerror.NumericValueOutOfRange, `invalid octet value in "macaddr" value: "%s"`, text)
		}
		data = append(data, byte(octet))
	}
	return data, nil
}

// parseMAC8 allows one kind of separator, after any of the bytes.
func parseMAC8(text string) (data []byte, err error) {
	groups := []string{text}
	if i := strings.IndexAny(text, ":-."); i >= 0 {
		groups = strings.Split(strings.TrimSuffix(text, text[i:i+1]), text[i:i+1])
	}
	for _, digits := range groups {
		if data, err = hex.AppendDecode(data, []byte(digits)); err != nil || digits == "" {
			return nil, types.MACAddr8.InvalidText(text)
		}
	}
	if len(data) != 6 && len(data) != 8 {
		return nil, types.MACAddr8.InvalidText(text)
	}
	return data, nil
}

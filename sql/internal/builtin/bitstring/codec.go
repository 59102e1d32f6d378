package bitstring

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// maxDeclaredLength bounds the n of bit(n).
const maxDeclaredLength = 83886080

func init() {
	codec := types.Codec{
		Parse:  parse,
		Format: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte { return append(dst, v.Text()...) },
		Receive: func(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
			if len(data) >= 4 {
				if v, ok := unpack(data[4:], uint64(binary.BigEndian.Uint32(data))); ok {
					return v, nil
				}
			}
			return types.Null, t.InvalidBinary()
		},
		Send: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			return pack(binary.BigEndian.AppendUint32(dst, uint32(len(v.Text()))), v.Text())
		},
		AppendKey: func(_ *types.Type, dst []byte, v types.Value) []byte { return append(dst, v.Text()...) },
		Compare:   func(_ *types.Type, a, b types.Value) int { return strings.Compare(a.Text(), b.Text()) },
		Store: func(_ *types.Type, dst []byte, v types.Value) []byte {
			return pack(binary.AppendUvarint(dst, uint64(len(v.Text()))), v.Text())
		},
		Load: func(t *types.Type, data []byte) (types.Value, error) {
			if length, size := binary.Uvarint(data); size > 0 {
				if v, ok := unpack(data[size:], length); ok {
					return v, nil
				}
			}
			return types.Null, t.Corrupt()
		},
		ParseMod:  parseMod,
		FormatMod: func(mod int32) string { return fmt.Sprintf("(%d)", mod) },
		Fit:       fit,
	}
	types.Define(types.Bit, codec)
	types.Define(types.Varbit, codec)
}

// parse reads binary digits after an optional b, or hexadecimal ones after an x.
func parse(_ *types.Type, _ *types.Env, text string) (types.Value, error) {
	base, name, width := 2, "binary", 1
	if text != "" && strings.IndexByte("bBxX", text[0]) >= 0 {
		if text[0]|0x20 == 'x' {
			base, name, width = 16, "hexadecimal", 4
		}
		text = text[1:]
	}
	if err := types.CheckLength(len(text) * width); err != nil {
		return types.Null, err
	}
	bits := make([]byte, 0, len(text)*width)
	for _, r := range text {
		digit, err := strconv.ParseInt(string(r), base, 8)
		if err != nil {
			return types.Null, pgerror.New(pgerror.InvalidTextRepresentation, `"%c" is not a valid %s digit`, r, name)
		}
		bits = appendBits(bits, digit, width)
	}
	return types.NewBytes(bits), nil
}

// appendBits appends the low bits of n, whose sign fills those beyond its 64.
func appendBits(dst []byte, n int64, count int) []byte {
	for i := count - 1; i >= 0; i-- {
		dst = append(dst, '0'+byte(n>>i&1))
	}
	return dst
}

func pack(dst []byte, bits string) []byte {
	for i := range len(bits) {
		if i%8 == 0 {
			dst = append(dst, 0)
		}
		dst[len(dst)-1] |= (bits[i] - '0') << (7 - i%8)
	}
	return dst
}

func unpack(data []byte, length uint64) (types.Value, bool) {
	if length > types.MaxLength || uint64(len(data)) != (length+7)/8 {
		return types.Null, false
	}
	bits := make([]byte, 0, 8*len(data))
	for _, b := range data {
		bits = appendBits(bits, int64(b), 8)
	}
	return types.NewBytes(bits[:length]), true
}

func parseMod(t *types.Type, args []int32) (int32, error) {
	switch {
	case len(args) != 1:
		return 0, pgerror.New(pgerror.InvalidParameterValue, "invalid type modifier")
	case args[0] < 1:
		return 0, pgerror.New(pgerror.InvalidParameterValue, "length for type %s must be at least 1", t.Name)
	case args[0] > maxDeclaredLength:
		return 0, pgerror.New(pgerror.InvalidParameterValue, "length for type %s cannot exceed %d", t.Name, maxDeclaredLength)
	}
	return args[0], nil
}

func fit(t *types.Type, v types.Value, explicit bool) (types.Value, error) {
	bits, length, varying := v.Text(), int(t.Mod), t.Is(types.Varbit)
	switch {
	case len(bits) == length || varying && len(bits) < length:
		return v, nil
	case explicit && len(bits) > length:
		return types.NewText(bits[:length]), nil
	case explicit:
		return types.NewText(bits + zeros(length-len(bits))), nil
	case varying:
		return types.Null, pgerror.New(pgerror.StringDataRightTruncation, "bit string too long for type bit varying(%d)", length)
	}
	return types.Null, pgerror.New(pgerror.StringDataLengthMismatch, "bit string length %d does not match type bit(%d)", len(bits), length)
}

func zeros(count int) string { return strings.Repeat("0", count) }

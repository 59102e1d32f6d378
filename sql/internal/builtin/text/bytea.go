package text

import (
	"bytes"
	"encoding/hex"
	"math/bits"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	types.Define(types.Bytea, types.Codec{
		Layout: types.LayoutBytes,
		Parse: func(_ *types.Type, _ *types.Env, s string) (types.Value, error) {
			decode := decodeEscape
			if digits, ok := strings.CutPrefix(s, `\x`); ok {
				s, decode = digits, decodeHex
			}
			data, err := decode(s)
			return types.NewBytes(data), err
		},
		Format: func(_ *types.Type, env *types.Env, dst []byte, v types.Value) []byte {
			if env.EscapeBytea {
				return appendEscaped(dst, v.Bytes(), ' ', '~')
			}
			return hex.AppendEncode(append(dst, `\x`...), v.Bytes())
		},
		Receive: func(_ *types.Type, _ *types.Env, data []byte) (types.Value, error) {
			return types.NewText(string(data)), nil
		},
		Send: Codec().Send,
	})
	fn.Comparisons("bytea", "bytea", "bytea")
	fn.Operator("||", fn.Immutable("byteacat(bytea, bytea) bytea", fn.Raw(Concatenate)))
	fn.Immutable("length(bytea) int4", octetLength)
	fn.Immutable("octet_length(bytea) int4", octetLength)
	fn.Immutable("bit_length(bytea) int4", bitLength)
	fn.Immutable("bit_count(bytea) int8", fn.Pure1(countBits))
	fn.Immutable("position(bytea, bytea) int4", fn.Pure2(func(s, sought string) int64 { return int64(strings.Index(s, sought) + 1) }))
	fn.Immutable("btrim(bytea, bytea) bytea", fn.Pure2(func(s, set string) string { return trimBytesRight(trimBytesLeft(s, set), set) }))
	fn.Immutable("ltrim(bytea, bytea) bytea", fn.Pure2(trimBytesLeft))
	fn.Immutable("rtrim(bytea, bytea) bytea", fn.Pure2(trimBytesRight))
	byteUnits.declareSubstring("substr", "bytea")
	DeclareByteSlicing("bytea")

	fn.Immutable("get_byte(bytea, int4) int4", fn.Of2(func(data []byte, i int64) (int64, error) { return getField(data, i, 8) }))
	fn.Immutable("get_bit(bytea, int8) int4", fn.Of2(func(data []byte, i int64) (int64, error) { return getField(data, i, 1) }))
	fn.Immutable("set_byte(bytea, int4, int4) bytea", fn.Of3(func(data []byte, i, n int64) ([]byte, error) { return setField(data, i, 8, byte(n)) }))
	fn.Immutable("set_bit(bytea, int8, int4) bytea", fn.Of3(func(data []byte, i, n int64) ([]byte, error) {
		data, err := setField(data, i, 1, byte(n))
		if err == nil && n&^1 != 0 {
			err = pgerror.New(pgerror.InvalidParameterValue, "new bit must be 0 or 1")
		}
		return data, err
	}))
}

func countBits(data []byte) (count int64) {
	for _, b := range data {
		count += int64(bits.OnesCount8(b))
	}
	return count
}

func trimBytesLeft(s, set string) string {
	for s != "" && strings.IndexByte(set, s[0]) >= 0 {
		s = s[1:]
	}
	return s
}

func trimBytesRight(s, set string) string {
	for s != "" && strings.IndexByte(set, s[len(s)-1]) >= 0 {
		s = s[:len(s)-1]
	}
	return s
}

// getField returns field i of data, where a field is one bit or eight.
func getField(data []byte, i, width int64) (int64, error) {
	if count := int64(len(data)) * 8 / width; i < 0 || i >= count {
		return 0, pgerror.New(pgerror.ArraySubscriptError, "index %d out of valid range, 0..%d", i, count-1)
	}
	return int64(data[i*width/8]) >> (i * width % 8) & (1<<width - 1), nil
}

func setField(data []byte, i, width int64, value byte) ([]byte, error) {
	old, err := getField(data, i, width)
	if err != nil {
		return nil, err
	}
	data = bytes.Clone(data)
	data[i*width/8] ^= (byte(old) ^ value) << (i * width % 8)
	return data, nil
}

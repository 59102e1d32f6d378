package boolean

import (
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	types.Define(types.Bool, types.Codec{
		Layout: types.LayoutInt,
		Parse:  parse,
		Format: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			return append(dst, "ft"[v.Int()])
		},
		Receive: func(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
			if len(data) != 1 {
				return types.Null, t.InvalidBinary()
			}
			return types.NewBool(data[0] != 0), nil
		},
		Send: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			return append(dst, byte(v.Int()))
		},
	})
	fn.Comparisons("bool", "bool", "bool")
	fn.CastBy(fn.Explicit, fn.Immutable("int4(bool) int4", fn.Identity))
	fn.CastBy(fn.Explicit, fn.Immutable("bool(int4) bool", fn.Pure1(func(n int32) bool { return n != 0 })))
	fn.CastToStrings(types.Bool, fn.Immutable("text(bool) text", fn.Pure1(strconv.FormatBool)))
}

func parse(t *types.Type, _ *types.Env, text string) (types.Value, error) {
	if value, ok := types.ParseBool(strings.Trim(text, " \t\n\r\v\f")); ok {
		return types.NewBool(value), nil
	}
	return types.Null, t.InvalidText(text)
}

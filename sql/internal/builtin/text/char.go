package text

import (
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// The type "char" is one byte, held as an integer from 0 to 255.
func init() {
	types.Define(types.Char, types.Codec{
		Layout: types.LayoutInt,
		Parse: func(_ *types.Type, _ *types.Env, s string) (types.Value, error) {
			return types.NewInt(parseChar(s)), nil
		},
		Format: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte { return appendChar(dst, v.Int()) },
		Receive: func(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
			if len(data) != 1 {
				return types.Null, t.InvalidBinary()
			}
			return types.NewInt(int64(data[0])), nil
		},
		Send: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte { return append(dst, byte(v.Int())) },
	})
	fn.Comparisons("char", "char", "char")

	// A name can be subscripted as an array of 64 "char", from 0.
	fn.Immutable("name_subscript(name, int4) char", fn.Pure2(func(name string, i int64) types.Value {
		switch {
		case i < 0 || i > types.MaxNameLength:
			return types.Null
		case i >= int64(len(name)):
			return types.NewInt(0)
		}
		return types.NewInt(int64(name[i]))
	}))

	toText := fn.Immutable("text(char) text", fn.Pure1(func(c int64) []byte { return appendChar(nil, c) }))
	fn.CastBy(fn.Implicit, toText)
	fn.CastThrough(fn.Assignment, types.Char, types.Varchar, toText)
	fn.CastThrough(fn.Assignment, types.Char, types.BPChar, toText)
	fromText := fn.Immutable("char(text) char", fn.Pure1(parseChar))
	for _, t := range []*types.Type{types.Text, types.Varchar, types.BPChar} {
		fn.CastThrough(fn.Assignment, t, types.Char, fromText)
	}
	fn.CastBy(fn.Explicit, fn.Immutable("int4(char) int4", fn.Pure1(func(c int64) int64 { return int64(int8(c)) })))
	fn.CastBy(fn.Explicit, fn.Immutable("char(int4) char", fn.Of1(func(n int64) (int64, error) {
		if n != int64(int8(n)) {
			return 0, pgerror.New(pgerror.NumericValueOutOfRange, `"char" out of range`)
		}
		return int64(byte(n)), nil
	})))
}

func parseChar(s string) int64 {
	if c, ok := octalEscape(s); ok && len(s) == len(`\000`) {
		return int64(c)
	}
	if s == "" {
		return 0
	}
	return int64(s[0])
}

func appendChar(dst []byte, c int64) []byte {
	switch {
	case c == 0:
		return dst
	case c >= utf8.RuneSelf:
		return appendOctalEscape(dst, byte(c))
	}
	return append(dst, byte(c))
}

// octalEscape reads the byte that s starts with, if it is written as \ooo.
func octalEscape(s string) (byte, bool) {
	if len(s) < len(`\000`) || s[0] != '\\' || s[1]-'0' > 3 || s[2]-'0' > 7 || s[3]-'0' > 7 {
		return 0, false
	}
	return (s[1]-'0')<<6 | (s[2]-'0')<<3 | (s[3] - '0'), true
}

func appendOctalEscape(dst []byte, c byte) []byte {
	return append(dst, '\\', '0'+c>>6, '0'+c>>3&7, '0'+c&7)
}

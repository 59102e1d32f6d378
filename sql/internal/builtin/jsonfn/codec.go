package jsonfn

import (
	"fmt"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/jsonpath"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	verbatim := func(dst []byte, v types.Value) []byte { return append(dst, v.Text()...) }
	text := codec("", func(s string) (types.Value, error) { return types.NewText(s), json.Check(s) }, verbatim)
	text.Unordered = true
	types.Define(types.JSON, text)

	binary := codec("\x01", parseBinary, func(dst []byte, v types.Value) []byte { return json.Binary(v.Text()).Append(dst) })
	binary.Compare = func(_ *types.Type, a, b types.Value) int { return json.Binary(a.Text()).Compare(json.Binary(b.Text())) }
	binary.AppendKey = func(_ *types.Type, dst []byte, v types.Value) []byte { return json.Binary(v.Text()).AppendKey(dst) }
	types.Define(types.JSONB, binary)

	// A path's value is its canonical text.
	path := codec("\x01", func(s string) (types.Value, error) {
		p, err := jsonpath.Parse(s)
		if err != nil {
			return types.Null, err
		}
		return types.NewText(p.String()), nil
	}, verbatim)
	path.Unordered = true
	types.Define(types.JSONPath, path)

	fn.Comparisons("jsonb_", "jsonb", "jsonb")
	fn.Immutable("jsonb_cmp(jsonb, jsonb) int4", fn.Pure2(func(a, b json.Binary) int32 { return int32(a.Compare(b)) }))
	fn.CastBy(fn.Assignment, fn.Immutable("jsonb(json) jsonb", fn.Of1(parseBinary)))
	fn.CastBy(fn.Assignment, fn.Immutable("json(jsonb) json", fn.Pure1(json.Binary.String)))
	fn.CastBy(fn.Explicit, fn.Immutable("bool(jsonb) bool", fn.Of1(func(b json.Binary) (bool, error) {
		return b == json.TrueValue, needKind(b, json.Bool, types.Bool)
	})))
	for _, t := range []*types.Type{types.Numeric, types.Int2, types.Int4, types.Int8, types.Float4, types.Float8} {
		fn.CastBy(fn.Explicit, fn.Immutable(fmt.Sprintf("%s(jsonb) %[1]s", t.Name), numberCast(t)))
	}
}

// codec is that of a type whose binary form is a version and its text form.
func codec(version string, parse func(string) (types.Value, error), format func([]byte, types.Value) []byte) types.Codec {
	return types.Codec{
		Layout: types.LayoutBytes,
		Parse:  func(_ *types.Type, _ *types.Env, text string) (types.Value, error) { return parse(text) },
		Format: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte { return format(dst, v) },
		Send: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			return format(append(dst, version...), v)
		},
		Receive: func(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
			if len(data) < len(version) || string(data[:len(version)]) != version {
				return types.Null, t.InvalidBinary()
			}
			text := string(data[len(version):])
			if err := types.CheckText(text); err != nil {
				return types.Null, err
			}
			return parse(text)
		},
	}
}

func parseBinary(text string) (types.Value, error) {
	b, err := json.ParseBinary(text)
	return b.Value(), err
}

func needKind(b json.Binary, kind json.Kind, target *types.Type) error {
	switch b.Kind() {
	case kind:
		return nil
	case json.Number:
		return invalid("cannot cast jsonb numeric to type %s", target)
	}
	return invalid("cannot cast jsonb %s to type %s", b.Kind(), target)
}

func numberCast(t *types.Type) fn.Body {
	return fn.PerSite(func(*fn.Site) fn.Call {
		convert := fn.Identity
		if t != types.Numeric {
			convert = fn.FindCast(types.Numeric, t).Func.Body
		}
		call := convert.Scalar(&fn.Site{Args: []*types.Type{types.Numeric}, Result: t, Constants: []*types.Value{nil}})
		return func(env *types.Env, args []types.Value) (types.Value, error) {
			b := json.Binary(args[0].Text())
			if err := needKind(b, json.Number, t); err != nil {
				return types.Null, err
			}
			return call(env, []types.Value{b.Number().Value()})
		}
	})
}

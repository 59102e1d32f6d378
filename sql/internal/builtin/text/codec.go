package text

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	// maxDeclaredLength bounds the n of varchar(n).
	maxDeclaredLength = 10485760
	// modOffset is added to a declared length to make the modifier.
	modOffset = 4
)

func init() {
	for _, t := range []*types.Type{types.Text, types.Unknown, types.CString, types.RefCursor, types.NodeTree} {
		types.Define(t, Codec())
	}
	name := Codec()
	name.Parse = func(_ *types.Type, _ *types.Env, s string) (types.Value, error) {
		return types.NewText(clipName(s)), types.CheckText(s)
	}
	name.Receive = func(t *types.Type, env *types.Env, data []byte) (types.Value, error) {
		if len(data) > types.MaxNameLength {
			return types.Null, pgerror.New(pgerror.NameTooLong, "identifier too long").
				WithDetail("Identifier must be less than %d characters.", types.MaxNameLength+1)
		}
		return name.Parse(t, env, string(data))
	}
	types.Define(types.Name, name)

	limited := Codec()
	limited.ParseMod, limited.Fit = parseLengthMod, fitLength
	limited.FormatMod = func(mod int32) string { return fmt.Sprintf("(%d)", mod-modOffset) }
	types.Define(types.Varchar, limited)
	limited.AppendKey = func(t *types.Type, dst []byte, v types.Value) []byte {
		return AppendKey(t.Collation, dst, types.Unpad(v.Text()))
	}
	limited.Compare = func(t *types.Type, a, b types.Value) int {
		return Compare(t.Collation, types.Unpad(a.Text()), types.Unpad(b.Text()))
	}
	types.Define(types.BPChar, limited)

	fn.Comparisons("text", "text", "text")
	fn.Comparisons("bpchar", "bpchar", "bpchar")
	fn.Comparisons("name", "name", "name")
	fn.Comparisons("nametext", "name", "text")
	fn.Comparisons("textname", "text", "name")
	DeclareByteOrder("text", func(s string) string { return s })
	DeclareByteOrder("bpchar", types.Unpad)
	declareCasts()
}

// Codec returns the codec of text, for types that differ from it in little.
func Codec() types.Codec {
	verbatim := func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte { return append(dst, v.Text()...) }
	return types.Codec{
		Layout:  types.LayoutBytes,
		Parse:   func(_ *types.Type, _ *types.Env, s string) (types.Value, error) { return checked(s) },
		Receive: func(_ *types.Type, _ *types.Env, data []byte) (types.Value, error) { return checked(string(data)) },
		Format:  verbatim,
		Send:    verbatim,
	}
}

func checked(s string) (types.Value, error) { return types.NewText(s), types.CheckText(s) }

// AppendKey appends the sort key of s in a collation, which may be nil.
func AppendKey(c *types.Collation, dst []byte, s string) []byte {
	if c == nil || c.AppendKey == nil {
		return append(dst, s...)
	}
	return c.AppendKey(dst, s)
}

// Compare orders two strings in a collation, which may be nil.
func Compare(c *types.Collation, a, b string) int {
	if c == nil || c.AppendKey == nil {
		return strings.Compare(a, b)
	}
	return bytes.Compare(c.AppendKey(nil, a), c.AppendKey(nil, b))
}

// DeclareByteOrder declares ~<~ and its kin, which ignore the collation.
func DeclareByteOrder(t string, significant func(string) string) (ops []*fn.Op) {
	for i, suffix := range []string{"lt", "le", "gt", "ge"} {
		c := fn.Less + fn.Comparison(i)
		op := fn.Operator("~"+c.String()+"~", fn.Immutable(fmt.Sprintf("%s_pattern_%s(%[1]s, %[1]s) bool", t, suffix),
			fn.Pure2(func(a, b string) bool { return c.Holds(strings.Compare(significant(a), significant(b))) })))
		ops = append(ops, op)
	}
	return ops
}

func declareCasts() {
	fn.Relabel(fn.Implicit, types.Text, types.Varchar)
	fn.Relabel(fn.Implicit, types.Text, types.BPChar)
	fn.Relabel(fn.Implicit, types.Varchar, types.Text)
	fn.Relabel(fn.Implicit, types.Varchar, types.BPChar)
	fn.Relabel(fn.Implicit, types.NodeTree, types.Text)
	unpadded := fn.Immutable("text(bpchar) text", fn.Pure1(types.Unpad))
	fn.CastBy(fn.Implicit, unpadded)
	fn.CastThrough(fn.Implicit, types.BPChar, types.Varchar, unpadded)

	fn.CastBy(fn.Implicit, fn.Immutable("text(name) text", fn.Identity))
	fn.CastBy(fn.Assignment, fn.Immutable("varchar(name) varchar", fn.Identity))
	fn.CastBy(fn.Assignment, fn.Immutable("bpchar(name) bpchar", fn.Identity))
	fn.CastBy(fn.Implicit, fn.Immutable("name(text) name", fn.Pure1(clipName)))
	fn.CastBy(fn.Implicit, fn.Immutable("name(varchar) name", fn.Pure1(clipName)))
	fn.CastBy(fn.Implicit, fn.Immutable("name(bpchar) name", fn.Pure1(func(s string) string { return types.Unpad(clipName(s)) })))
}

func parseLengthMod(t *types.Type, args []int32) (int32, error) {
	name := strings.TrimPrefix(t.Name, "bp")
	switch {
	case len(args) != 1:
		return 0, pgerror.New(pgerror.InvalidParameterValue, "invalid type modifier")
	case args[0] < 1:
		return 0, pgerror.New(pgerror.InvalidParameterValue, "length for type %s must be at least 1", name)
	case args[0] > maxDeclaredLength:
		return 0, pgerror.New(pgerror.InvalidParameterValue, "length for type %s cannot exceed %d", name, maxDeclaredLength)
	}
	return args[0] + modOffset, nil
}

// blanks pads most empty strings without an allocation.
var blanks = strings.Repeat(" ", 256)

func fitLength(t *types.Type, v types.Value, explicit bool) (types.Value, error) {
	s, limit, padded := v.Text(), int64(t.Mod-modOffset), t.Is(types.BPChar)
	if !padded && int64(len(s)) <= limit {
		return v, nil
	}
	switch room := int(limit - length(s)); {
	case room == 0 || room > 0 && !padded:
		return v, nil
	case room > len(blanks):
		return types.NewText(s + strings.Repeat(" ", room)), nil
	case room > 0:
		return types.NewText(s + blanks[:room]), nil
	}
	end := advance(s, limit)
	if !explicit && types.Unpad(s[end:]) != "" {
		return types.Null, pgerror.New(pgerror.StringDataRightTruncation, "value too long for type %s(%d)", t, limit)
	}
	return types.NewText(s[:end]), nil
}

func clipName(s string) string { return types.ClipName(s, types.MaxNameLength) }

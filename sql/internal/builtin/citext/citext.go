package citext

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/builtin/text"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

const extension = "citext"

func init() {
	codec := text.Codec()
	codec.AppendKey = func(t *types.Type, dst []byte, v types.Value) []byte {
		return text.AppendKey(t.Collation, dst, strings.ToLower(v.Text()))
	}
	codec.Compare = func(t *types.Type, a, b types.Value) int {
		return text.Compare(t.Collation, strings.ToLower(a.Text()), strings.ToLower(b.Text()))
	}
	types.Define(types.CIText, codec)
	for _, op := range fn.Comparisons("citext_", "citext", "citext") {
		op.Func.In(extension)
	}
	for _, op := range text.DeclareByteOrder("citext", strings.ToLower) {
		op.Func.In(extension)
	}

	fn.Relabel(fn.Implicit, types.CIText, types.Text)
	fn.Relabel(fn.Implicit, types.CIText, types.Varchar)
	fn.Relabel(fn.Assignment, types.CIText, types.BPChar)
	fn.Relabel(fn.Assignment, types.Text, types.CIText)
	fn.Relabel(fn.Assignment, types.Varchar, types.CIText)
	for _, from := range []*types.Type{types.BPChar, types.Bool, types.Inet} {
		asText := fn.PerSite(func(site *fn.Site) fn.Call { return fn.FindCast(from, types.Text).Func.Body.Scalar(site) })
		fn.CastBy(fn.Assignment, fn.Immutable(fmt.Sprintf("citext(%s) citext", from.Name), asText).In(extension))
	}

	fn.Immutable("strpos(citext, citext) int4", fn.Pure2(func(s, sought string) int64 {
		return text.Position(strings.ToLower(s), strings.ToLower(sought))
	})).In(extension)
	fn.Immutable("translate(citext, citext, text) text", fn.Pure3(func(s, from, to string) string {
		return text.Translate(text.Translate(s, strings.ToLower(from), to), strings.ToUpper(from), to)
	})).In(extension)
	fn.Immutable("replace(citext, citext, citext) text", fn.Of3(func(s, from, to string) (string, error) {
		fields := split(s, from)
		if err := types.CheckLength(len(s) + len(fields)*len(to)); err != nil {
			return "", err
		}
		return strings.Join(fields, to), nil
	})).In(extension)
	fn.Immutable("split_part(citext, citext, int4) text", fn.Pure3(func(s, separator string, n int64) types.Value {
		if fields := split(s, separator); 0 < n && n <= int64(len(fields)) {
			return types.NewText(fields[n-1])
		}
		return types.Null
	})).In(extension)
}

// split cuts s at a separator in any case. The lower case has the same number
// of characters, but not always of bytes.
func split(s, separator string) (fields []string) {
	take := func(like string) (taken string) {
		end := 0
		for range like {
			_, size := utf8.DecodeRuneInString(s[end:])
			end += size
		}
		taken, s = s[:end], s[end:]
		return taken
	}
	for field := range strings.SplitSeq(strings.ToLower(s), strings.ToLower(separator)) {
		fields = append(fields, take(field))
		take(separator)
	}
	return fields
}

package ranges

import (
	"fmt"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	for _, t := range types.Builtins() {
		if t.Kind != types.KindRange {
			continue
		}
		fn.Immutable(fmt.Sprintf("%s(%s, %[2]s) %[1]s", t.Name, t.Elem.Name), FromBounds).AcceptNulls()
		fn.Immutable(fmt.Sprintf("%s(%s, %[2]s, text) %[1]s", t.Name, t.Elem.Name), FromBounds).AcceptNulls()
		multirange := t.Multirange().Name
		fn.Immutable(fmt.Sprintf("%s() %[1]s", multirange), FromRanges)
		fn.CastBy(fn.Explicit, fn.Immutable(fmt.Sprintf("%s(%s) %[1]s", multirange, t.Name), FromRanges))
		fn.Immutable(fmt.Sprintf("%s(variadic %s[]) %[1]s", multirange, t.Name), FromRanges)
	}
	fn.Immutable("multirange(anyrange) anymultirange", FromRanges)
}

// FromBounds is the constructor of any range type. It takes two bounds, which
// may be NULL, and optionally the brackets.
var FromBounds = fn.PerSite(func(site *fn.Site) fn.Call {
	return func(_ *types.Env, args []types.Value) (types.Value, error) {
		brackets := "[)"
		if len(args) > 2 {
			if args[2].IsNull() {
				return types.Null, pgerror.New(pgerror.DataException, "range constructor flags argument must not be null")
			}
			brackets = args[2].Text()
		}
		switch brackets {
		case "[)", "[]", "(]", "()":
			return site.Result.MakeRange(types.Bound{Value: args[0], Inclusive: brackets[0] == '['}, types.Bound{Value: args[1], Inclusive: brackets[1] == ']'})
		}
		return types.Null, pgerror.New(pgerror.SyntaxError, "invalid range bound flags").WithHint(`Valid values are "[]", "[)", "(]", and "()".`)
	}
})

// FromRanges is the constructor of any multirange type. It takes nothing, a
// range, or an array of ranges.
var FromRanges = fn.PerSite(func(site *fn.Site) fn.Call {
	variadic := len(site.Args) == 1 && site.Args[0].Underlying().IsArray()
	return func(_ *types.Env, args []types.Value) (types.Value, error) {
		if variadic {
			a := args[0].Array()
			if len(a.Dims) > 1 {
				return types.Null, pgerror.New(pgerror.CardinalityViolation, "multiranges cannot be constructed from multidimensional arrays")
			}
			if args = a.Elems; a.HasNulls() {
				return types.Null, pgerror.New(pgerror.NullValueNotAllowed, "multirange values cannot contain null members")
			}
		}
		return site.Result.Elem.MakeMultirange(args), nil
	}
})

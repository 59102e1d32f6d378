package enum

import (
	"cmp"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Comparisons("enum_", "anyenum", "anyenum")
	fn.Immutable("enum_cmp(anyenum, anyenum) int4", fn.Pure2(func(a, b string) int32 { return int32(cmp.Compare(a, b)) }))
	fn.Immutable("enum_larger(anyenum, anyenum) anyenum", fn.Pure2(func(a, b string) string { return max(a, b) }))
	fn.Immutable("enum_smaller(anyenum, anyenum) anyenum", fn.Pure2(func(a, b string) string { return min(a, b) }))
	fn.Stable("enum_first(anyenum) anyenum", end(0)).AcceptNulls()
	fn.Stable("enum_last(anyenum) anyenum", end(1)).AcceptNulls()
	fn.Stable("enum_range(anyenum) anyarray", withLabels(func(t *types.Type, _ []types.Value) (types.Value, error) {
		return between(t, types.Null, types.Null), nil
	})).AcceptNulls()
	fn.Stable("enum_range(anyenum, anyenum) anyarray", withLabels(func(t *types.Type, args []types.Value) (types.Value, error) {
		return between(t, args[0], args[1]), nil
	})).AcceptNulls()
}

// withLabels gives call the enum as it is now, which may have more labels than
// when the call was planned.
func withLabels(call func(*types.Type, []types.Value) (types.Value, error)) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		return func(env *types.Env, args []types.Value) (types.Value, error) {
			return call(cmp.Or(env.Session.Type(site.Args[0].OID), site.Args[0]), args)
		}
	})
}

// end returns the first label for 0 and the last for 1.
func end(which int) fn.Body {
	return withLabels(func(t *types.Type, _ []types.Value) (types.Value, error) {
		if len(t.Labels) == 0 {
			return types.Null, pgerror.New(pgerror.ObjectNotInPrerequisiteState, "enum %s contains no values", t)
		}
		return types.NewText(t.Labels[which*(len(t.Labels)-1)].Key), nil
	})
}

func between(t *types.Type, first, last types.Value) types.Value {
	var values []types.Value
	for _, l := range t.Labels {
		if (first.IsNull() || l.Key >= first.Text()) && (last.IsNull() || l.Key <= last.Text()) {
			values = append(values, types.NewText(l.Key))
		}
	}
	return types.NewList(values)
}

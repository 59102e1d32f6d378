package ranges

import (
	"fmt"
	"sort"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// predicates test two operands. Those marked nonEmpty are false if either is empty.
var predicates = []struct {
	operator, name string
	nonEmpty       bool
	test           func(t rangeType, a, b list) bool
}{
	{"@>", "contains", false, rangeType.contains},
	{"<@", "contained_by", false, func(t rangeType, a, b list) bool { return t.contains(b, a) }},
	{"&&", "overlaps", true, rangeType.overlaps},
	{"<<", "before", true, func(t rangeType, a, b list) bool { return t.CompareBounds(a.upper(), b.lower()) < 0 }},
	{">>", "after", true, func(t rangeType, a, b list) bool { return t.CompareBounds(a.lower(), b.upper()) > 0 }},
	{"&<", "overleft", true, func(t rangeType, a, b list) bool { return t.CompareBounds(a.upper(), b.upper()) <= 0 }},
	{"&>", "overright", true, func(t rangeType, a, b list) bool { return t.CompareBounds(a.lower(), b.lower()) >= 0 }},
	{"-|-", "adjacent", true, func(t rangeType, a, b list) bool {
		return t.Adjacent(a.upper(), b.lower()) || t.Adjacent(b.upper(), a.lower())
	}},
}

func init() {
	for _, left := range kinds {
		fn.Comparisons(left+"_", "any"+left, "any"+left)
		fn.Operator("@>", fn.Immutable(fmt.Sprintf("%s_contains_elem(any%[1]s, anyelement) bool", left), containsElement(0, 1)))
		fn.Operator("<@", fn.Immutable(fmt.Sprintf("elem_contained_by_%s(anyelement, any%[1]s) bool", left), containsElement(1, 0)))
		fn.Immutable(fmt.Sprintf("%s_cmp(any%[1]s, any%[1]s) int4", left), fn.PerSite(func(site *fn.Site) fn.Call {
			return func(_ *types.Env, args []types.Value) (types.Value, error) {
				return types.NewInt(int64(site.Args[0].Compare(args[0], args[1]))), nil
			}
		}))
		declareBounds("any" + left)
		for _, right := range kinds {
			suffix := "_" + right
			if left == "range" && right == "range" {
				suffix = ""
			}
			for _, p := range predicates {
				signature := fmt.Sprintf("%s_%s%s(any%[1]s, any%[4]s) bool", left, p.name, suffix, right)
				fn.Operator(p.operator, fn.Immutable(signature, binary(func(t rangeType, a, b list) (types.Value, error) {
					return types.NewBool((!p.nonEmpty || len(a) > 0 && len(b) > 0) && p.test(t, a, b)), nil
				})))
			}
		}
	}
}

func declareBounds(operand string) {
	declare := func(name, result string, ifEmpty types.Value, get func(list) types.Value) {
		fn.Immutable(fmt.Sprintf("%s(%s) %s", name, operand, result), fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
			if l := listOf(args, 0); len(l) > 0 {
				return get(l), nil
			}
			return ifEmpty, nil
		}))
	}
	no := types.NewBool(false)
	declare("isempty", "bool", types.NewBool(true), func(list) types.Value { return no })
	for name, bound := range map[string]func(list) types.Bound{"lower": list.lower, "upper": list.upper} {
		declare(name, "anyelement", types.Null, func(l list) types.Value { return bound(l).Value })
		declare(name+"_inc", "bool", no, func(l list) types.Value { return types.NewBool(bound(l).Inclusive) })
		declare(name+"_inf", "bool", no, func(l list) types.Value { return types.NewBool(bound(l).Value.IsNull()) })
	}
}

// from drops the ranges of l that end before a bound.
func (t rangeType) from(l list, bound types.Bound) list {
	return l[sort.Search(len(l), func(i int) bool { return t.CompareBounds(l[i].Range().Upper, bound) >= 0 }):]
}

func (t rangeType) covers(l list, lower, upper types.Bound) bool {
	l = t.from(l, upper)
	return len(l) > 0 && t.CompareBounds(l.lower(), lower) <= 0
}

func (t rangeType) contains(a, b list) bool {
	for _, v := range b {
		if r := v.Range(); !t.covers(a, r.Lower, r.Upper) {
			return false
		}
	}
	return true
}

func (t rangeType) overlaps(a, b list) bool {
	for _, v := range b {
		if a = t.from(a, v.Range().Lower); len(a) > 0 && t.CompareBounds(a.lower(), v.Range().Upper) <= 0 {
			return true
		}
	}
	return false
}

func containsElement(operand, element int) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		t := rangeTypeOf(site.Args[operand])
		return func(_ *types.Env, args []types.Value) (types.Value, error) {
			point := types.Bound{Value: args[element], Inclusive: true}
			return types.NewBool(t.covers(listOf(args, operand), point, point)), nil
		}
	})
}

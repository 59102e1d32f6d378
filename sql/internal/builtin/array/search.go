package array

import (
	"math"
	"slices"
	"sort"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	for c, name := range map[fn.Comparison]string{fn.Equal: "eq", fn.NotEqual: "ne", fn.Less: "lt", fn.LessOrEqual: "le", fn.Greater: "gt", fn.GreaterOrEqual: "ge"} {
		fn.Operator(c.String(), fn.Immutable("array_"+name+"(anyarray, anyarray) bool", comparing(func(t *types.Type, args []types.Value) (types.Value, error) {
			return types.NewBool(c.Holds(t.Compare(args[0], args[1]))), nil
		}))).Comparison = c
	}
	fn.Immutable("btarraycmp(anyarray, anyarray) int4", comparing(func(t *types.Type, args []types.Value) (types.Value, error) {
		return types.NewInt(int64(t.Compare(args[0], args[1]))), nil
	}))
	for name, direction := range map[string]int{"larger": 1, "smaller": -1} {
		fn.Immutable("array_"+name+"(anyarray, anyarray) anyarray", comparing(func(t *types.Type, args []types.Value) (types.Value, error) {
			if t.Compare(args[0], args[1])*direction > 0 {
				return args[0], nil
			}
			return args[1], nil
		}))
	}
	fn.Operator("@>", fn.Immutable("arraycontains(anyarray, anyarray) bool", setTest(func(elem *types.Type, a, b []types.Value) bool { return !anyMember(elem, b, a, false) })))
	fn.Operator("<@", fn.Immutable("arraycontained(anyarray, anyarray) bool", setTest(func(elem *types.Type, a, b []types.Value) bool { return !anyMember(elem, a, b, false) })))
	fn.Operator("&&", fn.Immutable("arrayoverlap(anyarray, anyarray) bool", setTest(func(elem *types.Type, a, b []types.Value) bool { return anyMember(elem, a, b, true) })))
	fn.Immutable("array_position(anycompatiblearray, anycompatible) int4", comparing(position)).AcceptNulls()
	fn.Immutable("array_position(anycompatiblearray, anycompatible, int4) int4", comparing(position)).AcceptNulls()
	fn.Immutable("array_positions(anycompatiblearray, anycompatible) int4[]", comparing(positions)).AcceptNulls()
	fn.Immutable("array_remove(anycompatiblearray, anycompatible) anycompatiblearray", comparing(remove)).AcceptNulls()
	fn.Immutable("array_replace(anycompatiblearray, anycompatible, anycompatible) anycompatiblearray", comparing(replace)).AcceptNulls()
	fn.Immutable("width_bucket(anycompatible, anycompatiblearray) int4", comparing(bucket))
}

// comparing is a body that compares elements. It gives call the array's type,
// and is NULL for a NULL array.
func comparing(call func(*types.Type, []types.Value) (types.Value, error)) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		array := 0
		if !site.Args[0].Underlying().IsArray() {
			array = 1
		}
		t := site.Args[array].Underlying()
		ordered := t.IsArray() && t.Ordered()
		return func(_ *types.Env, args []types.Value) (types.Value, error) {
			switch {
			case args[array].IsNull():
				return types.Null, nil
			case !ordered:
				return types.Null, pgerror.New(pgerror.UndefinedFunction, "could not identify an equality operator for type %s", t)
			}
			return call(t, args)
		}
	})
}

func setTest(test func(elem *types.Type, a, b []types.Value) bool) fn.Body {
	return comparing(func(t *types.Type, args []types.Value) (types.Value, error) {
		return types.NewBool(test(t.Elem, args[0].Array().Elems, args[1].Array().Elems)), nil
	})
}

// anyMember reports whether, for any of values, being in set is as wanted.
func anyMember(elem *types.Type, values, set []types.Value, wanted bool) bool {
	const worthSorting = 16
	sorted := min(len(values), len(set)) > worthSorting
	if sorted {
		set = slices.SortedFunc(slices.Values(set), elem.CompareNullsLast)
	}
	for _, v := range values {
		var found bool
		if sorted {
			_, found = slices.BinarySearchFunc(set, v, elem.CompareNullsLast)
		} else {
			found = slices.ContainsFunc(set, func(w types.Value) bool { return elem.CompareNullsLast(v, w) == 0 })
		}
		if (found && !v.IsNull()) == wanted {
			return true
		}
	}
	return false
}

// eachMatch yields the subscripts, from start on, at which args[0] has args[1].
func eachMatch(t *types.Type, args []types.Value, start int64, yield func(types.Value) bool) error {
	a := args[0].Array()
	if len(a.Dims) > 1 {
		return pgerror.Unsupported("searching for elements in multidimensional arrays")
	}
	for i, v := range a.Elems {
		n := int64(a.Dims[0].Lower) + int64(i)
		if n >= start && t.Elem.CompareNullsLast(v, args[1]) == 0 && !yield(types.NewInt(n)) {
			break
		}
	}
	return nil
}

func position(t *types.Type, args []types.Value) (first types.Value, _ error) {
	start := int64(math.MinInt32)
	if len(args) > 2 {
		if start = args[2].Int(); args[2].IsNull() {
			return types.Null, nullError("initial position must not be null")
		}
	}
	err := eachMatch(t, args, start, func(n types.Value) bool {
		first = n
		return false
	})
	return first, err
}

func positions(t *types.Type, args []types.Value) (types.Value, error) {
	var all []types.Value
	err := eachMatch(t, args, math.MinInt32, func(n types.Value) bool {
		all = append(all, n)
		return true
	})
	return types.NewList(all), err
}

func remove(t *types.Type, args []types.Value) (types.Value, error) {
	a := args[0].Array()
	if len(a.Dims) > 1 {
		return types.Null, pgerror.Unsupported("removing elements from multidimensional arrays")
	}
	return grow(a, slices.DeleteFunc(slices.Clone(a.Elems), func(v types.Value) bool { return t.Elem.CompareNullsLast(v, args[1]) == 0 }))
}

func replace(t *types.Type, args []types.Value) (types.Value, error) {
	return args[0].Array().Map(func(v types.Value) (types.Value, error) {
		if t.Elem.CompareNullsLast(v, args[1]) == 0 {
			return args[2], nil
		}
		return v, nil
	})
}

func bucket(t *types.Type, args []types.Value) (types.Value, error) {
	thresholds := args[1].Array()
	switch {
	case len(thresholds.Dims) > 1:
		return types.Null, subscriptError("thresholds must be one-dimensional array")
	case thresholds.HasNulls():
		return types.Null, nullError("thresholds array must not contain NULLs")
	}
	n := sort.Search(len(thresholds.Elems), func(i int) bool { return t.Elem.Compare(args[0], thresholds.Elems[i]) < 0 })
	return types.NewInt(int64(n)), nil
}

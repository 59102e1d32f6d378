package ranges

import (
	"fmt"
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	for _, op := range []struct {
		operator, name, noun string
		combine              func(t rangeType, a, b list) list
	}{
		{"+", "union", "union", rangeType.union},
		{"*", "intersect", "intersection", rangeType.intersection},
		{"-", "minus", "difference", rangeType.difference},
	} {
		fn.Operator(op.operator, fn.Immutable("range_"+op.name+"(anyrange, anyrange) anyrange", binary(func(t rangeType, a, b list) (types.Value, error) {
			result := op.combine(t, a, b)
			if len(result) > 1 {
				return types.Null, pgerror.New(pgerror.DataException, "result of range %s would not be contiguous", op.noun)
			}
			return result.hull(), nil
		})))
		fn.Operator(op.operator, fn.Immutable("multirange_"+op.name+"(anymultirange, anymultirange) anymultirange", binary(func(t rangeType, a, b list) (types.Value, error) {
			return types.NewList(op.combine(t, a, b)), nil
		})))
	}
	fn.Immutable("range_merge(anyrange, anyrange) anyrange", binary(func(t rangeType, a, b list) (types.Value, error) { return t.union(a, b).hull(), nil }))
	fn.Immutable("range_merge(anymultirange) anyrange", fn.Pure1(func(a *types.Array) types.Value { return list(a.Elems).hull() }))
	fn.Immutable("unnest(anymultirange) setof anyrange", fn.Set(func(_ *types.Env, args []types.Value) (fn.Rows, error) {
		return fn.RowsOf(args[0].Array().Elems), nil
	}))
	for _, kind := range kinds {
		fn.Aggregate(fmt.Sprintf("range_agg(any%s) anymultirange", kind), aggregate(false))
		fn.Aggregate(fmt.Sprintf("range_intersect_agg(any%s) any%[1]s", kind), aggregate(true))
	}
}

// hull returns the smallest range that covers l.
func (l list) hull() types.Value {
	if len(l) == 0 {
		return types.EmptyRange
	}
	return types.NewObject(&types.Range{Lower: l.lower(), Upper: l.upper()})
}

// extend appends the range between two canonical bounds, unless it is empty.
func (t rangeType) extend(l list, lower, upper types.Bound) list {
	if t.CompareBounds(lower, upper) > 0 {
		return l
	}
	return append(l, types.NewObject(&types.Range{Lower: lower, Upper: upper}))
}

func (t rangeType) union(a, b list) list { return t.MakeMultirange(slices.Concat(a, b)).Array().Elems }

func (t rangeType) intersection(a, b list) (common list) {
	for len(a) > 0 && len(b) > 0 {
		if t.CompareBounds(a[0].Range().Upper, b[0].Range().Upper) > 0 {
			a, b = b, a
		}
		lower := a.lower()
		if t.CompareBounds(b.lower(), lower) > 0 {
			lower = b.lower()
		}
		common, a = t.extend(common, lower, a[0].Range().Upper), a[1:]
	}
	return common
}

func (t rangeType) difference(a, b list) list { return t.intersection(a, t.complement(b)) }

func (t rangeType) complement(l list) (gaps list) {
	opposite := func(b types.Bound) types.Bound {
		return types.Bound{Value: b.Value, Inclusive: !b.Inclusive, IsUpper: !b.IsUpper}
	}
	var start types.Bound
	for _, v := range l {
		r := v.Range()
		if !r.Lower.Value.IsNull() {
			gaps = t.extend(gaps, start, opposite(r.Lower))
		}
		if start = opposite(r.Upper); start.Value.IsNull() {
			return gaps
		}
	}
	return t.extend(gaps, start, types.Bound{IsUpper: true})
}

// collector gathers ranges for their union, or keeps their intersection.
type collector struct {
	rangeType
	intersect, multirange bool

	ranges  list
	started bool
}

func aggregate(intersect bool) func(*fn.Site) fn.NewAccumulator {
	return func(site *fn.Site) fn.NewAccumulator {
		return func() fn.Accumulator {
			return &collector{rangeType: rangeTypeOf(site.Args[0]), intersect: intersect, multirange: site.Result.Kind == types.KindMultirange}
		}
	}
}

func (c *collector) Add(_ *types.Env, args []types.Value) error {
	if c.intersect && c.started {
		c.ranges = c.intersection(c.ranges, listOf(args, 0))
	} else {
		c.ranges, c.started = append(c.ranges, listOf(args, 0)...), true
	}
	return nil
}

func (c *collector) Result(*types.Env, []types.Value) (types.Value, error) {
	switch {
	case !c.started:
		return types.Null, nil
	case c.multirange:
		return c.MakeMultirange(c.ranges), nil
	}
	return c.ranges.hull(), nil
}

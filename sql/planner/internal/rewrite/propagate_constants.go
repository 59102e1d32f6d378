package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// propagate carries the constants that facts give columns across the equalities
// among links, and returns the new tests. It marks those links as implied, in
// place. Columns that are not own are constants.
//
//	a.k = 7 AND a.k = b.k   =>   b.k = 7
func (p pusher) propagate(own columns, facts, links []*tree.Expr) (derived []*tree.Expr) {
	if !p.Enabled(propagateConstants) {
		return nil
	}
	var fixed columns
	var values []*tree.Expr
	for _, test := range facts {
		for _, cmp := range logical.Compared(test) {
			c := logical.Bare(cmp.Left).Column()
			if cmp.Kind == fn.Equal && own.Has(c) && !own.HasAny(logical.Reads(cmp.Right)) && logical.IsRepeatable(cmp.Right) {
				fixed, values = append(fixed, c), append(values, cmp.Right)
			}
		}
	}
	for i := 0; i < len(fixed); i++ {
		for at, link := range links {
			for _, cmp := range logical.Compared(link) {
				other := logical.Bare(cmp.Right).Column()
				if cmp.Kind != fn.Equal || logical.Bare(cmp.Left).Column() != fixed[i] || !own.Has(other) || slices.Contains(fixed, other) {
					continue
				}
				if test := logical.NewEquality(cmp.Right, values[i]); test != nil {
					links[at] = p.Implied(link)
					derived, fixed, values = append(derived, test), append(fixed, other), append(values, values[i])
				}
			}
		}
	}
	return derived
}

// propagateRanges carries the bounds that facts give columns across the equalities
// among links. Estimates would count such a test twice, so it is for the right
// side of a join whose size follows from its left.
//
//	a.k < 7 AND a.k = b.k   =>   b.k < 7
func (p pusher) propagateRanges(own columns, facts, links []*tree.Expr) (derived []*tree.Expr) {
	if !p.Enabled(propagateConstants) {
		return nil
	}
	for _, fact := range facts {
		read, sides := logical.Reads(fact).Only(own), logical.Compared(fact)
		if len(read) != 1 || sides == nil || sides[0].Kind == fn.Equal || !logical.IsSafe(fact) {
			continue
		}
		for _, link := range links {
			for _, cmp := range logical.Compared(link) {
				other := cmp.Right.Column()
				if cmp.Kind == fn.Equal && cmp.Left.Column() == read[0] && own.Has(other) && logical.SameType(other.Type, read[0].Type) && other.Type.PlainKey() {
					derived = append(derived, logical.Substitute(fact, read, []*tree.Expr{cmp.Right}))
				}
			}
		}
	}
	return derived
}

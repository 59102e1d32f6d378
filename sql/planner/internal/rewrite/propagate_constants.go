package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// propagate carries the constants that facts give columns across the equalities
// among links, and returns the new tests. Columns that are not own are constants.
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
		for _, link := range links {
			for _, cmp := range logical.Compared(link) {
				other := logical.Bare(cmp.Right).Column()
				if cmp.Kind != fn.Equal || logical.Bare(cmp.Left).Column() != fixed[i] || !own.Has(other) || slices.Contains(fixed, other) {
					continue
				}
				if test := logical.NewEquality(cmp.Right, values[i]); test != nil {
					p.MarkImplied(link)
					derived, fixed, values = append(derived, test), append(fixed, other), append(values, values[i])
				}
			}
		}
	}
	return derived
}

package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// required is what a consumer asks of its input.
type required struct {
	order []plan.SortKey
	// share is the part of the rows that it expects to read, from the start.
	share float64
}

// everything asks for all rows in any order.
var everything = required{share: 1}

// Equal implements cascades.Requirement.
func (r required) Equal(other required) bool {
	return r.share == other.share && slices.Equal(r.order, other.order)
}

// in returns r with another order.
func (r required) in(order []plan.SortKey) required { return required{order: order, share: r.share} }

// metBy reports whether rows in an order are also in r's.
func (r required) metBy(order []plan.SortKey) bool {
	return len(r.order) <= len(order) && slices.Equal(r.order, order[:len(r.order)])
}

// within reports whether r's order rests on n alone.
func (r required) within(n *node) bool { return n.Columns.HasAll(logical.KeyColumns(r.order)) }

// mapped returns r for the input of a node that computes outputs as values, if
// the input can give the order.
func (r required) mapped(input *node, outputs columns, values []*tree.Expr) (required, bool) {
	order := slices.Clone(r.order)
	for i, key := range order {
		at := slices.Index(outputs, key.Column)
		if at < 0 {
			return r, false
		}
		c := logical.Bare(values[at]).Column()
		if !input.Columns.Has(c) || !logical.SameOrder(c.Type, key.Column.Type) {
			return r, false
		}
		order[i].Column = c
	}
	return r.in(order), true
}

// grouping returns an order that meets r and brings together the rows that are equal in keys, if there is one.
func (r required) grouping(keys columns) (required, bool) {
	order := slices.Clone(r.order)
	for _, c := range keys.Without(logical.KeyColumns(r.order)) {
		order = append(order, plan.SortKey{Column: c})
	}
	return r.in(order), keys.HasAll(logical.KeyColumns(r.order))
}

// enforceOrder sorts the rows of the cheapest plan that has no order.
func (o *optimizer) enforceOrder(n *node, want required) []candidate {
	if len(want.order) == 0 || !want.within(n) {
		return nil
	}
	whole := unary(sortCost(o.Rows(n), o.Rows(n)), n, everything, func(u plan.Unary) plan.Node {
		return &plan.Sort{Unary: u, Keys: want.order}
	})
	return append(whole, o.sortGroups(n, want)...)
}

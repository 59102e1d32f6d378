package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// leapDuplicates finds the values of an index's first column with a seek each.
//
//	Distinct(k)
//	└─ Scan(t)    =>   IndexScan(t_k; one for each k)
var leapDuplicates = implementation("LeapDuplicates", func(o *optimizer, n *node, op *logical.Distinct, want required) (offers []candidate) {
	input := n.Inputs[0]
	scan, ok := input.Op.(*logical.Scan)
	if !ok || len(op.On) != 1 || n.Volatile || op.Order != nil && !want.metBy(op.Order) {
		return nil
	}
	order := want.order
	if op.Order != nil {
		order = op.Order
	}
	for _, p := range o.pathsOf(scan) {
		next := len(p.span.Prefix)
		if reverse, ok := p.direction(order); !ok || reverse || next >= p.ownKeys() || len(p.residual) > 0 || !p.covers(input.Columns) || !o.mayRead(p) ||
			!isMappable(p.keys[next]) || p.keys[next].expr.Column() != op.On[0] || slices.ContainsFunc(p.span.Prefix, func(m plan.Match) bool { return m.Any }) {
			continue
		}
		offers = append(offers, leaf((o.Rows(n)*want.share+2)*2*seekCost, func() plan.Node {
			leaping := o.scan(p, input.Columns.With(op.On[0]), false)
			leaping.Distinct = op.On[0]
			return leaping
		})...)
	}
	return offers
})

// ownKeys counts the keys that a span may select by.
func (p *path) ownKeys() int {
	if p.index == nil {
		return len(p.keys)
	}
	return len(p.index.Keys)
}

package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// skipByRank starts a scan at the row that OFFSET asks for, without reading those before it.
//
//	Limit(10, offset n)        Limit(10)
//	└─ Ordered(k)         =>   └─ IndexScan(t_k, skip n)
//	   └─ Scan(t)
var skipByRank = implementation("SkipByRank", func(o *optimizer, n *node, limit *logical.Limit, want required) (offers []candidate) {
	ordered, ok := n.Inputs[0].Op.(*logical.Ordered)
	if !ok || limit.Offset == nil || n.Volatile || !want.metBy(ordered.Keys) {
		return nil
	}
	input := n.Inputs[0].Inputs[0]
	scan, expand := scanBeneath(input)
	if scan == nil {
		return nil
	}
	values := logical.Map(input.Columns.Refs(), expand)
	needed := logical.Reads(values...).Only(logical.TableColumns(scan.Table))
	order, ok := everything.in(ordered.Keys).mapped(logical.New(scan, needed), input.Columns, values)
	for _, p := range o.pathsOf(scan) {
		if !ok || !p.isRanked() || slices.ContainsFunc(p.span.Prefix, func(m plan.Match) bool { return m.Any }) {
			continue
		}
		if reverse, ok := p.direction(order.order); ok {
			left := p.reads - o.Wanted(limit.Offset, nil, p.reads)
			offers = append(offers, leaf(rankCost+min(o.Rows(n), left)*want.share*p.rowCost(needed), func() plan.Node {
				rows := &plan.Project{
					Unary:   plan.Unary{Input: o.skipping(p, needed, reverse, limit.Offset)},
					Columns: input.Columns, Exprs: logical.Map(values, o.emit),
				}
				return &plan.Limit{Unary: plan.Unary{Input: rows}, Count: o.emitOnce(limit.Count), Ties: limit.Ties}
			})...)
		}
	}
	return offers
})

func (p *path) rowCost(needed columns) float64 {
	if p.covers(needed) {
		return entryCost
	}
	return entryCost + mappedCost
}

func (o *optimizer) skipping(p *path, needed columns, reverse bool, offset *tree.Expr) plan.Node {
	entries := o.scan(p, needed.Only(p.covered), reverse)
	if entries.Skip = o.emitOnce(offset); p.covers(needed) {
		return entries
	}
	entries.Columns = columns(entries.Columns).With(p.table.RowID)
	return &plan.Fetch{Unary: plan.Unary{Estimate: entries.Estimate, Input: entries}, Table: p.table, Columns: needed.Without(p.covered)}
}

package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// countByRank counts the rows of a span as the difference of two ranks.
//
//	Group(count(*))
//	└─ Scan(t: k > 7)   =>   RankCount(t_k, k > 7)
var countByRank = implementation("CountByRank", func(o *optimizer, n *node, group *logical.Group, _ required) (offers []candidate) {
	scan, _ := scanBeneath(n.Inputs[0])
	if scan == nil || n.Volatile || len(group.Keys) > 0 || group.Sets != nil || len(group.Aggregates) == 0 ||
		slices.ContainsFunc(group.Aggregates, func(a *tree.AggregateCall) bool {
			return a.Func.Name != "count" || a.Func.Body.Aggregate == nil || len(a.Args) > 0 || a.Filter != nil
		}) {
		return nil
	}
	for _, p := range o.pathsOf(scan) {
		if p.isRanked() {
			offers = append(offers, leaf(min(2*p.seeks*rankCost, p.cost(false, 1)), func() plan.Node {
				return &plan.RankCount{Leaf: plan.Leaf{Columns: n.Columns}, Table: p.table, Index: p.index, Span: o.emitSpan(p.span)}
			})...)
		}
	}
	return offers
})

// rankCost is one descent of a rank index.
const rankCost = 6 * seekCost

// isRanked reports whether the path's rows are exactly a span of a rank index.
func (p *path) isRanked() bool {
	return p.index != nil && p.index.Method == catalog.MethodRank && len(p.residual) == 0
}

// skipByRank starts a scan at the row that OFFSET asks for, without reading those before it.
//
//	Limit(10, offset n)        Limit(10)
//	└─ Ordered(k)         =>   └─ IndexScan(t_k, skip n)
//	   └─ Scan(t)
var skipByRank = implementation("SkipByRank", func(o *optimizer, n *node, limit *logical.Limit, want required) (offers []candidate) {
	for _, page := range o.pagesOf(n, limit, want) {
		if !page.isRanked() || slices.ContainsFunc(page.span.Prefix, func(m plan.Match) bool { return m.Any }) {
			continue
		}
		left := page.reads - o.Wanted(limit.Offset, nil, page.reads)
		offers = append(offers, leaf(rankCost+min(o.Rows(n), left)*want.share*page.rowCost(page.needed), func() plan.Node {
			entries := o.entriesOf(page)
			entries.Skip = o.emitOnce(limit.Offset)
			return &plan.Limit{Unary: plan.Unary{Input: o.rowsOf(page, entries)}, Count: o.emitOnce(limit.Count), Ties: limit.Ties}
		})...)
	}
	return offers
})

func (p *path) rowCost(needed columns) float64 {
	if p.covers(needed) {
		return entryCost
	}
	return entryCost + mappedCost
}

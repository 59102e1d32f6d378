package optimize

import (
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
)

// lowerFetch asks the engine to follow index entries to their records, which
// saves a request a row.
//
//	Fetch(table)              MappedRangeScan(index, table)
//	└─ IndexScan(index)   =>
var lowerFetch = implementation("LowerFetch", func(o *optimizer, n *node, f *fetch, want required) []candidate {
	entries := n.Inputs[0]
	return o.fetching(n, f, want, o.mappingCost(entries, entries.Op.(*path), want), func(p *path, needed columns, reverse bool) plan.Node {
		records := &plan.Scan{Leaf: plan.Leaf{Estimate: plan.Estimate{Rows: 1, Cost: mappedCost}, Columns: f.columns}, Table: f.table}
		return &plan.MappedRangeScan{Kind: tree.Inner, Primary: o.scan(p, needed, reverse), Lookup: records, On: o.emitTests(f.tests)}
	})
})

// mappingCost is that of the engine's lookups for the scan n of a path. It knows
// nothing of the path's tests, and so makes them for the rows that fail those too.
func (o *optimizer) mappingCost(n *node, p *path, want required) float64 {
	lookups := o.Rows(n)
	if len(p.residual) > 0 {
		lookups = max(lookups, p.reads)
	}
	return max(lookups*want.share, 1) * mappedCost
}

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
	return o.fetching(n, f, want, mappedCost, func(p *path, needed columns, reverse bool) plan.Node {
		records := &plan.Scan{Leaf: plan.Leaf{Estimate: plan.Estimate{Rows: 1, Cost: mappedCost}, Columns: f.columns}, Table: f.table}
		return &plan.MappedRangeScan{Kind: tree.Inner, Primary: o.scan(p, needed, reverse), Lookup: records, On: o.emitTests(f.tests)}
	})
})

package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// incrementalSort is the name of the rule that completes an order of which an
// index gives the first keys, for a consumer that may stop early.
//
//	Scan(t) by a, b   =>   Sort(a, b; presorted by a)
//	                       └─ Scan(t) by a
const incrementalSort = "IncrementalSort"

// minPresorted is the fewest rows for which that is worth the search.
const minPresorted = 1000

func (o *optimizer) sortGroups(n *node, want required) []candidate {
	rows := o.Rows(n)
	if want.share > 0.5 || rows < minPresorted || !o.Enabled(incrementalSort) {
		return nil
	}
	prefix := want.order[:len(want.order)-1]
	if i := slices.IndexFunc(prefix, func(k plan.SortKey) bool { return !o.IsKey(k.Column) }); i >= 0 {
		prefix = prefix[:i]
	}
	if len(prefix) == 0 {
		return nil
	}
	// The input's own enforcer tries the shorter prefixes.
	group := max(rows/o.Groups(n, logical.KeyColumns(prefix)), plan.MinSortBatch)
	below := required{order: prefix, share: min(want.share+group/rows, 1)}
	return unary(rows*below.share/group*sortCost(group, group), n, below, func(u plan.Unary) plan.Node {
		sort := &plan.Sort{Unary: u, Keys: want.order, Presorted: len(prefix)}
		if inner, ok := u.Input.(*plan.Sort); ok && inner.Presorted > 0 {
			sort.Input, sort.Presorted = inner.Input, inner.Presorted
		}
		return sort
	})
}

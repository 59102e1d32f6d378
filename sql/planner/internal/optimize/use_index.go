package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// fetch is the operator that follows index entries to their records, and yields those that pass tests.
type fetch struct {
	table *tree.Table
	// columns are those that the entries lack.
	columns columns
	tests   []*tree.Expr
}

// Exprs implements logical.Operator.
func (f *fetch) Exprs() []*tree.Expr { return f.tests }

// useIndex reads a table through each of its indexes. The fetch is left out if
// the entries have all that is needed.
//
//	                          Fetch(t: b > 0)
//	Scan(t: a = 7, b > 0) =>  └─ IndexScan(t_a, a = 7)
var useIndex = transformation("UseIndex", func(o *optimizer, n *node, scan *logical.Scan) (others []*node) {
	for _, p := range o.pathsOf(scan) {
		if p.index != nil {
			others = append(others, o.through(n, p))
		}
	}
	return others
})

// through returns the scan n as one of an index.
func (o *optimizer) through(n *node, p *path) *node {
	if p.covers(n.Columns) {
		return o.Alternative(n, p)
	}
	return o.indexThenFetch(n, p)
}

func (o *optimizer) indexThenFetch(n *node, p *path) *node {
	own := logical.TableColumns(p.table)
	entries, f := *p, &fetch{table: p.table}
	// A test that may fail must not overtake one that guards it.
	entries.residual, f.tests = logical.Split(p.residual, func(test *tree.Expr) bool {
		return logical.IsSafe(test) && p.covered.HasAll(logical.Reads(test).Only(own))
	})
	needed := n.Columns.With(logical.Reads(f.tests...).Only(own)...)
	f.columns = needed.Without(p.covered)
	input := logical.New(&entries, needed.Only(p.covered)).WithRows(p.reads * o.Selectivity(own, entries.residual...))
	return o.Alternative(n, f, input)
}

// scanIndex reads the entries of an index.
var scanIndex = essential(implementation("ScanIndex", func(o *optimizer, n *node, p *path, want required) []candidate {
	return o.read(p, n.Columns, want)
}))

// fetchRecords reads each entry's record by its key.
var fetchRecords = essential(implementation("FetchRecords", func(o *optimizer, n *node, f *fetch, want required) []candidate {
	return o.fetching(n, f, want, max(o.Rows(n.Inputs[0])*want.share, 1)*fetchCost, func(p *path, needed columns, reverse bool) plan.Node {
		entries := o.scan(p, needed.With(f.table.RowID), reverse)
		return o.filtered(&plan.Fetch{Unary: plan.Unary{Estimate: entries.Estimate, Input: entries}, Table: f.table, Columns: f.columns}, f.tests)
	})
}))

// fetching offers an index scan with the fetch above it, given the cost of reading the records.
func (o *optimizer) fetching(n *node, f *fetch, want required, reading float64, build func(p *path, needed columns, reverse bool) plan.Node) []candidate {
	entries := n.Inputs[0]
	p := entries.Op.(*path)
	reverse, ok := p.direction(want.order)
	if !ok {
		return nil
	}
	cost := p.cost(reverse, want.share) + reading + max(o.Rows(entries)*want.share, 1)*evalCost(f.tests)
	return leaf(cost, func() plan.Node { return build(p, entries.Columns, reverse) })
}

// orderByExpression takes the order of a computed column from an index on its expression.
//
//	Project(lower(s) AS k) by k        Project(lower(s) AS k)
//	└─ Scan(t)                    =>   └─ IndexScan(t_lower)
var orderByExpression = implementation("OrderByExpression", func(o *optimizer, n *node, op *logical.Project, want required) (offers []candidate) {
	input := n.Inputs[0]
	scan, ok := input.Op.(*logical.Scan)
	if !ok || len(want.order) == 0 || n.Volatile {
		return nil
	}
	for _, p := range o.pathsOf(scan) {
		if p.index == nil || !slices.Contains(p.index.KeyColumns(), 0) || !o.mayRead(p) {
			continue
		}
		// In this path the keys go by the names that the projection gives them.
		named := *p
		named.keys = logical.Map(p.keys, func(k key) key {
			for i, e := range op.Values {
				if logical.KeyColumns(want.order).Has(n.Columns[i]) && o.Same(logical.Bare(e), k.expr) {
					k.expr = n.Columns[i].Ref()
				}
			}
			return k
		})
		if _, ordered := named.direction(want.order); !ordered {
			continue
		}
		rows := o.through(input, &named)
		offers = append(offers, unary(o.work(input, op, want), rows, want, func(u plan.Unary) plan.Node {
			return &plan.Project{Unary: u, Columns: n.Columns, Exprs: logical.Map(op.Values, o.emit)}
		})...)
	}
	return offers
})

package optimize

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// scanTable reads every row of a table.
var scanTable = essential(implementation("ScanTable", func(o *optimizer, n *node, scan *logical.Scan, want required) []candidate {
	if o.isPointRead(o.pathsOf(scan)) {
		return nil
	}
	p := &path{table: scan.Table, residual: scan.Tests, seeks: 1, reads: max(o.TableRows(scan.Table.Relation), minScanned)}
	if scan.Table.Relation.Virtual != nil {
		return o.readVirtual(n, p, 0, nil, want)
	}
	return o.read(p, n.Columns, want)
}))

const usePrimaryKeyName = "UsePrimaryKey"

// usePrimaryKey reads the records that the tests of their key select, in the order of that key.
//
//	Scan(t: id = 7)   =>   Scan(t, id = 7 as its span)
var usePrimaryKey = implementation(usePrimaryKeyName, func(o *optimizer, n *node, scan *logical.Scan, want required) []candidate {
	for _, p := range o.pathsOf(scan) {
		if p.index == nil {
			return o.read(p, n.Columns, want)
		}
	}
	return nil
})

// useVirtualLookup asks a built-in table for the rows with one value of a column.
var useVirtualLookup = implementation("UseVirtualLookup", func(o *optimizer, n *node, scan *logical.Scan, want required) (offers []candidate) {
	own := logical.TableColumns(scan.Table)
	for _, test := range scan.Tests {
		if column, value := virtualKey(scan.Table, test); column != nil {
			p := &path{table: scan.Table, residual: scan.Tests, reads: o.TableRows(scan.Table.Relation) * o.Selectivity(own, test)}
			offers = append(offers, o.readVirtual(n, p, column.Attr, value, want)...)
		}
	}
	return offers
})

// virtualKey returns the lookup column of t that test fixes, if any, and its value.
func virtualKey(t *tree.Table, test *tree.Expr) (*tree.Column, *tree.Expr) {
	if t.Relation.Virtual == nil {
		return nil, nil
	}
	for _, cmp := range logical.Compared(test) {
		column := logical.Bare(cmp.Left).Column()
		if cmp.Kind != fn.Equal || !columns(t.Columns).Has(column) || !isOperand(cmp.Right, logical.TableColumns(t)) {
			continue
		}
		for _, lookup := range t.Relation.Virtual.Lookups {
			if lookup.Column == column.Attr {
				return column, cmp.Right
			}
		}
	}
	return nil, nil
}

func (o *optimizer) readVirtual(n *node, p *path, attr int, value *tree.Expr, want required) []candidate {
	if len(want.order) > 0 {
		return nil
	}
	cost := max(p.reads, 1) * (virtualRowCost + evalCost(p.residual))
	return leaf(cost, func() plan.Node {
		own := plan.Leaf{Estimate: plan.Estimate{Rows: p.reads, Cost: cost}, Columns: n.Columns.With(p.tested()...)}
		return o.filtered(&plan.VirtualScan{Leaf: own, Table: p.table, Attr: attr, Value: o.emitOnce(value)}, p.residual)
	})
}

func (o *optimizer) filtered(input plan.Node, tests []*tree.Expr) plan.Node {
	if len(tests) == 0 {
		return input
	}
	return &plan.Filter{Unary: plan.Unary{Input: input}, Test: o.emitTests(tests)}
}

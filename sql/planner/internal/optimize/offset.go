package optimize

import (
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// page is a path that gives one table's rows in the order of a query with an OFFSET.
type page struct {
	*path
	reverse bool
	// values compute outputs from the needed columns of the table.
	outputs, needed columns
	values          []*tree.Expr
}

// pagesOf returns the pages that can give the input of the Limit n.
func (o *optimizer) pagesOf(n *node, limit *logical.Limit, want required) (pages []page) {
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
		if reverse, inOrder := p.direction(order.order); ok && inOrder {
			pages = append(pages, page{p, reverse, input.Columns, needed, values})
		}
	}
	return pages
}

func (o *optimizer) entriesOf(p page) *plan.Scan {
	if p.covers(p.needed) {
		return o.scan(p.path, p.needed, p.reverse)
	}
	return o.scan(p.path, p.needed.Only(p.covered).With(p.table.RowID), p.reverse)
}

// rowsOf completes some of a page's entries.
func (o *optimizer) rowsOf(p page, entries plan.Node) plan.Node {
	if !p.covers(p.needed) {
		entries = &plan.Fetch{Unary: plan.Unary{Estimate: *entries.Estimated(), Input: entries}, Table: p.table, Columns: p.needed.Without(p.covered)}
	}
	return &plan.Project{Unary: plan.Unary{Input: entries}, Columns: p.outputs, Exprs: logical.Map(p.values, o.emit)}
}

// fetchAfterOffset reads no record for the rows that OFFSET skips.
//
//	Limit(10, offset n)        Fetch(t)
//	└─ Ordered(k)         =>   └─ Limit(10, offset n)
//	   └─ Scan(t)                 └─ IndexScan(t_k)
var fetchAfterOffset = implementation("FetchAfterOffset", func(o *optimizer, n *node, limit *logical.Limit, want required) (offers []candidate) {
	for _, p := range o.pagesOf(n, limit, want) {
		if limit.Ties != nil || p.covers(p.needed) || !p.covers(nil) || !o.mayRead(p.path) {
			continue
		}
		rows := o.Rows(n.Inputs[0])
		kept := plan.Estimate{Rows: o.Rows(n), Cost: p.cost(p.reverse, o.Wanted(limit.Count, limit.Offset, rows)/rows)}
		offers = append(offers, leaf(kept.Cost+kept.Rows*want.share*fetchCost, func() plan.Node {
			o.extents = append(o.extents, limit.Count, limit.Offset)
			entries := plan.Unary{Estimate: kept, Input: o.entriesOf(p)}
			return o.rowsOf(p, &plan.Limit{Unary: entries, Count: o.emitOnce(limit.Count), Offset: o.emitOnce(limit.Offset)})
		})...)
	}
	return offers
})

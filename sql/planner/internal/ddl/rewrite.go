package ddl

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// rewritten returns the plan that turns the old rows of a table into new ones.
func (p *planner) rewritten(table *tree.Table, tests []change.Test) plan.Node {
	r := table.Relation
	source, values := p.oldRows(r), p.workOn(r).values
	project := &plan.Project{}
	for _, col := range r.LiveColumns() {
		e := values[col.ID]
		if e == nil {
			e = tree.NewConst(col.Type, col.Missing)
			if old := columnOf(source, col.ID); old != nil {
				e = old.Ref()
			}
		}
		project.Columns = append(project.Columns, &tree.Column{Name: col.Name, Type: col.Type})
		project.Exprs = append(project.Exprs, e)
	}
	keeps := p.keepsRecords(r)
	if keeps {
		blankUnread(project.Exprs, table, tests)
	}
	scan := p.scanFor(source, project.Exprs)
	if keeps {
		record := &tree.Column{Type: types.Bytea, Source: source, Attr: tree.AttrRecord}
		scan.Columns = append(scan.Columns, record)
		project.Columns, project.Exprs = append(project.Columns, &tree.Column{Type: types.Bytea}), append(project.Exprs, record.Ref())
	}
	if slices.EqualFunc(scan.Columns, project.Exprs, func(c *tree.Column, e *tree.Expr) bool { return e.Column() == c }) {
		return scan
	}
	project.Input, project.Estimate = scan, scan.Estimate
	return project
}

// keepsRecords reports whether a rewrite only moves the records of r to other keys.
// One that can shed the values of a dropped column does so.
func (p *planner) keepsRecords(r *catalog.Relation) bool {
	w := p.workOn(r)
	return len(w.values)+len(w.generate) == 0 && len(r.LiveColumns()) == len(r.Columns) &&
		r.KeyPerField() == nil && p.oldRows(r).Relation.KeyPerField() == nil
}

// blankUnread makes NULL the values of the columns that no index and no test reads.
func blankUnread(values []*tree.Expr, table *tree.Table, tests []change.Test) {
	var read logical.Columns
	for _, test := range tests {
		read = read.With(logical.Reads(test.Exprs...)...)
	}
	for i, id := range rowstore.IndexedColumns(table.Relation, table.Indexes...) {
		if id == 0 && !read.Has(table.Columns[i]) {
			values[i] = tree.NewConst(values[i].Type, types.Null)
		}
	}
}

func (p *planner) generated(table *tree.Table, ids []int) []*tree.Expr {
	if len(ids) == 0 {
		return nil
	}
	b := p.binder()
	exprs := make([]*tree.Expr, len(table.Columns))
	for i, c := range table.Columns {
		if col := table.Relation.Column(c.Attr); slices.Contains(ids, col.ID) && col.Generated {
			exprs[i] = assign(b, p.storedExpr(col.Default.Expr, table), col.Type, col.Name)
		}
	}
	return exprs
}

func columnOf(table *tree.Table, id int) *tree.Column {
	if i := slices.IndexFunc(table.Columns, func(c *tree.Column) bool { return c.Attr == id }); i >= 0 {
		return table.Columns[i]
	}
	return nil
}

// rowDiskSize is about what a narrow row takes on disk, compressed.
const rowDiskSize = 16

// scanFor returns the scan of the columns of a table that exprs read. Its cost
// comes from the table's size, since one that was just loaded has no statistics.
func (p *planner) scanFor(table *tree.Table, exprs []*tree.Expr) *plan.Scan {
	read := logical.Reads(exprs...)
	scan := &plan.Scan{Table: table, Once: true}
	scan.Cost = float64(must(p.host.DiskUsage(table.Relation)) / rowDiskSize)
	for _, c := range append(slices.Clip(table.Columns), table.RowID, table.TableOID) {
		if read.Has(c) {
			scan.Columns = append(scan.Columns, c)
		}
	}
	return scan
}

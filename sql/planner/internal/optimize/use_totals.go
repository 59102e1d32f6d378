package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
	"github.com/sqld/sqld/sql/planner/internal/rewrite"
)

// useTotals adds up the totals that an index keeps, instead of the rows. The
// query may group by, and test, anything that the index's keys decide.
//
//	Group(region: count(*), avg(x))      Project(sum(rows), sum(total) / sum(values))
//	└─ Scan(t: year = 2020)          =>  └─ Group(region)
//	                                        └─ Totals(t_year_region, year = 2020)
var useTotals = transformation("UseTotals", func(o *optimizer, n *node, group *logical.Group) (others []*node) {
	scan, expand := scanBeneath(n.Inputs[0])
	if scan == nil || n.Volatile {
		return nil
	}
	for _, x := range scan.Table.Indexes {
		if x.Shape() != catalog.Totals || !x.Readable() {
			continue
		}
		if t := o.newTotals(scan, x); t != nil {
			if other := t.regroup(o, n, group, expand); other != nil {
				others = append(others, other)
			}
		}
	}
	return others
})

// scanBeneath returns the scan that n is, or is a projection of, and what turns
// an expression over n into one over the scan.
func scanBeneath(n *node) (*logical.Scan, func(*tree.Expr) *tree.Expr) {
	project, ok := n.Op.(*logical.Project)
	if !ok {
		scan, _ := n.Op.(*logical.Scan)
		return scan, func(e *tree.Expr) *tree.Expr { return e }
	}
	scan, expand := scanBeneath(n.Inputs[0])
	return scan, func(e *tree.Expr) *tree.Expr { return expand(logical.Substitute(e, n.Columns, project.Values)) }
}

// totals is the operator that reads a count or a sum index.
type totals struct {
	*path
	// keyColumns has a column for each key: the table's own, if the key is one.
	keyColumns          columns
	rows, values, total *tree.Column
}

// Exprs implements logical.Operator.
func (t *totals) Exprs() []*tree.Expr { return t.spanExprs() }

// scanTotals reads a count or a sum index.
var scanTotals = essential(implementation("ScanTotals", func(o *optimizer, n *node, t *totals, want required) []candidate {
	if len(want.order) > 0 {
		return nil
	}
	return leaf(t.seeks*seekCost+o.Rows(n)*entryCost, func() plan.Node {
		return &plan.TotalsScan{Leaf: plan.Leaf{Columns: n.Columns}, Table: t.table, Index: t.index, Span: o.emitSpan(t.span)}
	})
}))

func (o *optimizer) newTotals(scan *logical.Scan, x *tree.Index) *totals {
	p := o.newPath(scan, x, nil)
	if p == nil {
		return nil
	}
	t := &totals{
		path: p, rows: &tree.Column{Name: "rows", Type: types.Int8},
		values: &tree.Column{Name: "values", Type: types.Int8}, total: &tree.Column{Name: "total", Type: types.Numeric},
	}
	for i, k := range x.Keys {
		c := x.Exprs[i].Column()
		if c == nil || t.keyColumns.Has(c) {
			c = &tree.Column{Name: k.Name, Type: k.Type}
		}
		t.keyColumns = append(t.keyColumns, c)
	}
	return t
}

// overKeys returns e as computed from the keys, or nil if it needs more of a row.
func (t *totals) overKeys(o *optimizer, x *tree.Index, e *tree.Expr) *tree.Expr {
	var replace func(*tree.Expr) *tree.Expr
	replace = func(e *tree.Expr) *tree.Expr {
		for i, key := range x.Exprs {
			if len(e.Args) > 0 && key.Type.Collation == e.Type.Collation && o.Same(key.Rewrite(o.Fold), e) {
				return t.keyColumns[i].Ref()
			}
		}
		return e.MapArgs(replace)
	}
	if e = replace(e); logical.TableColumns(t.table).Without(t.keyColumns).HasAny(logical.Reads(e)) {
		return nil
	}
	return e
}

// regroup returns nil if the index cannot give what group asks for.
func (t *totals) regroup(o *optimizer, n *node, group *logical.Group, expand func(*tree.Expr) *tree.Expr) *node {
	x := t.table.Indexes[slices.IndexFunc(t.table.Indexes, func(x *tree.Index) bool { return x.Index == t.index })]
	overKeys := func(e *tree.Expr) *tree.Expr { return t.overKeys(o, x, e) }
	tests := logical.Map(t.residual, overKeys)
	keys := logical.Map(group.Keys, func(k *tree.GroupKey) *tree.Expr { return overKeys(expand(k.Expr)) })
	if slices.Contains(tests, nil) || slices.Contains(keys, nil) {
		return nil
	}
	sums := &tree.Grouping{Sets: group.Sets, Masks: group.Masks}
	values := n.Columns.Refs()
	for _, a := range group.Aggregates {
		value := t.aggregate(a, expand, sums)
		if value == nil {
			return nil
		}
		if i := slices.Index(n.Columns, a.Column); i >= 0 {
			values[i] = value
		}
	}
	var inputs columns
	for _, k := range group.Keys {
		input := &tree.Column{Name: k.Column.Name, Type: k.Expr.Type}
		inputs, sums.Keys = append(inputs, input), append(sums.Keys, &tree.GroupKey{Column: k.Column, Expr: input.Ref(), Implied: k.Implied})
	}
	var varying columns
	for i := len(t.span.Prefix); i < len(x.Exprs); i++ {
		if len(logical.Reads(x.Exprs[i])) > 0 {
			varying = append(varying, t.keyColumns[i])
		}
	}
	// An index with as many keys as rows still spares the reading of records.
	entries := min(t.seeks*o.Groups(n.Inputs[0], varying), t.reads/4)
	read := logical.New(t, slices.Concat(t.keyColumns, columns{t.rows, t.values, t.total})).WithRows(entries)
	grouped := rewrite.NewGroup(sums, read.Where(tests).Extend(inputs, keys)).WithRows(min(o.Rows(n), entries))
	return logical.New(&logical.Project{Values: values}, n.Columns, grouped)
}

// aggregate returns a's result, in terms of the sums that it adds to g, or nil.
func (t *totals) aggregate(a *tree.AggregateCall, expand func(*tree.Expr) *tree.Expr, g *tree.Grouping) *tree.Expr {
	if a.Func.Body.Aggregate == nil || a.Distinct || a.Filter != nil || len(a.OrderBy) > 0 {
		return nil
	}
	sum := func(c *tree.Column) *tree.Expr {
		call := &tree.AggregateCall{Column: &tree.Column{Name: "sum", Type: types.Numeric}, Func: builtin("sum", c.Type), Args: []*tree.Expr{c.Ref()}}
		call.Column.Def, g.Aggregates = call, append(g.Aggregates, call)
		return call.Column.Ref()
	}
	narrow := func(e *tree.Expr) *tree.Expr {
		return tree.New(tree.Call{Func: builtin("int8", types.Numeric), Form: tree.ExplicitCast}, types.Int8, e)
	}
	count := func(c *tree.Column) *tree.Expr {
		return tree.New(tree.Coalesce{}, types.Int8, narrow(sum(c)), tree.NewConst(types.Int8, types.NewInt(0)))
	}
	if len(a.Args) == 0 && a.Func.Name == "count" {
		return count(t.rows)
	}
	if len(a.Args) != 1 || len(t.index.Include) == 0 {
		return nil
	}
	switch c := logical.Bare(expand(a.Args[0])).Column(); {
	case !columns(t.table.Columns).Has(c) || c.Attr != t.index.Include[0]:
	case a.Func.Name == "count":
		return count(t.values)
	case t.index.Method != catalog.MethodSum || !a.Args[0].Type.Underlying().Is(c.Type.Underlying()):
	case a.Func.Name == "sum" && a.Func.Result.Is(types.Int8):
		return narrow(sum(t.total))
	case a.Func.Name == "sum":
		return sum(t.total)
	case a.Func.Name == "avg":
		return tree.New(tree.Call{Func: builtin("numeric_div", types.Numeric)}, types.Numeric, sum(t.total), sum(t.values))
	}
	return nil
}

// builtin returns the function with a name whose first parameter has a type.
func builtin(name string, first *types.Type) *fn.Function {
	all := fn.Functions(name)
	return all[slices.IndexFunc(all, func(f *fn.Function) bool { return f.Params[0].Type.Is(first) })]
}

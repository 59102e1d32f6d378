package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

type (
	node    = logical.Node
	columns = logical.Columns
)

// lowering is the state of Lower.
type lowering struct {
	*logical.Context
	// aliases has the expression that stands for each column that no node yields.
	aliases map[*tree.Column]*tree.Expr
	ctes    map[*tree.CTE]*logical.CTE
	// present has, for a source that an outer join may leave unmatched, a column that is then NULL.
	present map[tree.Source]*tree.Column
	// recursions has the UNION of each recursive CTE.
	recursions map[*tree.SetOp]*logical.CTE
	// joined has the subqueries that became joins. None may do so twice, since
	// two inputs would then yield one column.
	joined map[*tree.Query]bool
	// queries leads from a subquery back to its syntax.
	queries map[*logical.Subquery]*tree.Query
	// pinning is set within expressions that the binder may have matched with others by value.
	pinning bool
	// recursing is set within a recursive term, and cteReads counts the CTEScans so far.
	recursing bool
	cteReads  int
	err       error
}

// Lower returns a statement's operators, and the columns that are its result.
func Lower(c *logical.Context, s tree.Statement) (*node, columns, error) {
	l := &lowering{
		Context: c, aliases: map[*tree.Column]*tree.Expr{}, ctes: map[*tree.CTE]*logical.CTE{}, present: map[tree.Source]*tree.Column{},
		recursions: map[*tree.SetOp]*logical.CTE{}, joined: map[*tree.Query]bool{}, queries: map[*logical.Subquery]*tree.Query{},
	}
	n := l.statement(s)
	return n, s.Outputs(), l.err
}

// statement returns a node that yields the outputs of s themselves.
func (l *lowering) statement(s tree.Statement) *node {
	if w, ok := s.(*tree.Write); ok {
		return l.write(w)
	}
	n, values := l.query(s.(*tree.Query))
	return l.project(n, s.Outputs(), values)
}

func (l *lowering) project(n *node, outputs columns, values []*tree.Expr) *node {
	for i, c := range outputs {
		l.MarkCopy(c, values[i])
	}
	return logical.New(&logical.Project{Values: values}, outputs, n)
}

// expr returns e, which may be nil, in terms of the columns that nodes yield.
func (l *lowering) expr(e *tree.Expr) *tree.Expr {
	if e == nil {
		return nil
	}
	switch op := e.Op.(type) {
	case *tree.Column:
		if alias := l.aliases[op]; alias != nil {
			e = alias
		}
	case *tree.Const:
		if op.Location >= 0 && !op.Value.IsNull() && holdsMoment(e.Type) {
			l.Moments = append(l.Moments, op.Location)
		}
	case tree.MakeRow:
		e = l.wholeRow(e, op.Whole)
	case tree.Subquery:
		return l.subquery(e, op)
	default:
		e = l.Fold(e.MapArgs(l.expr))
	}
	if l.pinning {
		l.Pin(e)
	}
	return e
}

func holdsMoment(t *types.Type) bool {
	t = t.Underlying()
	return t.Category == types.CategoryDateTime || t.Elem != nil && holdsMoment(t.Elem) ||
		slices.ContainsFunc(t.Fields, func(f types.Field) bool { return holdsMoment(f.Type) })
}

// matched is expr for an expression that may also stand for an equal one that
// the binder dropped, as a GROUP BY key does. Its literals must then stay equal.
func (l *lowering) matched(e *tree.Expr) *tree.Expr {
	defer func(was bool) { l.pinning = was }(l.pinning)
	l.pinning = true
	return l.expr(e)
}

func (l *lowering) subquery(e *tree.Expr, op tree.Subquery) *tree.Expr {
	reads := l.cteReads
	sub := &logical.Subquery{Kind: op.Kind, Root: l.statement(op.Query), Outputs: op.Query.Outputs()}
	if op.Kind == tree.Exists {
		sub.Root, sub.Outputs = l.existence(sub.Root.Inputs[0]), nil
	}
	sub.Once = len(sub.Root.Outer) == 0 && (!l.recursing || l.cteReads == reads)
	l.queries[sub] = op.Query
	var test *tree.Expr
	if op.Kind == tree.Any || op.Kind == tree.All {
		test = l.expr(e.Args[0])
	}
	return tree.New(sub, e.Type, append([]*tree.Expr{test}, sub.Root.Outer.Refs()...)...)
}

// compute returns n with a column for each expression: one of its own where that will do.
func (l *lowering) compute(n *node, exprs []*tree.Expr) (*node, columns) {
	var added columns
	var values []*tree.Expr
	result := make(columns, len(exprs))
	for i, e := range exprs {
		bare := logical.Bare(e)
		if result[i] = bare.Column(); !n.Columns.Has(result[i]) || !logical.SameOrder(e.Type, bare.Type) {
			result[i] = &tree.Column{Name: "?column?", Type: e.Type}
			l.MarkCopy(result[i], e)
			added, values = append(added, result[i]), append(values, e)
		}
	}
	return n.Extend(added, values), result
}

// with lowers a statement, by means of body, within its WITH clause.
func (l *lowering) with(ctes []*tree.CTE, body func() *node) *node {
	for _, cte := range ctes {
		l.ctes[cte] = &logical.CTE{CTE: cte, Outputs: cte.Body.Outputs()}
	}
	for _, cte := range ctes {
		l.cteBody(l.ctes[cte])
	}
	n := body()
	for _, cte := range slices.Backward(ctes) {
		n = logical.New(&logical.With{CTE: l.ctes[cte]}, n.Columns, l.ctes[cte].Body, n)
	}
	return n
}

func (l *lowering) cteBody(cte *logical.CTE) {
	if cte.Body != nil {
		return
	}
	q, isQuery := cte.CTE.Body.(*tree.Query)
	if cte.Writes = !isQuery; cte.Recursive && isQuery && len(q.From) == 1 {
		if union, ok := q.From[0].(*tree.SetOp); ok {
			l.recursions[union] = cte
		}
	}
	cte.Body = l.statement(cte.CTE.Body)
}

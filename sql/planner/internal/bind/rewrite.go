package bind

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// same reports whether x and y mean the same, and if so pins their literals.
func (b *Binder) same(x, y *tree.Expr) bool {
	m := matcher{Binder: b}
	if !m.equal(x, y) {
		return false
	}
	m.commit()
	return true
}

// matcher compares expressions that were bound apart.
type matcher struct {
	*Binder
	// locals pairs the columns that the two sides define for themselves.
	locals    [][2]*tree.Column
	locations []int32
}

func (m *matcher) commit() {
	for _, location := range m.locations {
		m.literals.pin(location)
	}
}

func (m *matcher) equal(x, y *tree.Expr) bool {
	if x == nil || y == nil || x == y {
		return x == y
	}
	if !x.Type.Is(y.Type) || x.Type.Mod != y.Type.Mod || x.Type.Collation != y.Type.Collation {
		return false
	}
	switch op := x.Op.(type) {
	case *tree.Const:
		if !x.Equal(y) {
			return false
		}
		m.locations = append(m.locations, op.Location, y.Op.(*tree.Const).Location)
		return true
	case *tree.Column:
		return op == y.Column() || slices.Contains(m.locals, [2]*tree.Column{op, y.Column()})
	}
	return m.sameOp(x.Op, y.Op) && m.equalLists(x.Args, y.Args)
}

func (m *matcher) equalLists(x, y []*tree.Expr) bool { return slices.EqualFunc(x, y, m.equal) }

func (m *matcher) equalOrders(x, y []tree.Order) bool {
	return slices.EqualFunc(x, y, func(o, p tree.Order) bool {
		return o.Descending == p.Descending && o.NullsFirst == p.NullsFirst && m.equal(o.Expr, p.Expr)
	})
}

func (m *matcher) sameOp(x, y tree.Op) bool {
	switch x := x.(type) {
	case tree.Call:
		y, ok := y.(tree.Call)
		return ok && x.Func.OID == y.Func.OID && x.Spread == y.Spread
	case tree.Cast:
		y, ok := y.(tree.Cast)
		return ok && x.Method == y.Method && (x.Method != tree.Fit || x.Form == y.Form)
	case tree.Let:
		y, ok := y.(tree.Let)
		m.locals = append(m.locals, [2]*tree.Column{x.Column, y.Column})
		return ok
	case tree.MapArray:
		y, ok := y.(tree.MapArray)
		m.locals = append(m.locals, [2]*tree.Column{x.Column, y.Column})
		return ok
	case tree.Subquery:
		y, ok := y.(tree.Subquery)
		if !ok || x.Kind != y.Kind || m.syntax[x.Query] == nil || m.syntax[y.Query] == nil ||
			!sameSyntax(m.syntax[x.Query].ProtoReflect(), m.syntax[y.Query].ProtoReflect(), func(location int32) {
				m.locations = append(m.locations, location)
			}) {
			return false
		}
		others := y.Query.Outputs()
		for i, c := range x.Query.Outputs() {
			m.locals = append(m.locals, [2]*tree.Column{c, others[i]})
		}
		return true
	}
	return x == y
}

// once gives body an expression that it may use several times in place of e.
func once(e *tree.Expr, body func(*tree.Expr) *tree.Expr) *tree.Expr {
	// Only a small one is repeated, or nesting would double the tree at each step.
	const maxRepeated = 32
	size := 0
	if !e.Contains(func(e *tree.Expr) bool { size++; return size > maxRepeated || isSubquery(e) }) && e.Volatility() != fn.IsVolatile {
		return body(e)
	}
	c := &tree.Column{Type: e.Type}
	result := body(c.Ref())
	return tree.New(tree.Let{Column: c}, result.Type, e, result)
}

func isSubquery(e *tree.Expr) bool {
	_, ok := e.Op.(tree.Subquery)
	return ok
}

// replacer returns what takes the place of an expression, or nil to look inside it.
type replacer func(*tree.Expr) *tree.Expr

// expr replaces from the top down. It changes the subqueries of e in place.
func (r replacer) expr(e *tree.Expr) *tree.Expr {
	if e == nil {
		return nil
	}
	if replaced := r(e); replaced != nil {
		return replaced
	}
	if sub, ok := e.Op.(tree.Subquery); ok {
		r.query(sub.Query)
	}
	return e.MapArgs(r.expr)
}

func (r replacer) list(exprs []*tree.Expr) {
	for i, e := range exprs {
		exprs[i] = r.expr(e)
	}
}

func (r replacer) orders(orders []tree.Order) {
	for i, o := range orders {
		orders[i].Expr = r.expr(o.Expr)
	}
}

func (r replacer) query(q *tree.Query) {
	for _, cte := range q.With {
		if body, ok := cte.Body.(*tree.Query); ok {
			r.query(body)
		}
	}
	for _, s := range q.From {
		r.source(s)
	}
	q.Where, q.Limit, q.Offset = r.expr(q.Where), r.expr(q.Limit), r.expr(q.Offset)
	if g := q.Grouping; g != nil {
		for _, k := range g.Keys {
			k.Expr = r.expr(k.Expr)
		}
		for _, a := range g.Aggregates {
			r.list(a.Args)
			r.orders(a.OrderBy)
			a.Filter = r.expr(a.Filter)
		}
	}
	r.afterGrouping(q)
}

// afterGrouping replaces in the clauses that read groups, if q has any.
func (r replacer) afterGrouping(q *tree.Query) {
	for _, t := range q.Targets {
		t.Expr = r.expr(t.Expr)
	}
	q.Having = r.expr(q.Having)
	if q.Grouping != nil {
		for _, a := range q.Grouping.Aggregates {
			r.list(a.Direct)
		}
	}
	for _, w := range q.Windows {
		r.list(w.PartitionBy)
		r.orders(w.OrderBy)
		w.Frame.Start.Offset, w.Frame.End.Offset = r.expr(w.Frame.Start.Offset), r.expr(w.Frame.End.Offset)
		for _, c := range w.Calls {
			r.list(c.Args)
			c.Filter = r.expr(c.Filter)
		}
	}
}

func (r replacer) source(s tree.Source) {
	switch s := s.(type) {
	case *tree.Table:
		if s.Sample != nil {
			s.Sample.Test = r.expr(s.Sample.Test)
		}
	case *tree.Derived:
		r.query(s.Query)
	case *tree.Join:
		r.source(s.Left)
		r.source(s.Right)
		s.On = r.expr(s.On)
	case *tree.Values:
		for _, row := range s.Rows {
			r.list(row)
		}
	case *tree.Functions:
		for _, c := range s.Calls {
			c.Expr = r.expr(c.Expr)
		}
	case *tree.SetOp:
		r.query(s.Left)
		r.query(s.Right)
	}
}

func refs(columns []*tree.Column) []*tree.Expr {
	exprs := make([]*tree.Expr, len(columns))
	for i, c := range columns {
		exprs[i] = c.Ref()
	}
	return exprs
}

// conjunction returns the AND of the terms that are not nil, or nil if there are none.
func conjunction(terms ...*tree.Expr) *tree.Expr { return connect(tree.And{}, terms) }

func disjunction(terms ...*tree.Expr) *tree.Expr { return connect(tree.Or{}, terms) }

func connect(op tree.Op, terms []*tree.Expr) *tree.Expr {
	terms = slices.DeleteFunc(slices.Clone(terms), func(e *tree.Expr) bool { return e == nil })
	switch len(terms) {
	case 0:
		return nil
	case 1:
		return terms[0]
	}
	return tree.New(op, types.Bool, terms...)
}

func negation(e *tree.Expr) *tree.Expr { return tree.New(tree.Not{}, types.Bool, e) }

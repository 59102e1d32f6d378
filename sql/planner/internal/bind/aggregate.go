package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// count is what one level has bound.
type count struct {
	level                            *level
	reads, aggregates, windows, sets int
}

// tally has a count for a level and for each around it.
type tally []count

func (l *level) tally() (t tally) {
	for ; l != nil; l = l.parent {
		t = append(t, count{l, l.reads, l.aggregates, l.windows, l.sets})
	}
	return t
}

// since returns what has been bound since t was taken.
func (t tally) since() tally {
	delta := t[0].level.tally()
	for i, c := range t {
		d := &delta[i]
		d.reads, d.aggregates, d.windows, d.sets = d.reads-c.reads, d.aggregates-c.aggregates, d.windows-c.windows, d.sets-c.sets
	}
	return delta
}

// aggregatingLevel returns the level that an aggregate belongs to, given what its
// arguments hold: the nearest one whose columns they read.
func (b *Binder) aggregatingLevel(args, direct tally, location int32) *level {
	i := max(0, slices.IndexFunc(args, func(c count) bool { return c.reads+c.aggregates > 0 }))
	switch {
	case args[i].aggregates > 0 || direct != nil && direct[i].aggregates > 0:
		b.fail(location, pgerror.GroupingError, "aggregate function calls cannot be nested")
	case args[0].sets > 0:
		b.fail(location, pgerror.FeatureNotSupported, "aggregate function calls cannot contain set-returning function calls")
	case args[0].windows > 0:
		b.fail(location, pgerror.GroupingError, "aggregate function calls cannot contain window function calls")
	case direct != nil && slices.ContainsFunc(direct[:i], func(c count) bool { return c.reads > 0 }):
		b.fail(location, pgerror.GroupingError, "outer-level aggregate cannot contain a lower-level variable in its direct arguments")
	}
	l := args[i].level
	b.require(l, aggregates, location)
	l.aggregates++
	if l.query.Grouping == nil {
		l.query.Grouping = &tree.Grouping{}
	}
	return l
}

func (b *Binder) aggregate(n *pg.FuncCall, in *invocation, c candidate, before, direct tally) *tree.Expr {
	name := lastWord(n.Funcname)
	switch {
	case c.OrderedSet && !n.AggWithinGroup:
		b.fail(n.Location, pgerror.WrongObjectType, "WITHIN GROUP is required for ordered-set aggregate %s", name)
	case !c.OrderedSet && n.AggWithinGroup:
		b.fail(n.Location, pgerror.WrongObjectType, "%s is not an ordered-set aggregate, so it cannot have WITHIN GROUP", name)
	case len(in.args) == 0 && !n.AggStar:
		b.fail(n.Location, pgerror.WrongObjectType, "%s(*) must be used to call a parameterless aggregate function", name)
	case len(in.names) > 0:
		b.fail(n.Location, pgerror.FeatureNotSupported, "aggregates cannot use named arguments")
	case c.Hypothetical && len(n.Args) != len(n.AggOrder) || c.OrderedSet && !c.Hypothetical && len(n.Args) != c.DirectParams:
		b.chosen(in, nil, "function")
	}
	if c.Hypothetical {
		for i := range n.Args {
			pair := []*tree.Expr{in.args[len(n.Args)+i], in.args[i]}
			t := b.unify("WITHIN GROUP", pair, n.Location)
			in.args[len(n.Args)+i], in.args[i] = withCollation(pair[0], t.Collation), withCollation(pair[1], t.Collation)
		}
	}
	if n.AggDistinct && c.Params[0].Type.Is(types.Any) {
		in.args = tree.MapExprs(in.args, b.known)
	}
	e := b.invoke(in, c, tree.Plain)
	a := &tree.AggregateCall{Func: c.Function, Args: e.Args, Distinct: n.AggDistinct, Spread: e.Op.(tree.Call).Spread}
	if c.OrderedSet {
		a.Direct, a.Args = slices.Clone(e.Args[:len(n.Args)]), e.Args[len(n.Args):]
		for i, node := range n.AggOrder {
			a.OrderBy = append(a.OrderBy, b.order(a.Args[i], node.GetSortBy()))
		}
	} else {
		a.OrderBy, direct = b.aggregateOrder(n, a), nil
	}
	a.Filter = b.condition(n.AggFilter, filter)

	g := b.aggregatingLevel(before.since(), direct, n.Location).query.Grouping
	for _, other := range g.Aggregates {
		m := matcher{Binder: b}
		if other.Func == a.Func && other.Distinct == a.Distinct && other.Spread == a.Spread && e.Volatility() != fn.IsVolatile &&
			m.equalLists(other.Args, a.Args) && m.equalLists(other.Direct, a.Direct) &&
			m.equalOrders(other.OrderBy, a.OrderBy) && m.equal(other.Filter, a.Filter) {
			m.commit()
			return other.Column.Ref()
		}
	}
	a.Column = &tree.Column{Name: name, Type: e.Type, Def: a}
	g.Aggregates = append(g.Aggregates, a)
	return a.Column.Ref()
}

func (b *Binder) aggregateOrder(n *pg.FuncCall, a *tree.AggregateCall) []tree.Order {
	orders := b.orders(n.AggOrder)
	if !a.Distinct {
		return orders
	}
	for _, arg := range a.Args {
		b.requireEquality(arg.Type, n.Location)
	}
	for k, o := range orders {
		i := slices.IndexFunc(a.Args, func(arg *tree.Expr) bool { return b.same(arg, o.Expr) || b.same(tree.Uncast(arg), o.Expr) })
		if i < 0 {
			b.fail(n.Location, pgerror.InvalidColumnReference, "in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list")
		}
		// The key is the argument with its implicit cast. A subquery may be in the tree only once.
		if !o.Expr.Contains(isSubquery) {
			orders[k].Expr = a.Args[i]
		}
	}
	return orders
}

// maxMaskKeys is the most arguments of GROUPING.
const maxMaskKeys = 31

func (b *Binder) groupingMask(n *pg.GroupingFunc) *tree.Expr {
	if len(n.Args) > maxMaskKeys {
		b.fail(n.Location, pgerror.TooManyArguments, "GROUPING must have fewer than 32 arguments")
	}
	before := b.level.tally()
	args := b.exprs(n.Args)
	l := b.aggregatingLevel(before.since(), nil, n.Location)
	g := l.query.Grouping
	for _, other := range g.Masks {
		if slices.EqualFunc(other.Args, args, b.same) {
			return other.Column.Ref()
		}
	}
	mask := &tree.GroupingMask{Args: args}
	mask.Column = &tree.Column{Name: "grouping", Type: types.Int4, Def: mask}
	g.Masks = append(g.Masks, mask)
	return mask.Column.Ref()
}

package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// where returns the rows of n that pass a condition, which may be nil.
func (l *lowering) where(n *node, condition *tree.Expr) *node {
	nested, plain := logical.Split(l.Conjuncts(l.expr(condition)), logical.HasSubquery)
	n = n.Where(plain)
	var rest []*tree.Expr
	for _, test := range nested {
		if joined := l.subqueryToJoin(n, test); joined != nil {
			n = joined
		} else {
			n, test = l.groupSubqueries(n, test)
			rest = append(rest, test)
		}
	}
	return n.Where(rest)
}

// subqueryToJoin turns IN, EXISTS and their negations into joins, or returns nil.
//
//	Filter(EXISTS …)               SemiJoin(b.k = a.k)
//	├─ a                     =>    ├─ a
//	└─ Filter(b.k = a.k)           └─ b
//	   └─ b
func (l *lowering) subqueryToJoin(n *node, test *tree.Expr) *node {
	kind := tree.Semi
	if _, negated := test.Op.(tree.Not); negated {
		kind, test = tree.Anti, test.Args[0]
	}
	sub, ok := test.Op.(*logical.Subquery)
	if !ok || !l.mayJoin(subqueryToJoin, n, test) {
		return nil
	}
	var on []*tree.Expr
	switch correlated := n.Columns.HasAny(sub.Root.Outer); {
	case sub.Kind == tree.Exists && correlated:
	case sub.Kind == tree.Any && kind == tree.Semi && (!correlated || isSafe(sub.Root)):
		on = l.Conjuncts(test.Args[0])
	case sub.Kind == tree.Any && !correlated && comparesValues(test.Args[0], n, sub.Root):
		on = l.Conjuncts(test.Args[0])
	default:
		return nil
	}
	right, tests, ok := hoist(sub.Root, n.Columns)
	if !ok {
		return nil
	}
	l.joined[l.queries[sub]] = true
	return logical.NewJoin(kind, n, right, append(tests, on...))
}

// comparesValues reports whether test is equalities between two nodes that are
// never NULL. Only then is NOT IN the same as NOT EXISTS.
func comparesValues(test *tree.Expr, left, right *node) bool {
	if test.Op == (tree.And{}) {
		return !slices.ContainsFunc(test.Args, func(e *tree.Expr) bool { return !comparesValues(e, left, right) })
	}
	l, r, ok := logical.Equated(test, left.Columns, right.Columns)
	return ok && logical.NeverNull(left, l) && logical.NeverNull(right, r)
}

// mayJoin reports whether the subquery e may become an input beside n.
func (l *lowering) mayJoin(rule string, n *node, e *tree.Expr) bool {
	sub := e.Op.(*logical.Subquery)
	return l.Enabled(rule) && !l.joined[l.queries[sub]] && !logical.IsVolatile(e) && n.Columns.HasAny(logical.Reads(e)) &&
		slices.Equal(logical.Map(e.Args[1:], (*tree.Expr).Column), sub.Root.Outer)
}

// hoist takes out of n the tests that read some of outer. It reports whether
// nothing else in n does.
func hoist(n *node, outer columns) (_ *node, hoisted []*tree.Expr, ok bool) {
	if !outer.HasAny(n.Outer) {
		return n, nil, true
	}
	correlated := func(e *tree.Expr) bool { return outer.HasAny(logical.Reads(e)) }
	switch op := n.Op.(type) {
	case *logical.Filter:
		input, hoisted, ok := hoist(n.Inputs[0], outer)
		own, kept := logical.Split(op.Tests, correlated)
		return input.Where(kept), append(hoisted, own...), ok
	case *logical.Project:
		input, hoisted, ok := hoist(n.Inputs[0], outer)
		if ok && !slices.ContainsFunc(op.Values, func(e *tree.Expr) bool { return correlated(e) || !logical.IsSafe(e) }) {
			passed := logical.Reads(hoisted...).Only(input.Columns).Without(n.Columns)
			return logical.New(&logical.Project{Values: slices.Concat(op.Values, passed.Refs())}, n.Columns.With(passed...), input), hoisted, true
		}
	case *logical.Join:
		left, hoisted, ok := hoist(n.Inputs[0], outer)
		right, join := n.Inputs[1], *op
		if ok && op.Kind == tree.Inner {
			var own, below []*tree.Expr
			own, join.On = logical.Split(op.On, correlated)
			right, below, ok = hoist(right, outer)
			hoisted = slices.Concat(hoisted, below, own)
		}
		if joined := join.Over(left, right); ok && op.Kind != tree.Full && !outer.HasAny(joined.Outer) {
			return joined, hoisted, true
		}
	}
	return n, nil, false
}

// isSafe reports whether n may be computed for more rows than were asked for.
func isSafe(n *node) bool {
	return !slices.ContainsFunc(n.Op.Exprs(), func(e *tree.Expr) bool { return !logical.IsSafe(e) }) &&
		!slices.ContainsFunc(n.Inputs, func(input *node) bool { return !isSafe(input) })
}

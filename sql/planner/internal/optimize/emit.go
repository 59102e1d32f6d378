package optimize

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// emit returns e, which may be nil, as the executor will compute it for each
// row: with its subqueries planned, and its invariant parts marked.
func (o *optimizer) emit(e *tree.Expr) *tree.Expr {
	e, invariant := o.convert(e)
	if invariant {
		return hold(e)
	}
	return e
}

// emitOnce is emit for an expression that is not computed for each row.
func (o *optimizer) emitOnce(e *tree.Expr) *tree.Expr {
	e, _ = o.convert(e)
	return e
}

// emitTests returns the conjunction of tests, or nil if there are none.
func (o *optimizer) emitTests(tests []*tree.Expr) *tree.Expr { return o.emit(logical.Conjoin(tests)) }

func hold(e *tree.Expr) *tree.Expr {
	if e == nil {
		return nil
	}
	switch e.Op.(type) {
	case *tree.Const, tree.Param:
		return e
	}
	return tree.New(plan.Invariant{}, e.Type, e)
}

// convert also reports whether e keeps its value throughout a run of the statement.
func (o *optimizer) convert(e *tree.Expr) (_ *tree.Expr, invariant bool) {
	if e == nil {
		return nil, true
	}
	if err := o.Failure(e); err != nil && o.err == nil {
		o.err = err
	}
	converted := tree.New(e.Op, e.Type, make([]*tree.Expr, len(e.Args))...)
	invariant = true
	switch op := e.Op.(type) {
	case *tree.Column:
		return e, false
	case *tree.Const:
		if op.Location >= 0 {
			o.literals = append(o.literals, converted)
		}
	case *logical.Subquery:
		converted.Op, invariant = o.subplan(op), false
	case tree.Call:
		// A user's stable function may raise notices, as often as PostgreSQL would call it.
		invariant = !op.Func.ReturnsSet && (op.Func.Body.Scalar != nil || op.Func.Volatility == fn.IsImmutable)
	}
	if op, ok := e.Op.(interface {
		Volatility(*tree.Expr) fn.Volatility
	}); ok && op.Volatility(e) == fn.IsVolatile {
		invariant = false
	}
	steady := make([]bool, len(e.Args))
	for i, arg := range e.Args {
		converted.Args[i], steady[i] = o.convert(arg)
		invariant = invariant && steady[i]
	}
	for i, arg := range converted.Args {
		if steady[i] && !invariant {
			converted.Args[i] = hold(arg)
		}
	}
	if sub, ok := e.Op.(*logical.Subquery); ok && sub.Kind == tree.Exists {
		return o.orHashed(e, converted), false
	}
	return converted, invariant
}

func (o *optimizer) subplan(sub *logical.Subquery) *plan.Subplan {
	if planned := o.subplans[sub]; planned != nil {
		return planned
	}
	share := 1.0
	if sub.Kind == tree.Exists {
		share = 1 / o.Rows(sub.Root)
	}
	planned := &plan.Subplan{Kind: sub.Kind, Root: o.plan(sub.Root, sub.Outputs, share), Outer: sub.Root.Outer, Once: sub.Once}
	switch sub.Kind {
	case tree.Any, tree.All:
		planned.Root = arrange(planned.Root, sub.Outputs)
	case tree.Scalar, tree.Collect:
		planned.Root = positional(planned.Root, sub.Outputs)
	}
	o.subplans[sub] = planned
	return planned
}

package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// constrainMoment bounds a date or a timestamp key that is cast to a finer type in
// order to be compared, as in due < now(). The comparison still decides each row.
func (o *optimizer) constrainMoment(cmp logical.Comparison, k key) (c constraint) {
	call, ok := cmp.Left.Op.(tree.Call)
	if !ok || len(cmp.Left.Args) != 1 || cmp.Kind == fn.NotEqual || !logical.IsRepeatable(cmp.Right) {
		return c
	}
	from, to := k.typ.Underlying(), cmp.Left.Type
	if cast := fn.FindCast(from, to); cast == nil || cast.Func != call.Func && cast.Widen != call.Func || !cmp.Right.Type.Is(to) || !o.Same(logical.Bare(cmp.Left.Args[0]), k.expr) {
		return c
	}
	var lower, upper *tree.Expr
	switch {
	case from.Is(types.Date) && (to.Is(types.Timestamp) || to.Is(types.TimestampTZ)):
		lower = castTo(types.Date, cmp.Right)
		upper = lower
	case from.Is(types.Timestamp) && to.Is(types.TimestampTZ):
		readings := localReadings(cmp.Right)
		lower = tree.New(tree.Extremum{}, types.Timestamp, readings...)
		upper = tree.New(tree.Extremum{Greatest: true}, types.Timestamp, readings...)
	default:
		return c
	}
	if !cmp.Kind.Holds(-1) {
		c.lower = plan.Bound{Value: lower, Inclusive: true}
	}
	if !cmp.Kind.Holds(1) {
		c.upper = plan.Bound{Value: upper, Inclusive: true}
	}
	return c
}

// localReadings returns what a clock shows at a moment, by the zone's offsets of a
// day before and a day after. They differ only if the clocks are changed in between.
func localReadings(moment *tree.Expr) []*tree.Expr {
	day, _ := types.Interval.Parse(types.NewEnv(), "25:00") // a valid interval
	shift := func(e *tree.Expr, sign string) *tree.Expr {
		operators := fn.Operators(sign)
		op := operators[slices.IndexFunc(operators, func(op *fn.Op) bool {
			return len(op.Func.Params) == 2 && op.Func.Params[0].Type.Is(e.Type) && op.Func.Params[1].Type.Is(types.Interval)
		})]
		return tree.New(tree.Call{Func: op.Func, Operator: op}, e.Type, e, tree.NewConst(types.Interval, day))
	}
	return []*tree.Expr{
		shift(castTo(types.Timestamp, shift(moment, "-")), "+"),
		shift(castTo(types.Timestamp, shift(moment, "+")), "-"),
	}
}

func castTo(t *types.Type, e *tree.Expr) *tree.Expr {
	return tree.New(tree.Call{Func: fn.FindCast(e.Type, t).Func, Form: tree.ExplicitCast}, t, e)
}

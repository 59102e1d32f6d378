package number

import (
	"fmt"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	for _, t := range []string{"int4", "int8", "numeric"} {
		body := fn.Set(integerSeries)
		if t == "numeric" {
			body = fn.Set(numericSeries)
		}
		fn.Immutable(fmt.Sprintf("generate_series(%s, %[1]s) setof %[1]s", t), body)
		fn.Immutable(fmt.Sprintf("generate_series(%s, %[1]s, %[1]s) setof %[1]s", t), body)
	}
}

func zeroStep() error {
	return pgerror.New(pgerror.InvalidParameterValue, "step size cannot equal zero")
}

func integerSeries(_ *types.Env, args []types.Value) (fn.Rows, error) {
	next, stop, step := args[0].Int(), args[1].Int(), int64(1)
	if len(args) == 3 {
		step = args[2].Int()
	}
	if step == 0 {
		return nil, zeroStep()
	}
	wrapped := false
	return func() (types.Value, bool, error) {
		n := next
		if wrapped || step > 0 && n > stop || step < 0 && n < stop {
			return types.Null, false, nil
		}
		next += step
		wrapped = (next > n) != (step > 0)
		return types.NewInt(n), true, nil
	}, nil
}

func numericSeries(_ *types.Env, args []types.Value) (fn.Rows, error) {
	for i, arg := range args {
		if d := decimal.Of(arg); !d.IsFinite() {
			what := "infinity"
			if d.IsNaN() {
				what = "NaN"
			}
			role := [...]string{"start value", "stop value", "step size"}[i]
			return nil, pgerror.New(pgerror.InvalidParameterValue, "%s cannot be %s", role, what)
		}
	}
	next, stop, step := decimal.Of(args[0]), decimal.Of(args[1]), decimal.FromInt(1)
	if len(args) == 3 {
		step = decimal.Of(args[2])
	}
	if step.IsZero() {
		return nil, zeroStep()
	}
	return func() (types.Value, bool, error) {
		d := next
		if d.Cmp(stop) == step.Sign() {
			return types.Null, false, nil
		}
		next = d.Add(step)
		return d.Value(), true, nil
	}, nil
}

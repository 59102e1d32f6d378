package number

import (
	"fmt"
	"math"
	"slices"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// byWidth lists the types so that each casts implicitly to those after it.
var byWidth = []*types.Type{types.Int2, types.Int4, types.Int8, types.Numeric, types.Float4, types.Float8}

func init() {
	for _, t := range integers {
		for _, u := range integers {
			declareCast(u.Type, t.Type, func(_ *types.Env, args []types.Value) (types.Value, error) { return t.value(args[0].Int(), true) })
		}
		for _, u := range floats {
			declareCast(u.Type, t.Type, t.fromFloat)
			declareCast(t.Type, u.Type, u.fromInteger)
		}
		declareCast(types.Numeric, t.Type, t.fromNumeric)
		declareCast(t.Type, types.Numeric, func(_ *types.Env, args []types.Value) (types.Value, error) {
			return decimal.FromInt(args[0].Int()).Value(), nil
		})
	}
	for _, t := range floats {
		for _, u := range floats {
			declareCast(u.Type, t.Type, func(_ *types.Env, args []types.Value) (types.Value, error) {
				x := args[0].Float()
				return t.value(x, isInf(x), x == 0)
			})
		}
		declareCast(types.Numeric, t.Type, t.fromNumeric)
		declareCast(t.Type, types.Numeric, func(_ *types.Env, args []types.Value) (types.Value, error) {
			return decimal.FromFloat(args[0].Float(), t.digits).Value(), nil
		})
	}
}

func declareCast(from, to *types.Type, call fn.Call) {
	if from.Is(to) {
		return
	}
	context := fn.Assignment
	if slices.Index(byWidth, from) < slices.Index(byWidth, to) {
		context = fn.Implicit
	}
	fn.CastBy(context, fn.Immutable(fmt.Sprintf("%s(%s) %[1]s", to.Name, from.Name), fn.Raw(call)))
}

func (t *integer) fromFloat(_ *types.Env, args []types.Value) (types.Value, error) {
	x := math.RoundToEven(args[0].Float())
	return t.value(int64(x), float64(t.min) <= x && x < -float64(t.min))
}

func (t *integer) fromNumeric(_ *types.Env, args []types.Value) (types.Value, error) {
	switch d := decimal.Of(args[0]); {
	case d.IsNaN():
		return types.Null, pgerror.New(pgerror.FeatureNotSupported, "cannot convert NaN to %s", t.Type)
	case d.IsInf():
		return types.Null, pgerror.New(pgerror.FeatureNotSupported, "cannot convert infinity to %s", t.Type)
	default:
		return t.value(d.Int64())
	}
}

func (t *float) fromInteger(_ *types.Env, args []types.Value) (types.Value, error) {
	if t == single {
		return types.NewFloat(float64(float32(args[0].Int()))), nil
	}
	return types.NewFloat(float64(args[0].Int())), nil
}

func (t *float) fromNumeric(env *types.Env, args []types.Value) (types.Value, error) {
	d := decimal.Of(args[0])
	if t == double {
		if x := d.Float64(); !isInf(x) && (x != 0 || d.IsZero()) {
			return types.NewFloat(x), nil
		}
	}
	return t.parse(t.Type, env, d.String())
}

package window

import (
	"cmp"
	"fmt"
	"math"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	for _, pair := range [][2]string{
		{"int2", "int2"}, {"int2", "int4"}, {"int2", "int8"}, {"int4", "int2"}, {"int4", "int4"}, {"int4", "int8"}, {"int8", "int8"},
	} {
		declareInRange(pair[0], pair[1], placeInteger)
	}
	declareInRange("float4", "float8", placeFloat)
	declareInRange("float8", "float8", placeFloat)
	declareInRange("numeric", "numeric", placeNumeric)
}

// place compares value with base plus or minus offset. It returns false if the
// offset is no distance.
type place func(value, base, offset types.Value, subtract bool) (order int, valid bool)

func declareInRange(value, offset string, compare place) {
	signature := fmt.Sprintf("in_range(%s, %[1]s, %s, bool, bool) bool", value, offset)
	fn.Immutable(signature, fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		order, valid := compare(args[0], args[1], args[2], args[3].Bool())
		if !valid {
			return types.Null, pgerror.New(pgerror.InvalidPrecedingOrFollowingSize, "invalid preceding or following size in window function")
		}
		return types.NewBool(order == 0 || (order < 0) == args[4].Bool()), nil
	}))
}

func placeInteger(value, base, offset types.Value, subtract bool) (int, bool) {
	distance := offset.Int()
	if subtract {
		distance = -distance
	}
	bound := base.Int() + distance
	if (bound < base.Int()) != (distance < 0) {
		// The bound is beyond every integer.
		return cmp.Compare(0, distance), offset.Int() >= 0
	}
	return cmp.Compare(value.Int(), bound), offset.Int() >= 0
}

func placeFloat(value, base, offset types.Value, subtract bool) (int, bool) {
	distance, valid := offset.Float(), offset.Float() >= 0
	if subtract {
		distance = -distance
	}
	bound := base.Float() + distance
	switch {
	case math.IsNaN(value.Float()) || math.IsNaN(base.Float()):
		return types.Float8.Compare(value, base), valid
	case math.IsNaN(bound):
		// An infinite distance back from an infinity reaches every number.
		return 0, valid
	}
	return cmp.Compare(value.Float(), bound), valid
}

func placeNumeric(value, base, offset types.Value, subtract bool) (int, bool) {
	v, b, distance := decimal.Of(value), decimal.Of(base), decimal.Of(offset)
	valid := !distance.IsNaN() && distance.Sign() >= 0
	if subtract {
		distance = distance.Neg()
	}
	bound := b.Add(distance)
	switch {
	case v.IsNaN() || b.IsNaN():
		return v.Cmp(b), valid
	case bound.IsNaN():
		return 0, valid
	}
	return v.Cmp(bound), valid
}

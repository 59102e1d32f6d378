package temporal

import (
	"cmp"
	"fmt"

	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Immutable("overlaps(timetz, timetz, timetz, timetz) bool", overlaps(types.TimeTZ)).AcceptNulls()
	for _, t := range []*types.Type{types.Time, types.Timestamp, types.TimestampTZ} {
		for _, first := range []string{t.Name, "interval"} {
			for _, second := range []string{t.Name, "interval"} {
				stamp{t}.declare("overlaps(%[1]s, "+first+", %[1]s, "+second+") bool", overlaps(t)).AcceptNulls()
			}
		}
	}
	for _, s := range stamps {
		s.declare("in_range(%[1]s, %[1]s, interval, bool, bool) bool", inRange(s.compareShifted))
	}
	for t, compare := range map[string]compareShifted{"date": compareShiftedDates, "time": compareShiftedTimes, "timetz": compareShiftedTimes, "interval": compareShiftedIntervals} {
		fn.Immutable(fmt.Sprintf("in_range(%s, %[1]s, interval, bool, bool) bool", t), inRange(compare))
	}
}

// overlaps tests two periods, each a start and an end or a length.
func overlaps(t *types.Type) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		return func(env *types.Env, args []types.Value) (types.Value, error) {
			var starts, ends [2]types.Value
			for i := range starts {
				start, end := args[2*i], args[2*i+1]
				if site.Args[2*i+1].Underlying().Is(types.Interval) {
					var err error
					if end, err = endOf(t, env, start, end); err != nil {
						return types.Null, err
					}
				}
				if t.CompareNullsLast(start, end) > 0 {
					start, end = end, start
				}
				if starts[i], ends[i] = start, end; start.IsNull() {
					return types.Null, nil
				}
			}
			order, earlier := t.Compare(starts[0], starts[1]), 0
			if order > 0 {
				earlier = 1
			}
			switch {
			case order != 0 && !ends[earlier].IsNull() && t.Compare(starts[1-earlier], ends[earlier]) < 0:
				return types.NewBool(true), nil
			case ends[0].IsNull() || ends[1].IsNull():
				return types.Null, nil
			}
			return types.NewBool(order == 0), nil
		}
	})
}

func endOf(t *types.Type, env *types.Env, start, length types.Value) (types.Value, error) {
	switch {
	case start.IsNull() || length.IsNull():
		return types.Null, nil
	case t == types.Time:
		return of[datetime.Time](start).Add(of[datetime.Interval](length).Micros).Value(), nil
	}
	return result(of[datetime.Timestamp](start).Add(of[datetime.Interval](length), stamp{t}.zone(env)))
}

// compareShifted orders value against base + offset.
type compareShifted func(env *types.Env, value, base types.Value, offset datetime.Interval) (int, error)

// inRange is the test of a window frame's RANGE bound. Its arguments are a value,
// a base, an offset, whether to subtract it, and whether to test <= or >=.
func inRange(compare compareShifted) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		clock := site.Args[0].Underlying().Is(types.Time) || site.Args[0].Underlying().Is(types.TimeTZ)
		return func(env *types.Env, args []types.Value) (_ types.Value, err error) {
			offset := of[datetime.Interval](args[2])
			if clock {
				offset = datetime.Interval{Micros: min(offset.Micros, 100*datetime.Day)}
			}
			if offset.Sign() < 0 {
				return types.Null, pgerror.New(pgerror.InvalidPrecedingOrFollowingSize, "invalid preceding or following size in window function")
			}
			if args[3].Bool() {
				if offset, err = offset.Neg(); err != nil {
					return types.Null, err
				}
			}
			order, err := compare(env, args[0], args[1], offset)
			return types.NewBool(order == 0 || order < 0 == args[4].Bool()), err
		}
	})
}

func (s stamp) compareShifted(env *types.Env, value, base types.Value, offset datetime.Interval) (int, error) {
	bound, err := of[datetime.Timestamp](base).Add(offset, s.zone(env))
	return cmp.Compare(of[datetime.Timestamp](value), bound), err
}

func compareShiftedDates(env *types.Env, value, base types.Value, offset datetime.Interval) (int, error) {
	a, errA := of[datetime.Date](value).Midnight(nil)
	b, errB := of[datetime.Date](base).Midnight(nil)
	if err := cmp.Or(errA, errB); err != nil {
		return 0, err
	}
	return stamps[0].compareShifted(env, a.Value(), b.Value(), offset)
}

// compareShiftedTimes does not wrap around midnight.
func compareShiftedTimes(_ *types.Env, value, base types.Value, offset datetime.Interval) (int, error) {
	bound := of[datetime.TimeTZ](base)
	bound.Time += datetime.Time(offset.Micros)
	return of[datetime.TimeTZ](value).Compare(bound), nil
}

func compareShiftedIntervals(_ *types.Env, value, base types.Value, offset datetime.Interval) (int, error) {
	bound, err := of[datetime.Interval](base).Add(offset)
	return of[datetime.Interval](value).Compare(bound), err
}

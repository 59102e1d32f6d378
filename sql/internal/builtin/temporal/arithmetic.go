package temporal

import (
	"fmt"
	"time"

	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	declareIntervalArithmetic()
	declareDateArithmetic()
	declareTimeArithmetic()
	for _, s := range stamps {
		s.declareArithmetic()
	}
}

// commutes declares op for f, and again with its operands exchanged under another function's name.
func commutes(op string, f *fn.Function, name string) {
	declare := fn.Immutable
	if f.Volatility == fn.IsStable {
		declare = fn.Stable
	}
	signature := fmt.Sprintf("%s(%s, %s) %s", name, f.Params[1].Type.Name, f.Params[0].Type.Name, f.Result.Name)
	call := f.Body.Scalar(nil)
	fn.Operator(op, f)
	fn.Operator(op, declare(signature, fn.Raw(func(env *types.Env, args []types.Value) (types.Value, error) {
		return call(env, []types.Value{args[1], args[0]})
	})))
}

func declareIntervalArithmetic() {
	fn.Operator("-", fn.Immutable("interval_um(interval) interval", fn.Of1(datetime.Interval.Neg)))
	fn.Operator("+", fn.Immutable("interval_pl(interval, interval) interval", fn.Of2(datetime.Interval.Add)))
	fn.Operator("-", fn.Immutable("interval_mi(interval, interval) interval", fn.Of2(datetime.Interval.Sub)))
	fn.Operator("*", fn.Immutable("interval_mul(interval, float8) interval", fn.Of2(datetime.Interval.Mul)))
	fn.Operator("*", fn.Immutable("mul_d_interval(float8, interval) interval", fn.Of2(func(f float64, v datetime.Interval) (datetime.Interval, error) {
		return v.Mul(f)
	})))
	fn.Operator("/", fn.Immutable("interval_div(interval, float8) interval", fn.Of2(datetime.Interval.Div)))
	fn.Immutable("justify_hours(interval) interval", fn.Of1(datetime.Interval.JustifyHours))
	fn.Immutable("justify_days(interval) interval", fn.Of1(datetime.Interval.JustifyDays))
	fn.Immutable("justify_interval(interval) interval", fn.Of1(datetime.Interval.Justify))
	for name, average := range map[string]bool{"sum": false, "avg": true} {
		fn.Aggregate(name+"(interval) interval", func(*fn.Site) fn.NewAccumulator {
			return func() fn.Accumulator { return &intervalSum{average: average} }
		})
	}
}

func declareDateArithmetic() {
	commutes("+", fn.Immutable("date_pli(date, int4) date", fn.Of2(datetime.Date.AddDays)), "integer_pl_date")
	fn.Operator("-", fn.Immutable("date_mii(date, int4) date", fn.Of2(func(d datetime.Date, days int64) (datetime.Date, error) { return d.AddDays(-days) })))
	fn.Operator("-", fn.Immutable("date_mi(date, date) int4", fn.Of2(datetime.Date.Sub)))
	commutes("+", fn.Immutable("date_pl_interval(date, interval) timestamp", dateShift(datetime.Timestamp.Add)), "interval_pl_date")
	fn.Operator("-", fn.Immutable("date_mi_interval(date, interval) timestamp", dateShift(subtract)))
	commutes("+", fn.Immutable("datetime_pl(date, time) timestamp", fn.Of2(dateAt)), "timedate_pl")
	commutes("+", fn.Immutable("datetimetz_pl(date, timetz) timestamptz", fn.Of2(datetime.Date.At)), "timetzdate_pl")
}

type shift func(datetime.Timestamp, datetime.Interval, *time.Location) (datetime.Timestamp, error)

func subtract(t datetime.Timestamp, v datetime.Interval, zone *time.Location) (datetime.Timestamp, error) {
	v, err := v.Neg()
	if err != nil {
		return 0, err
	}
	return t.Add(v, zone)
}

func dateShift(move shift) fn.Body {
	return fn.Of2(func(d datetime.Date, v datetime.Interval) (datetime.Timestamp, error) {
		t, err := d.Midnight(nil)
		if err != nil {
			return 0, err
		}
		return move(t, v, nil)
	})
}

func declareTimeArithmetic() {
	// Both types keep the time of day in their first word.
	move := func(sign int64) fn.Body {
		return fn.Pure2(func(t datetime.TimeTZ, v datetime.Interval) datetime.TimeTZ {
			t.Time = t.Time.Add(v.Micros % datetime.Day * sign)
			return t
		})
	}
	for _, t := range []string{"time", "timetz"} {
		commutes("+", fn.Immutable(fmt.Sprintf("%s_pl_interval(%[1]s, interval) %[1]s", t), move(1)), "interval_pl_"+t)
		fn.Operator("-", fn.Immutable(fmt.Sprintf("%s_mi_interval(%[1]s, interval) %[1]s", t), move(-1)))
	}
	fn.Operator("-", fn.Immutable("time_mi_time(time, time) interval", fn.Pure2(func(a, b datetime.Time) datetime.Interval {
		return datetime.Interval{Micros: int64(a - b)}
	})))
}

func (s stamp) declareArithmetic() {
	shifted := func(move shift) fn.Body {
		return fn.Env2(func(env *types.Env, t datetime.Timestamp, v datetime.Interval) (datetime.Timestamp, error) {
			return move(t, v, s.zone(env))
		})
	}
	commutes("+", s.declare("%[1]s_pl_interval(%[1]s, interval) %[1]s", shifted(datetime.Timestamp.Add)), "interval_pl_"+s.Name)
	fn.Operator("-", s.declare("%[1]s_mi_interval(%[1]s, interval) %[1]s", shifted(subtract)))
	fn.Operator("-", fn.Immutable(fmt.Sprintf("%[1]s_mi(%[1]s, %[1]s) interval", s.Name), fn.Of2(datetime.Timestamp.Sub)))
	s.declare("age(%[1]s, %[1]s) interval", fn.Env2(func(env *types.Env, t, u datetime.Timestamp) (datetime.Interval, error) {
		return t.Age(u, s.zone(env))
	}))
	fn.Stable(fmt.Sprintf("age(%s) interval", s.Name), fn.Env1(func(env *types.Env, t datetime.Timestamp) (datetime.Interval, error) {
		today, err := now(env).Date(env.TimeZone).Midnight(s.zone(env))
		if err != nil {
			return datetime.Interval{}, err
		}
		return today.Age(t, s.zone(env))
	}))
	fn.Immutable(fmt.Sprintf("date_bin(interval, %[1]s, %[1]s) %[1]s", s.Name), fn.Of3(func(stride datetime.Interval, t, origin datetime.Timestamp) (datetime.Timestamp, error) {
		return t.Bin(stride, origin)
	}))
	s.declare("generate_series(%[1]s, %[1]s, interval) setof %[1]s", fn.Set(s.series))
}

func (s stamp) series(env *types.Env, args []types.Value) (fn.Rows, error) {
	t, stop, step := of[datetime.Timestamp](args[0]), of[datetime.Timestamp](args[1]), of[datetime.Interval](args[2])
	direction, started := step.Sign(), false
	if direction == 0 {
		return nil, invalidArgument("step size cannot equal zero")
	}
	return func() (_ types.Value, _ bool, err error) {
		if started {
			t, err = t.Add(step, s.zone(env))
		}
		started = true
		return t.Value(), err == nil && (direction > 0 && t <= stop || direction < 0 && t >= stop), err
	}, nil
}

type intervalSum struct {
	total   datetime.Interval
	count   int64
	average bool
}

func (s *intervalSum) Add(_ *types.Env, args []types.Value) (err error) {
	s.total, err = s.total.Add(of[datetime.Interval](args[0]))
	s.count++
	return err
}

func (s *intervalSum) Result(*types.Env, []types.Value) (types.Value, error) {
	switch {
	case s.count == 0:
		return types.Null, nil
	case s.average:
		return result(s.total.Div(float64(s.count)))
	}
	return s.total.Value(), nil
}

package temporal

import (
	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	for _, s := range stamps {
		toStamp := s.declare("%[1]s(date) %[1]s", fn.Env1(func(env *types.Env, d datetime.Date) (datetime.Timestamp, error) {
			return d.Midnight(s.zone(env))
		}))
		fn.CastBy(fn.Implicit, toStamp)
		fn.WidenBy(types.Date, toStamp.Result, fn.Env1(func(env *types.Env, d datetime.Date) (datetime.Timestamp, error) {
			t, err := d.Midnight(s.zone(env))
			return orBeyond(t, err, d > 0), nil
		}))
		fn.CastBy(fn.Assignment, s.declare("date(%[1]s) date", fn.Env1(func(env *types.Env, t datetime.Timestamp) (datetime.Date, error) {
			return t.Date(s.zone(env)), nil
		})))
		fn.CastBy(fn.Assignment, s.declare("time(%[1]s) time", s.clock(func(t datetime.TimeTZ) types.Value { return t.Time.Value() })))
		s.declare("%[1]s(date, time) %[1]s", fn.Env2(func(env *types.Env, d datetime.Date, clock datetime.Time) (datetime.Timestamp, error) {
			t, err := dateAt(d, clock)
			if err != nil {
				return 0, err
			}
			return t.ToInstant(s.zone(env))
		}))
	}
	fn.CastBy(fn.Assignment, fn.Stable("timetz(timestamptz) timetz", stamps[1].clock(datetime.TimeTZ.Value)))
	fn.CastBy(fn.Implicit, fn.Stable("timestamptz(timestamp) timestamptz", fn.Env1(func(env *types.Env, t datetime.Timestamp) (datetime.Timestamp, error) {
		return t.ToInstant(env.TimeZone)
	})))
	fn.WidenBy(types.Timestamp, types.TimestampTZ, fn.Env1(func(env *types.Env, reading datetime.Timestamp) (datetime.Timestamp, error) {
		t, err := reading.ToInstant(env.TimeZone)
		return orBeyond(t, err, reading > 0), nil
	}))
	fn.CastBy(fn.Assignment, fn.Stable("timestamp(timestamptz) timestamp", fn.Env1(func(env *types.Env, t datetime.Timestamp) (datetime.Timestamp, error) {
		return t.ToReading(env.TimeZone)
	})))
	fn.CastBy(fn.Implicit, fn.Stable("timetz(time) timetz", fn.Env1(timeWithZone)))
	fn.CastBy(fn.Assignment, fn.Immutable("time(timetz) time", fn.Pure1(func(t datetime.TimeTZ) datetime.Time { return t.Time })))
	fn.CastBy(fn.Implicit, fn.Immutable("interval(time) interval", fn.Pure1(func(t datetime.Time) datetime.Interval {
		return datetime.Interval{Micros: int64(t)}
	})))
	fn.CastBy(fn.Assignment, fn.Immutable("time(interval) time", fn.Pure1(func(v datetime.Interval) datetime.Time {
		return datetime.Time(0).Add(v.Micros)
	})))
	fn.Immutable("timestamptz(date, timetz) timestamptz", fn.Of2(datetime.Date.At))
}

// orBeyond returns t or, if that is out of range, what sorts between the valid timestamps and an infinity.
func orBeyond(t datetime.Timestamp, outOfRange error, late bool) datetime.Timestamp {
	switch {
	case outOfRange == nil:
		return t
	case late:
		return datetime.AfterAll
	}
	return datetime.BeforeAll
}

// clock is a cast to a time of day. An infinite timestamp has none.
func (s stamp) clock(convert func(datetime.TimeTZ) types.Value) fn.Body {
	return fn.Env1(func(env *types.Env, t datetime.Timestamp) (types.Value, error) {
		if !t.IsFinite() {
			return types.Null, nil
		}
		return convert(t.Clock(s.zone(env))), nil
	})
}

func dateAt(d datetime.Date, clock datetime.Time) (datetime.Timestamp, error) {
	return d.At(datetime.TimeTZ{Time: clock})
}

// timeWithZone gives a time the offset that it has today.
func timeWithZone(env *types.Env, clock datetime.Time) (datetime.TimeTZ, error) {
	return datetime.TimeTZ{Time: clock, Offset: now(env).Date(env.TimeZone).OffsetAt(clock, env.TimeZone)}, nil
}

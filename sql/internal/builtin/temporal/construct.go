package temporal

import (
	"time"

	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	current := func(moment func(*types.Env) time.Time) fn.Body {
		return fn.Env0(func(env *types.Env) (datetime.Timestamp, error) { return datetime.FromTime(moment(env)), nil })
	}
	transactionStart := current(func(env *types.Env) time.Time { return env.TransactionStart })
	fn.Stable("now() timestamptz", transactionStart)
	fn.Stable("transaction_timestamp() timestamptz", transactionStart)
	fn.Stable("statement_timestamp() timestamptz", current(func(env *types.Env) time.Time { return env.StatementStart }))
	fn.Volatile("clock_timestamp() timestamptz", current(func(*types.Env) time.Time { return time.Now() }))
	fn.Volatile("timeofday() text", fn.Env0(func(env *types.Env) (string, error) {
		return time.Now().In(env.TimeZone).Format("Mon Jan 02 15:04:05.000000 2006 MST"), nil
	}))

	const fields = "year int4, month int4, mday int4, hour int4, min int4, sec float8"
	fn.Immutable("make_date(year int4, month int4, day int4) date", fn.Of3(datetime.MakeDate))
	fn.Immutable("make_time(hour int4, min int4, sec float8) time", fn.Of3(datetime.MakeTime))
	for _, s := range stamps {
		s.declare("make_%[1]s("+fields+") %[1]s", fn.Raw(s.make))
	}
	fn.Stable("make_timestamptz("+fields+", timezone text) timestamptz", prepared(6, datetime.FindZoneOrOffset, makeInZone))
	fn.Immutable("make_interval(years int4 = 0, months int4 = 0, weeks int4 = 0, days int4 = 0, hours int4 = 0, mins int4 = 0, secs float8 = 0.0) interval",
		fn.Raw(func(_ *types.Env, a []types.Value) (types.Value, error) {
			return result(datetime.MakeInterval(a[0].Int(), a[1].Int(), a[2].Int(), a[3].Int(), a[4].Int(), a[5].Int(), a[6].Float()))
		}))
	fn.Immutable("to_timestamp(float8) timestamptz", fn.Of1(datetime.FromUnix))
}

func now(env *types.Env) datetime.Timestamp { return datetime.FromTime(env.TransactionStart) }

func makeReading(args []types.Value) (datetime.Timestamp, error) {
	date, err := datetime.MakeDate(int32(args[0].Int()), int32(args[1].Int()), int32(args[2].Int()))
	if err != nil {
		return 0, err
	}
	clock, err := datetime.MakeTime(int32(args[3].Int()), int32(args[4].Int()), args[5].Float())
	if err != nil {
		return 0, err
	}
	return dateAt(date, clock)
}

func (s stamp) make(env *types.Env, args []types.Value) (types.Value, error) {
	t, err := makeReading(args)
	if err != nil {
		return types.Null, err
	}
	return result(t.ToInstant(s.zone(env)))
}

func makeInZone(_ *types.Env, zone datetime.Zone, args []types.Value) (types.Value, error) {
	t, err := makeReading(args)
	if err != nil {
		return types.Null, err
	}
	return result(zone.ToInstant(t))
}

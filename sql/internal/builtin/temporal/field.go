package temporal

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	for _, s := range stamps {
		extract := func(env *types.Env, v types.Value, unit datetime.Unit) (decimal.Decimal, error) {
			return datetime.Timestamp(v.Int()).Extract(unit, s.zone(env))
		}
		s.declare("extract(text, %[1]s) numeric", extraction(s.Type, extract, decimal.Decimal.Value))
		s.declare("date_part(text, %[1]s) float8", extraction(s.Type, extract, asFloat))
		s.declare("date_trunc(text, %[1]s) %[1]s", withUnit(s.Type, datetime.TruncUnit, func(env *types.Env, unit datetime.Unit, args []types.Value) (types.Value, error) {
			return result(datetime.Timestamp(args[1].Int()).Trunc(unit, s.zone(env)))
		}))
		fn.Immutable("isfinite("+s.Name+") bool", fn.Pure1(datetime.Timestamp.IsFinite))
	}
	for t, extract := range map[*types.Type]extractor{
		types.Time: plain(datetime.Time.Extract), types.TimeTZ: plain(datetime.TimeTZ.Extract), types.Interval: plain(datetime.Interval.Extract),
	} {
		fn.Immutable("extract(text, "+t.Name+") numeric", extraction(t, extract, decimal.Decimal.Value))
		fn.Immutable("date_part(text, "+t.Name+") float8", extraction(t, extract, asFloat))
	}
	fn.Immutable("extract(text, date) numeric", extraction(types.Date, plain(datetime.Date.Extract), decimal.Decimal.Value))
	fn.Immutable("date_part(text, date) float8", extraction(types.Timestamp, plain(extractAtMidnight), asFloat))
	fn.Immutable("date_trunc(text, interval) interval", withUnit(types.Interval, datetime.TruncUnit, func(_ *types.Env, unit datetime.Unit, args []types.Value) (types.Value, error) {
		return result(of[datetime.Interval](args[1]).Trunc(unit))
	}))
	fn.Stable("date_trunc(text, timestamptz, text) timestamptz", withUnit(types.TimestampTZ, datetime.TruncUnit, truncInZone))
	fn.Immutable("isfinite(date) bool", fn.Pure1(datetime.Date.IsFinite))
	fn.Immutable("isfinite(interval) bool", fn.Pure1(func(datetime.Interval) bool { return true }))
}

func invalidArgument(format string, args ...any) *pgerror.Error {
	return pgerror.New(pgerror.InvalidParameterValue, format, args...)
}

// withUnit is a body whose first argument names a unit of t.
func withUnit(t *types.Type, find func(string) (datetime.Unit, bool), call func(*types.Env, datetime.Unit, []types.Value) (types.Value, error)) fn.Body {
	return prepared(0, func(name string) (datetime.Unit, error) {
		unit, ok := find(name)
		if !ok {
			return 0, invalidArgument(`unit "%s" not recognized for type %s`, strings.ToLower(name), t)
		}
		return unit, nil
	}, func(env *types.Env, unit datetime.Unit, args []types.Value) (types.Value, error) {
		v, err := call(env, unit, args)
		if err == datetime.ErrUnit {
			err = pgerror.New(pgerror.FeatureNotSupported, `unit "%s" not supported for type %s`, strings.ToLower(args[0].Text()), t)
		}
		return v, err
	})
}

type extractor func(*types.Env, types.Value, datetime.Unit) (decimal.Decimal, error)

func plain[T fn.Convertible[T]](extract func(T, datetime.Unit) (decimal.Decimal, error)) extractor {
	return func(_ *types.Env, v types.Value, unit datetime.Unit) (decimal.Decimal, error) {
		return extract(of[T](v), unit)
	}
}

func extraction(t *types.Type, extract extractor, convert func(decimal.Decimal) types.Value) fn.Body {
	return withUnit(t, datetime.ExtractUnit, func(env *types.Env, unit datetime.Unit, args []types.Value) (types.Value, error) {
		d, err := extract(env, args[1], unit)
		if err != nil || d.IsNaN() {
			return types.Null, err
		}
		return convert(d), nil
	})
}

func asFloat(d decimal.Decimal) types.Value { return types.NewFloat(d.Float64()) }

func extractAtMidnight(d datetime.Date, unit datetime.Unit) (decimal.Decimal, error) {
	t, err := d.Midnight(nil)
	if err != nil {
		return decimal.NaN, err
	}
	return t.Extract(unit, nil)
}

func truncInZone(_ *types.Env, unit datetime.Unit, args []types.Value) (types.Value, error) {
	zone, err := datetime.FindZone(args[2].Text())
	if err != nil {
		return types.Null, err
	}
	return result(zone.Trunc(of[datetime.Timestamp](args[1]), unit))
}

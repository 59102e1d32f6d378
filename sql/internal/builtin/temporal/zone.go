package temporal

import (
	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	declareAtTimeZone(fn.Immutable, "timestamp) timestamptz", func(_ *types.Env, zone datetime.Zone, args []types.Value) (types.Value, error) {
		return result(zone.ToInstant(of[datetime.Timestamp](args[1])))
	})
	declareAtTimeZone(fn.Immutable, "timestamptz) timestamp", func(_ *types.Env, zone datetime.Zone, args []types.Value) (types.Value, error) {
		return result(zone.ToReading(of[datetime.Timestamp](args[1])))
	})
	declareAtTimeZone(fn.Stable, "timetz) timetz", func(env *types.Env, zone datetime.Zone, args []types.Value) (types.Value, error) {
		offset, _ := zone.At(now(env))
		return of[datetime.TimeTZ](args[1]).In(offset).Value(), nil
	})
	fn.Stable("pg_timezone_names(out name text, out abbrev text, out utc_offset interval, out is_dst bool) setof record",
		listing(datetime.ZoneNames, describeZone))
	fn.Stable("pg_timezone_abbrevs(out abbrev text, out utc_offset interval, out is_dst bool) setof record",
		listing(datetime.Abbreviations, describeAbbreviation))
}

// declareAtTimeZone declares timezone for a zone given by name and by offset.
func declareAtTimeZone(declare func(string, fn.Body) *fn.Function, signatureEnd string, convert func(*types.Env, datetime.Zone, []types.Value) (types.Value, error)) {
	declare("timezone(text, "+signatureEnd, prepared(0, datetime.FindZone, convert))
	fn.Immutable("timezone(interval, "+signatureEnd, fn.Raw(func(env *types.Env, args []types.Value) (types.Value, error) {
		offset := of[datetime.Interval](args[0])
		if offset.Months != 0 || offset.Days != 0 {
			return types.Null, invalidArgument(`interval time zone "%s" must not include months or days`, types.Interval.Text(env, args[0]))
		}
		return convert(env, datetime.FixedZone(int(int32(offset.Micros/datetime.Second))), args)
	}))
}

func listing(names func() []string, describe func(string, datetime.Timestamp) ([]types.Value, error)) fn.Body {
	return fn.SetPerSite(func(site *fn.Site) fn.SetCall {
		return func(env *types.Env, _ []types.Value) (fn.Rows, error) {
			var rows []types.Value
			for _, name := range names() {
				values, err := describe(name, now(env))
				if err != nil {
					return nil, err
				}
				rows = append(rows, types.NewRow(site.Result, values))
			}
			return fn.RowsOf(rows), nil
		}
	})
}

func offsetValue(seconds int) types.Value {
	return datetime.Interval{Micros: int64(seconds) * datetime.Second}.Value()
}

func describeZone(name string, t datetime.Timestamp) ([]types.Value, error) {
	zone, err := datetime.LoadZone(name)
	if err != nil {
		return nil, err
	}
	local := t.Time().In(zone)
	abbreviation, offset := local.Zone()
	return []types.Value{types.NewText(name), types.NewText(abbreviation), offsetValue(offset), types.NewBool(local.IsDST())}, nil
}

func describeAbbreviation(name string, t datetime.Timestamp) ([]types.Value, error) {
	zone, err := datetime.FindZone(name)
	offset, daylight := zone.At(t)
	return []types.Value{types.NewText(name), offsetValue(offset), types.NewBool(daylight)}, err
}

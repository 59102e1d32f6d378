package ranges

import (
	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/fn"
)

// The distances between bounds, which definitions of range types name as their subtype_diff.
func init() {
	inUnits := func(unit float64) fn.Body {
		return fn.Pure2(func(a, b int64) float64 { return (float64(a) - float64(b)) / unit })
	}
	const second = 1e6
	fn.Immutable("int4range_subdiff(int4, int4) float8", inUnits(1))
	fn.Immutable("int8range_subdiff(int8, int8) float8", inUnits(1))
	fn.Immutable("tsrange_subdiff(timestamp, timestamp) float8", inUnits(second))
	fn.Immutable("tstzrange_subdiff(timestamptz, timestamptz) float8", inUnits(second))
	fn.Immutable("daterange_subdiff(date, date) float8", fn.Pure2(func(a, b datetime.Date) float64 { return float64(a) - float64(b) }))
}

package datetime

import (
	"math"
	"time"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Date is a number of days since 2000-01-01.
type Date int32

// The infinite dates.
const (
	DateNegInfinity Date = math.MinInt32
	DateInfinity    Date = math.MaxInt32
)

// Value returns d as a SQL value.
func (d Date) Value() types.Value { return types.NewInt(int64(d)) }

// FromValue implements fn.Convertible.
func (Date) FromValue(v types.Value) Date { return Date(v.Int()) }

// IsFinite reports whether d is neither infinity.
func (d Date) IsFinite() bool { return d != DateNegInfinity && d != DateInfinity }

// IsValid reports whether d is infinite or in the type's range.
func (d Date) IsValid() bool { return !d.IsFinite() || validDays(int64(d)) }

func validDays(days int64) bool { return days >= -julianEpoch && days <= types.LastDate }

// Civil returns the midnight that starts a finite date.
func (d Date) Civil() (c Civil) {
	c.setDays(int64(d))
	return c
}

// MakeDate returns the date with those fields. A negative year is BC.
func MakeDate(year, month, day int32) (Date, error) {
	c := Civil{Year: int(year), Month: int(month), Day: int(day)}
	if year < 0 {
		c.Year++
	}
	switch {
	case year == 0 || !c.validDate():
		return 0, pgerror.New(pgerror.DatetimeFieldOverflow, "date field value out of range: %d-%02d-%02d", year, month, day)
	case !validDays(c.days()):
		return 0, pgerror.New(pgerror.DatetimeFieldOverflow, "date out of range: %d-%02d-%02d", year, month, day)
	}
	return Date(c.days()), nil
}

// AddDays returns the date that many days later.
func (d Date) AddDays(days int64) (Date, error) {
	if !d.IsFinite() {
		return d, nil
	}
	if days += int64(d); validDays(days) {
		return Date(days), nil
	}
	return 0, outOfRange("date")
}

// Sub returns the days from e to d.
func (d Date) Sub(e Date) (int32, error) {
	if !d.IsFinite() || !e.IsFinite() {
		return 0, pgerror.New(pgerror.DatetimeFieldOverflow, "cannot subtract infinite dates")
	}
	return int32(d - e), nil
}

// Midnight returns the start of d in a zone.
func (d Date) Midnight(zone *time.Location) (Timestamp, error) {
	switch d {
	case DateNegInfinity:
		return NegInfinity, nil
	case DateInfinity:
		return Infinity, nil
	}
	if int64(d) < int64(endTimestamp/Day) {
		if t, err := (Timestamp(d) * Day).ToInstant(zone); err == nil {
			return t, nil
		}
	}
	return 0, pgerror.New(pgerror.DatetimeFieldOverflow, "date out of range for timestamp")
}

// At returns the moment of d at which a clock with an offset shows a time.
func (d Date) At(clock TimeTZ) (Timestamp, error) {
	t, err := d.Midnight(nil)
	if err != nil || !t.IsFinite() {
		return t, err
	}
	return (t + Timestamp(clock.UTC())).checked()
}

// OffsetAt returns a zone's offset when its clocks show a time on the finite date d.
func (d Date) OffsetAt(clock Time, zone *time.Location) int {
	c := d.Civil()
	c.setClock(int64(clock))
	return offsetOfReading(zone, c)
}

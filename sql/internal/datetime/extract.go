package datetime

import (
	"time"

	"github.com/sqld/sqld/sql/internal/decimal"
)

// The Extract methods give NaN where SQL gives NULL, and ErrUnit for a unit that
// the type lacks.

func whole(n int) (decimal.Decimal, error) { return decimal.FromInt(int64(n)), nil }

func (c Civil) extractClock(unit Unit) (decimal.Decimal, error) {
	switch micros := int64(c.Second)*Second + int64(c.Micro); unit {
	case unitMicrosecond:
		return decimal.New(micros, 0), nil
	case unitMillisecond:
		return decimal.New(micros, 3), nil
	case unitSecond:
		return decimal.New(micros, 6), nil
	case unitMinute:
		return whole(c.Minute)
	case unitHour:
		return whole(c.Hour)
	}
	return decimal.NaN, ErrUnit
}

// period numbers the centuries or millennia, which like the years have no zero.
func period(year, length int) int {
	n := (eraYear(year) + length - 1) / length
	if year <= 0 {
		return -n
	}
	return n
}

func (c Civil) extractDate(unit Unit) (decimal.Decimal, error) {
	switch unit {
	case unitDay:
		return whole(c.Day)
	case unitMonth:
		return whole(c.Month)
	case unitQuarter:
		return whole((c.Month + 2) / 3)
	case unitYear, unitCentury, unitMillennium:
		return whole(period(c.Year, int(unitSizes[unit].years)))
	case unitDecade:
		decade, _ := floorDiv(int64(c.Year), 10)
		return whole(int(decade))
	case unitWeek:
		_, week := c.isoWeek()
		return whole(week)
	case unitISOYear:
		year, _ := c.isoWeek()
		return whole(period(year, 1))
	case unitWeekday:
		return whole(int(c.weekday()))
	case unitISOWeekday:
		return whole(c.isoWeekday())
	case unitYearDay:
		return whole(c.yearDay())
	case unitJulian:
		return whole(int(c.days() + julianEpoch))
	}
	return decimal.NaN, ErrUnit
}

func (u Unit) isOffset() bool { return u >= unitOffset && u <= unitOffsetMinute }

func extractOffset(offset int, unit Unit) (decimal.Decimal, error) {
	return whole([...]int{offset, offset / 3600, offset / 60 % 60}[unit-unitOffset])
}

// extractInfinite gives an infinity for a field that only grows.
func extractInfinite(unit Unit, negative bool) (decimal.Decimal, error) {
	switch {
	case unitSizes[unit].years == 0 && unit < unitISOYear:
		return decimal.NaN, nil
	case negative:
		return decimal.NegInfinity, nil
	}
	return decimal.Infinity, nil
}

// Extract returns a field of d.
func (d Date) Extract(unit Unit) (decimal.Decimal, error) {
	switch {
	case unit < unitDay || unit.isOffset():
		return decimal.NaN, ErrUnit
	case !d.IsFinite():
		return extractInfinite(unit, d < 0)
	case unit == unitEpoch:
		return decimal.FromInt(int64(d)*secondsPerDay + unixEpoch), nil
	}
	return d.Civil().extractDate(unit)
}

// Extract returns a field of t.
func (t Time) Extract(unit Unit) (decimal.Decimal, error) {
	if unit == unitEpoch {
		return decimal.New(int64(t), 6), nil
	}
	return t.Civil().extractClock(unit)
}

// Extract returns a field of t.
func (t TimeTZ) Extract(unit Unit) (decimal.Decimal, error) {
	switch {
	case unit == unitEpoch:
		return decimal.New(t.UTC(), 6), nil
	case unit.isOffset():
		return extractOffset(t.Offset, unit)
	}
	return t.Time.Extract(unit)
}

// Extract returns a field of t in a zone.
func (t Timestamp) Extract(unit Unit, zone *time.Location) (decimal.Decimal, error) {
	switch {
	case !t.IsFinite():
		return extractInfinite(unit, t < 0)
	case unit == unitEpoch:
		return decimal.New(int64(t), 6).Add(decimal.FromInt(unixEpoch)), nil
	}
	switch c, offset := t.Civil(zone); {
	case unit < unitDay:
		return c.extractClock(unit)
	case unit.isOffset() && zone != nil:
		return extractOffset(offset, unit)
	case unit == unitJulian:
		fraction, err := decimal.FromInt(int64(c.Clock())).Div(decimal.FromInt(Day))
		return decimal.FromInt(c.days() + julianEpoch).Add(fraction), err
	default:
		return c.extractDate(unit)
	}
}

// Extract returns a field of v. For the epoch a year has 365.25 days.
func (v Interval) Extract(unit Unit) (decimal.Decimal, error) {
	switch c := v.civil(); unit {
	case unitDay:
		return whole(c.Day)
	case unitMonth:
		return whole(c.Month)
	case unitQuarter:
		return whole(c.Month/3 + 1)
	case unitYear, unitDecade, unitCentury, unitMillennium:
		return whole(c.Year / int(unitSizes[unit].years))
	case unitEpoch:
		quarterDays := int64(c.Year)*1461 + 4*int64(c.Month*daysPerMonth+c.Day)
		return decimal.FromInt(quarterDays * (secondsPerDay / 4)).Add(decimal.New(v.Micros, 6)), nil
	default:
		return c.extractClock(unit)
	}
}

// Trunc returns the start of the unit that has t in a zone.
func (t Timestamp) Trunc(unit Unit, zone *time.Location) (Timestamp, error) {
	if !t.IsFinite() {
		return t, nil
	}
	c, _ := t.Civil(zone)
	if size := unitSizes[unit].micros; size > 0 {
		return (t - Timestamp(int64(c.Clock())%size)).checked()
	}
	c.setClock(0)
	switch unit {
	case unitDay:
	case unitWeek:
		c.Day -= c.isoWeekday() - 1
	case unitMonth:
		c.Day = 1
	case unitQuarter:
		c.Month, c.Day = c.Month-(c.Month-1)%3, 1
	case unitYear, unitDecade:
		_, into := floorDiv(int64(c.Year), unitSizes[unit].years)
		c = Civil{Year: c.Year - int(into), Month: 1, Day: 1}
	case unitCentury, unitMillennium:
		_, into := floorDiv(int64(c.Year-1), unitSizes[unit].years)
		c = Civil{Year: c.Year - int(into), Month: 1, Day: 1}
	default:
		return 0, ErrUnit
	}
	return c.in(zone)
}

// Trunc returns the start of the unit that has the instant t in z.
func (z Zone) Trunc(t Timestamp, unit Unit) (Timestamp, error) {
	if z.location == nil {
		return t.Trunc(unit, time.FixedZone("", z.offset))
	}
	return t.Trunc(unit, z.location)
}

// Trunc drops the fields of v that are smaller than unit.
func (v Interval) Trunc(unit Unit) (Interval, error) {
	switch size := unitSizes[unit]; {
	case size.micros > 0:
		v.Micros -= v.Micros % size.micros
		return v, nil
	case size.years > 0:
		return Interval{Months: v.Months - v.Months%int32(12*size.years)}, nil
	case unit == unitDay:
		return Interval{Months: v.Months, Days: v.Days}, nil
	case unit == unitMonth:
		return Interval{Months: v.Months}, nil
	case unit == unitQuarter:
		return Interval{Months: v.Months - v.Months%3}, nil
	}
	return v, ErrUnit
}

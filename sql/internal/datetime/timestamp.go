package datetime

import (
	"math"
	"time"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Timestamp is a number of microseconds since 2000-01-01 00:00.
type Timestamp int64

// The infinite timestamps.
const (
	NegInfinity Timestamp = math.MinInt64
	Infinity    Timestamp = math.MaxInt64
)

// Finite timestamps run from 4714-11-24 BC to the end of 294276.
const (
	firstTimestamp Timestamp = -julianEpoch * Day
	endTimestamp   Timestamp = 106751983 * Day

	// BeforeAll and AfterAll are finite, and just out of range.
	BeforeAll = firstTimestamp - 1
	AfterAll  = endTimestamp
)

// FromTime returns the instant t, cut to microseconds.
func FromTime(t time.Time) Timestamp { return Timestamp(t.UnixMicro() - unixEpoch*Second) }

// Time returns a finite instant as Go has it.
func (t Timestamp) Time() time.Time {
	seconds, micros := floorDiv(int64(t), Second)
	return time.Unix(seconds+unixEpoch, micros*1000)
}

// FromUnix returns the instant that many seconds after 1970.
func FromUnix(seconds float64) (Timestamp, error) {
	switch {
	case math.IsNaN(seconds):
		return 0, pgerror.New(pgerror.DatetimeFieldOverflow, "timestamp cannot be NaN")
	case math.IsInf(seconds, 1):
		return Infinity, nil
	case math.IsInf(seconds, -1):
		return NegInfinity, nil
	}
	micros := math.RoundToEven((seconds - unixEpoch) * Second)
	if micros < float64(firstTimestamp) || micros >= float64(endTimestamp) {
		return 0, pgerror.New(pgerror.DatetimeFieldOverflow, `timestamp out of range: "%g"`, seconds)
	}
	return Timestamp(micros), nil
}

// Value returns t as a SQL value.
func (t Timestamp) Value() types.Value { return types.NewInt(int64(t)) }

// FromValue implements fn.Convertible.
func (Timestamp) FromValue(v types.Value) Timestamp { return Timestamp(v.Int()) }

// IsFinite reports whether t is neither infinity.
func (t Timestamp) IsFinite() bool { return t != NegInfinity && t != Infinity }

// IsValid reports whether t is infinite or in the type's range.
func (t Timestamp) IsValid() bool { return !t.IsFinite() || t.inRange() }

func (t Timestamp) inRange() bool { return t >= firstTimestamp && t < endTimestamp }

func (t Timestamp) checked() (Timestamp, error) {
	if !t.inRange() {
		return 0, outOfRange("timestamp")
	}
	return t, nil
}

// Civil returns what clocks in a zone show at a finite t, and their offset.
func (t Timestamp) Civil(zone *time.Location) (c Civil, offset int) {
	offset = offsetAt(zone, t)
	days, clock := floorDiv(int64(t)+int64(offset)*Second, Day)
	c.setDays(days)
	c.setClock(clock)
	return c, offset
}

// at returns the moment when clocks with an offset show c.
func (c Civil) at(offset int) (Timestamp, error) {
	days := c.days()
	if abs(days) > int64(endTimestamp/Day) {
		return 0, outOfRange("timestamp")
	}
	return Timestamp(days*Day + TimeTZ{c.Clock(), offset}.UTC()).checked()
}

// in returns the moment when clocks in a zone show c.
func (c Civil) in(zone *time.Location) (Timestamp, error) { return c.at(offsetOfReading(zone, c)) }

// ToInstant returns the moment when clocks in a zone read t.
func (t Timestamp) ToInstant(zone *time.Location) (Timestamp, error) {
	return Zone{location: zone}.ToInstant(t)
}

// ToReading returns what clocks in a zone read at the moment t.
func (t Timestamp) ToReading(zone *time.Location) (Timestamp, error) {
	return Zone{location: zone}.ToReading(t)
}

// Date returns the day of t in a zone.
func (t Timestamp) Date(zone *time.Location) Date {
	switch t {
	case NegInfinity:
		return DateNegInfinity
	case Infinity:
		return DateInfinity
	}
	days, _ := floorDiv(int64(t)+int64(offsetAt(zone, t))*Second, Day)
	return Date(days)
}

// Clock returns the time of day of a finite t in a zone.
func (t Timestamp) Clock(zone *time.Location) TimeTZ {
	return TimeTZ{Time: Time(0).Add(int64(t))}.In(offsetAt(zone, t))
}

// Add adds the months, then the days, by the zone's calendar, and then the rest
// as time that passes.
func (t Timestamp) Add(v Interval, zone *time.Location) (_ Timestamp, err error) {
	if !t.IsFinite() {
		return t, nil
	}
	if v.Months != 0 {
		c, _ := t.Civil(zone)
		years, month := floorDiv(int64(c.Month-1)+int64(v.Months), 12)
		c.Year, c.Month = c.Year+int(years), int(month)+1
		c.Day = min(c.Day, daysIn(c.Year, c.Month))
		if t, err = c.in(zone); err != nil {
			return 0, err
		}
	}
	if v.Days != 0 {
		c, _ := t.Civil(zone)
		c.Day += int(v.Days)
		if t, err = c.in(zone); err != nil {
			return 0, err
		}
	}
	var m checkedMath
	if t = Timestamp(m.add(int64(t), v.Micros)); m.overflowed {
		return 0, outOfRange("timestamp")
	}
	return t.checked()
}

// Sub returns the time from u to t, in days of 24 hours.
func (t Timestamp) Sub(u Timestamp) (Interval, error) {
	if !t.IsFinite() || !u.IsFinite() {
		return Interval{}, pgerror.New(pgerror.DatetimeFieldOverflow, "cannot subtract infinite timestamps")
	}
	var m checkedMath
	micros := m.sub(int64(t), int64(u))
	return m.interval(0, micros/Day, micros%Day)
}

// Age returns the time from u to t, subtracting field by field.
func (t Timestamp) Age(u Timestamp, zone *time.Location) (Interval, error) {
	if !t.IsFinite() || !u.IsFinite() {
		return Interval{}, outOfRange("timestamp")
	}
	late, _ := max(t, u).Civil(zone)
	early, _ := min(t, u).Civil(zone)
	borrowed, micros := floorDiv(int64(late.Clock()-early.Clock()), Day)
	months, days := (late.Year-early.Year)*12+late.Month-early.Month, late.Day-early.Day+int(borrowed)
	for ; days < 0; months-- {
		days += daysIn(early.Year, early.Month)
	}
	age := Interval{Months: int32(months), Days: int32(days), Micros: micros}
	if t < u {
		return age.Neg()
	}
	return age, nil
}

// Bin returns the start of the stride that has t, where one starts at origin.
func (t Timestamp) Bin(stride Interval, origin Timestamp) (Timestamp, error) {
	switch {
	case !t.IsFinite():
		return t, nil
	case !origin.IsFinite():
		return 0, outOfRange("origin")
	case stride.Months != 0:
		return 0, pgerror.New(pgerror.FeatureNotSupported, "timestamps cannot be binned into intervals containing months or years")
	}
	var m checkedMath
	width, distance := m.add(m.mul(int64(stride.Days), Day), stride.Micros), m.sub(int64(t), int64(origin))
	switch {
	case m.overflowed:
		return 0, outOfRange("interval")
	case width <= 0:
		return 0, pgerror.New(pgerror.DatetimeFieldOverflow, "stride must be greater than zero")
	}
	_, into := floorDiv(distance, width)
	if t = Timestamp(m.sub(int64(t), into)); m.overflowed {
		return 0, outOfRange("timestamp")
	}
	return t.checked()
}

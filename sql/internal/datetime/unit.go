package datetime

import (
	"errors"
	"strings"
)

// Unit is a field that can be extracted, truncated to, or counted in an interval.
type Unit uint8

// The units from microsecond to millennium are in order of size.
const (
	noUnit Unit = iota
	unitMicrosecond
	unitMillisecond
	unitSecond
	unitMinute
	unitHour
	unitDay
	unitWeek
	unitMonth
	unitQuarter
	unitYear
	unitDecade
	unitCentury
	unitMillennium
	unitOffset
	unitOffsetHour
	unitOffsetMinute
	unitWeekday
	unitISOWeekday
	unitYearDay
	unitISOYear
	unitJulian
	unitEpoch
	unitCount
)

// ErrUnit says that a type has no such unit.
var ErrUnit = errors.New("unit not supported")

// unitSizes has the length of each unit that an interval's text may use.
var unitSizes = [unitCount]struct{ micros, days, years int64 }{
	unitMicrosecond: {micros: 1}, unitMillisecond: {micros: 1000}, unitSecond: {micros: Second},
	unitMinute: {micros: Minute}, unitHour: {micros: Hour},
	unitDay: {days: 1}, unitWeek: {days: 7}, unitMonth: {days: daysPerMonth},
	unitYear: {years: 1}, unitDecade: {years: 10}, unitCentury: {years: 100}, unitMillennium: {years: 1000},
}

// significantLetters is how much of a unit's name counts.
const significantLetters = 10

var unitNames = func() map[string]Unit {
	names := map[string]Unit{}
	for unit, spellings := range [...]string{
		unitMicrosecond: "microsecon us usec usecs usecond useconds", unitMillisecond: "millisecon ms msec msecs msecond mseconds",
		unitSecond: "s sec secs second seconds", unitMinute: "m min mins minute minutes", unitHour: "h hr hrs hour hours",
		unitDay: "d day days", unitWeek: "w week weeks", unitMonth: "mon mons month months", unitQuarter: "qtr quarter",
		unitYear: "y yr yrs year years", unitDecade: "dec decs decade decades", unitCentury: "c cent century centuries",
		unitMillennium: "mil mils millennium millennia",
		unitOffset:     "timezone", unitOffsetHour: "timezone_h", unitOffsetMinute: "timezone_m",
	} {
		for name := range strings.FieldsSeq(spellings) {
			names[name] = Unit(unit)
		}
	}
	return names
}()

func intervalUnit(lowercase string) Unit {
	return unitNames[lowercase[:min(len(lowercase), significantLetters)]]
}

// TruncUnit returns the unit with a name that date_trunc knows.
func TruncUnit(name string) (Unit, bool) {
	unit := intervalUnit(strings.ToLower(name))
	return unit, unit != noUnit
}

// ExtractUnit returns the unit with a name that extract knows.
func ExtractUnit(name string) (Unit, bool) {
	if unit, ok := TruncUnit(name); ok {
		return unit, true
	}
	switch k := keywords[strings.ToLower(name)]; k.kind {
	case wordLabel:
		return Unit(k.value), true
	case wordEpoch:
		return unitEpoch, true
	}
	return noUnit, false
}

package datetime

import (
	"cmp"
	"time"
)

// Reading is what a template found in its input. What was not given is the
// start of 1 BC.
type Reading struct {
	civil Civil
	input string
	// precision is the number of digits to round to.
	precision int
	offset    int
	zoned     bool
}

// Parse reads input by the template.
func (t Template) Parse(input string) (Reading, error) {
	s := scanner{input: input}
	if err := s.scan(t); err != nil {
		return Reading{}, err
	}
	hours, minutes := s.values[slotZoneHour], s.values[slotZoneMinute]
	r := Reading{input: input, precision: cmp.Or(s.precision, MaxPrecision), offset: s.zoneSign * (hours*3600 + minutes*60), zoned: s.zoneSign != 0}
	err := cmp.Or(s.settleClock(&r.civil), s.settleDate(&r.civil))
	if err == nil && (uint(hours) > MaxOffset/3600 || uint(minutes) > 59) {
		err = errOffsetRange
	}
	return r, inputError(err, "timestamp", input)
}

func (s *scanner) settleClock(c *Civil) error {
	v := &s.values
	c.setClock(int64(v[slotDaySecond]) * Second)
	c.Hour, c.Minute, c.Second = cmp.Or(v[slotHour], c.Hour), cmp.Or(v[slotMinute], c.Minute), cmp.Or(v[slotSecond], c.Second)
	c.Micro = v[slotMilli]*1000 + v[slotMicro]
	if s.twelveHour {
		if c.Hour < 1 || c.Hour > 12 {
			return badInput(`hour "%d" is invalid for the 12-hour clock`, c.Hour).WithHint("Use the 24-hour clock, or give an hour between 1 and 12.")
		}
		c.Hour = c.Hour%12 + 12*max(0, v[slotMeridiem]-1)
	}
	if uint(c.Hour) > 23 || uint(c.Minute) > 59 || uint(c.Second) > 59 || uint(c.Micro) >= Second {
		return errFieldRange
	}
	return nil
}

func (s *scanner) year() int {
	year, century := s.values[slotYear], s.values[slotCentury]
	negative := s.values[slotEra] == 2
	if century != 0 && (year == 0 || s.yearDigits <= 2) {
		within := 1
		if year != 0 {
			within = cmp.Or(year%100, 100)
		}
		year, negative = (abs(century)-1)*100+within, negative != (century < 0)
		if s.values[slotYear] == 0 && negative {
			year += 99
		}
	}
	if negative {
		year = -year
	}
	if year < 0 {
		return year + 1
	}
	return year
}

func (s *scanner) settleDate(c *Civil) error {
	v := &s.values
	c.Year, c.Month, c.Day = s.year(), 1, 1
	yearDay, day := v[slotYearDay], v[slotDay]
	if v[slotJulian] != 0 {
		c.setDays(int64(v[slotJulian]) - julianEpoch)
	}
	if week := v[slotWeek]; week != 0 && s.convention == isoWeekDate {
		weekday := (cmp.Or(v[slotWeekday], 2) + 5) % 7
		c.setDays(isoYearStart(c.Year) + int64((week-1)*7+weekday))
	} else if week != 0 {
		yearDay = (week-1)*7 + 1
	}
	if week := v[slotMonthWeek]; week != 0 {
		day = (week-1)*7 + 1
	}
	c.Month, c.Day = cmp.Or(v[slotMonth], c.Month), cmp.Or(day, c.Day)
	switch {
	case yearDay == 0 || c.Month > 1 && c.Day > 1:
	case c.Year == 0 && v[slotEra] != 2:
		return badInput("cannot calculate day of year without year information")
	case s.convention == isoWeekDate:
		c.setDays(isoYearStart(c.Year) + int64(yearDay-1))
	default:
		var counted Civil
		if counted.setDays(Civil{Year: c.Year, Month: 1, Day: yearDay}.days()); counted.Year != c.Year {
			return errFieldRange
		}
		if c.Month <= 1 {
			c.Month = counted.Month
		}
		if c.Day <= 1 {
			c.Day = counted.Day
		}
	}
	if !c.validDate() {
		return errFieldRange
	}
	return nil
}

// Date returns the day that was read.
func (r Reading) Date() (Date, error) {
	if !validDays(r.civil.days()) {
		return 0, textOutOfRange("date", r.input)
	}
	return Date(r.civil.days()), nil
}

// Clock returns the time of day and the offset that were read.
func (r Reading) Clock() TimeTZ {
	return TimeTZ{Time(RoundMicros(int64(r.civil.Clock()), r.precision)), r.offset}
}

// Timestamp returns the moment that was read, in zone unless an offset was read too.
func (r Reading) Timestamp(zone *time.Location) (Timestamp, error) {
	if !r.zoned {
		r.offset = offsetOfReading(zone, r.civil)
	}
	t, err := r.civil.at(r.offset)
	return Timestamp(RoundMicros(int64(t), r.precision)), err
}

package datetime

import (
	"time"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// The lengths of units, in microseconds.
const (
	Second = 1_000_000
	Minute = 60 * Second
	Hour   = 60 * Minute
	Day    = 24 * Hour
)

const (
	secondsPerDay = 86400
	// daysPerMonth is the length of a month where an interval needs one.
	daysPerMonth = 30
	// julianEpoch is the Julian day of 2000-01-01, and unixEpoch its Unix time.
	julianEpoch = 2451545
	unixEpoch   = 946684800
)

// Civil is what a calendar and a clock show.
type Civil struct {
	Year, Month, Day            int
	Hour, Minute, Second, Micro int
}

// days counts from 2000-01-01. The day may lie outside the month.
func (c Civil) days() int64 {
	// Years that start in March have their leap day last.
	year, month := int64(c.Year), int64(c.Month)-3
	if month < 0 {
		year, month = year-1, month+12
	}
	era, y := floorDiv(year-2000, 400)
	return era*146097 + y*365 + y/4 - y/100 + (153*month+2)/5 + int64(c.Day) + 59
}

func (c *Civil) setDays(days int64) {
	era, d := floorDiv(days-60, 146097)
	y := (d - d/1460 + d/36524 - d/146096) / 365
	d -= y*365 + y/4 - y/100
	month := (5*d + 2) / 153
	c.Year, c.Month, c.Day = int(2000+era*400+y), int(month+3), int(d-(153*month+2)/5+1)
	if c.Month > 12 {
		c.Year, c.Month = c.Year+1, c.Month-12
	}
}

// Clock returns the time of day.
func (c Civil) Clock() Time {
	return Time(int64(c.Hour)*Hour + int64(c.Minute)*Minute + int64(c.Second)*Second + int64(c.Micro))
}

func (c *Civil) setClock(micros int64) {
	seconds := int(micros / Second)
	c.Hour, c.Minute, c.Second, c.Micro = seconds/3600, seconds/60%60, seconds%60, int(micros%Second)
}

// validClock allows a leap second and 24:00:00.
func (c Civil) validClock() bool {
	return uint(c.Hour) <= 24 && uint(c.Minute) < 60 && uint(c.Second) <= 60 && uint(c.Micro) <= Second && c.Clock() <= Day
}

func (c Civil) validDate() bool {
	return c.Month >= 1 && c.Month <= 12 && c.Day >= 1 && c.Day <= daysIn(c.Year, c.Month)
}

func (c Civil) weekday() time.Weekday {
	_, day := floorDiv(c.days()+int64(time.Saturday), 7)
	return time.Weekday(day)
}

// isoWeekday counts from 1 for Monday.
func (c Civil) isoWeekday() int { return (int(c.weekday())+6)%7 + 1 }

func (c Civil) yearDay() int { return int(c.days() - Civil{Year: c.Year, Month: 1}.days()) }

// isoWeek numbers a week by the year that has its Thursday.
func (c Civil) isoWeek() (year, week int) {
	c.setDays(c.days() + int64(4-c.isoWeekday()))
	return c.Year, (c.yearDay()-1)/7 + 1
}

// isoYearStart returns the Monday of an ISO year's first week, in days.
func isoYearStart(year int) int64 {
	fourth := Civil{Year: year, Month: 1, Day: 4}
	return fourth.days() - int64(fourth.isoWeekday()-1)
}

// eraYear is a year as people count it, back from 1 BC or on from AD 1.
func eraYear(year int) int {
	if year <= 0 {
		return 1 - year
	}
	return year
}

func daysIn(year, month int) int {
	if month == 2 && year%4 == 0 && (year%100 != 0 || year%400 == 0) {
		return 29
	}
	return [...]int{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}[month-1]
}

func floorDiv(n, by int64) (quotient, remainder int64) {
	if quotient, remainder = n/by, n%by; remainder < 0 {
		return quotient - 1, remainder + by
	}
	return quotient, remainder
}

func abs[T int | int64](n T) T { return max(n, -n) }

func outOfRange(what string) error {
	return pgerror.New(pgerror.DatetimeFieldOverflow, "%s out of range", what)
}

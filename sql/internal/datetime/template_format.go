package datetime

import (
	"strings"
	"time"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// subject is what a template prints.
type subject struct {
	Civil
	interval bool
	offset   int
	zoneName string
}

// FormatTimestamp prints a finite timestamp.
func (t Template) FormatTimestamp(moment Timestamp, zone *time.Location) []byte {
	var s subject
	if s.Civil, s.offset = moment.Civil(zone); zone != nil {
		s.zoneName, _ = moment.Time().In(zone).Zone()
	}
	return t.format(&s)
}

// FormatInterval prints an interval, which has no calendar or zone.
func (t Template) FormatInterval(v Interval) ([]byte, error) {
	for _, n := range t.nodes {
		if p := n.pattern; p != nil && (p.slot == slotEra || p.slot == slotWeekday || p.slot == slotMonth && p.words != nil && p.name != "RM" ||
			p.slot >= slotZoneHour && p.slot <= slotOffset) {
			return nil, pgerror.New(pgerror.InvalidDatetimeFormat, "invalid format specification for an interval value").
				WithHint("Intervals are not tied to specific calendar dates.")
		}
	}
	return t.format(&subject{Civil: v.civil(), interval: true}), nil
}

func (t Template) format(s *subject) []byte {
	dst := make([]byte, 0, 3*len(t.nodes))
	for i := range t.nodes {
		switch n := &t.nodes[i]; {
		case n.pattern == nil:
			dst = append(dst, n.text...)
		case n.pattern.slot >= slotZoneHour:
			dst = n.appendZone(dst, s)
		case n.pattern.words != nil:
			dst = n.appendWord(dst, s)
		case n.pattern.slot != slotQuarter || s.Month != 0:
			dst = n.appendNumber(dst, s.quantity(n.pattern))
		}
	}
	return dst
}

func (n *node) appendZone(dst []byte, s *subject) []byte {
	hours, minutes := abs(s.offset)/3600, abs(s.offset)/60%60
	switch n.pattern.slot {
	case slotZoneName:
		return append(dst, n.inCase(s.zoneName)...)
	case slotZoneHour:
		return appendPadded(appendSign(dst, s.offset < 0), hours, 2)
	case slotZoneMinute:
		return appendPadded(dst, minutes, 2)
	case slotOffset:
		digits := 2
		if n.compact {
			digits = 1
		}
		if dst = appendPadded(appendSign(dst, s.offset < 0), hours, digits); s.offset%3600 != 0 {
			dst = appendPadded(append(dst, ':'), minutes, 2)
		}
	}
	return dst
}

// inCase gives a word the case that the pattern was spelled in.
func (n *node) inCase(word string) string {
	switch {
	case n.text == n.pattern.name:
		return strings.ToUpper(word)
	case n.text[0] != n.pattern.name[0]:
		return strings.ToLower(word)
	}
	return word
}

func (n *node) appendWord(dst []byte, s *subject) []byte {
	value := s.quantity(n.pattern)
	switch {
	case value > 0:
	case value == 0 && s.Year == 0:
		return dst
	case value == 0 && s.Year > 0:
		value = 12
	case value == 0:
		value = 1
	default:
		value += 13
	}
	word := n.pattern.words[value-1]
	dst = append(dst, n.inCase(word)...)
	for _, other := range n.pattern.words {
		for ; !n.compact && !n.translated && len(word) < len(other); word = other[:len(word)+1] {
			dst = append(dst, ' ')
		}
	}
	return dst
}

func (n *node) appendNumber(dst []byte, value int) []byte {
	p := n.pattern
	switch {
	case p.name == "Y,YYY":
		dst = appendPadded(append(appendPadded(dst, value/1000, 1), ','), value%1000, 3-min(1, max(0, -value%1000)))
	case p.slot == slotMilli || p.slot == slotMicro:
		dst = appendPadded(dst, value, p.digits-min(1, max(0, -value)))
	case n.compact || p.slot == slotDaySecond:
		dst = appendPadded(dst, value, 1)
	case value < 0 && (p.slot == slotDay || p.slot == slotYearDay || p.slot == slotWeek):
		dst = appendPadded(dst, value, p.digits-1)
	default:
		dst = appendPadded(dst, value, p.digits)
	}
	if n.ordinal == "" {
		return dst
	}
	suffix := "th"
	if last := abs(value) % 10; last < 4 && abs(value)/10%10 != 1 {
		suffix = [...]string{"th", "st", "nd", "rd"}[last]
	}
	if n.ordinal == "TH" {
		suffix = strings.ToUpper(suffix)
	}
	return append(dst, suffix...)
}

// quantity returns the number that a pattern shows, or its word's number from 1.
func (s *subject) quantity(p *pattern) int {
	iso := p.convention == isoWeekDate
	switch p.slot {
	case slotYear:
		year := s.Year
		if iso {
			year, _ = s.isoWeek()
		}
		if !s.interval {
			year = eraYear(year)
		}
		if p.digits < 4 {
			year %= int(powersOfTen[p.digits])
		}
		return year
	case slotCentury:
		if s.interval {
			return s.Year / 100
		}
		return period(s.Year, 100)
	case slotQuarter:
		return (s.Month-1)/3 + 1
	case slotMonth:
		return s.Month
	case slotWeek:
		return (s.dayOfYear(iso)-1)/7 + 1
	case slotMonthWeek:
		return (s.Day-1)/7 + 1
	case slotYearDay:
		return s.dayOfYear(iso)
	case slotDay:
		return s.Day
	case slotWeekday:
		if iso {
			return s.isoWeekday()
		}
		return int(s.weekday()) + 1
	case slotJulian:
		return int(s.days() + julianEpoch)
	case slotEra:
		if s.Year <= 0 {
			return 2
		}
		return 1
	}
	return s.clockQuantity(p)
}

func (s *subject) clockQuantity(p *pattern) int {
	switch p.slot {
	case slotMeridiem:
		return max(s.Hour%24, 0)/12 + 1
	case slotHour:
		if !p.twelveHour() {
			return s.Hour
		}
		if s.Hour%12 == 0 {
			return 12
		}
		return s.Hour % 12
	case slotMinute:
		return s.Minute
	case slotSecond:
		return s.Second
	case slotDaySecond:
		return int(s.Clock() / Second)
	}
	return s.Micro / int(powersOfTen[MaxPrecision-p.digits])
}

func (s *subject) dayOfYear(iso bool) int {
	switch {
	case iso:
		year, _ := s.isoWeek()
		return int(s.days()-isoYearStart(year)) + 1
	case s.interval:
		return (s.Year*12+s.Month)*daysPerMonth + s.Day
	}
	return s.yearDay()
}

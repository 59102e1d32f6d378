package datetime

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// ParseInterval reads an interval in any of its styles. The modifier's last
// field is the unit of a number that has none.
func ParseInterval(text string, mod int32, style types.IntervalStyle) (Interval, error) {
	var sum intervalSum
	err := sum.decode(text, mod, style)
	if err == errSyntax {
		sum = intervalSum{}
		err = sum.decodeISO(text)
	}
	switch {
	case err == errFieldRange || err == nil && sum.overflowed:
		return Interval{}, pgerror.New(pgerror.IntervalFieldOverflow, `interval field value out of range: "%s"`, text)
	case err != nil:
		return Interval{}, inputError(err, "interval", text)
	}
	return sum.interval(int64(sum.years)*12+int64(sum.months), int64(sum.days), sum.micros)
}

// intervalSum adds up the quantities in an interval's text.
type intervalSum struct {
	checkedMath
	years, months, days int32
	micros              int64
}

// quantity is a number whose parts have the same sign.
type quantity struct {
	whole    int64
	fraction float64
}

func (s *intervalSum) addTo(field *int32, n, scale int64) {
	*field = s.narrow(int64(*field) + int64(s.narrow(s.mul(n, scale))))
}

// addQuantity reports whether unit is one that intervals have. A fraction
// spills into smaller units, but that of a year only as far as months.
func (s *intervalSum) addQuantity(q quantity, unit Unit) bool {
	switch size := unitSizes[unit]; {
	case size.years > 0:
		s.addTo(&s.years, q.whole, size.years)
		s.addTo(&s.months, int64(math.RoundToEven(q.fraction*float64(size.years)*12)), 1)
	case size.days > 0:
		if unit == unitMonth {
			s.addTo(&s.months, q.whole, 1)
		} else {
			s.addTo(&s.days, q.whole, size.days)
		}
		days, fraction := math.Modf(q.fraction * float64(size.days))
		s.addTo(&s.days, int64(days), 1)
		s.addMicros(quantity{0, fraction}, Day)
	case size.micros > 0:
		s.addMicros(q, size.micros)
	default:
		return false
	}
	return true
}

func (s *intervalSum) addMicros(q quantity, scale int64) {
	micros, rest := math.Modf(q.fraction * float64(scale))
	if math.Abs(rest) > 0.5 {
		micros += math.Copysign(1, rest)
	}
	s.micros = s.add(s.add(s.micros, s.mul(q.whole, scale)), int64(micros))
}

// decode reads the tokens backwards, since a unit follows its number.
func (s *intervalSum) decode(text string, mod int32, style types.IntervalStyle) error {
	var buffer [maxTokens]token
	tokens, err := tokenize(buffer[:0], text)
	if err != nil || len(tokens) == 0 {
		return errSyntax
	}
	// In the SQL standard a lone leading sign applies to every field.
	allNegative := style == types.IntervalSQLStandard && tokens[0].text[0] == '-' &&
		!slices.ContainsFunc(tokens[1:], func(t token) bool { return t.text[0] == '-' || t.text[0] == '+' })
	fields, _ := splitMod(mod)
	const subseconds = 1<<unitMillisecond | 1<<unitMicrosecond
	unit, ago, seen := fieldRanges[fields].last, false, uint32(0)
	for _, t := range slices.Backward(tokens) {
		var given uint32
		switch negative := allNegative || t.text[0] == '-'; {
		case t.text == "ago":
			unit, ago = noUnit, true
		case t.shape == shapeWord:
			if unit = intervalUnit(t.text); unit == noUnit {
				return errSyntax
			}
		case t.shape == shapeClock || t.shape == shapeSigned && strings.Contains(t.text, ":"):
			if err := s.addClock(strings.TrimLeft(t.text, "+-"), negative, fields == modMinute|modSecond); err != nil {
				if t.shape == shapeSigned {
					return errSyntax
				}
				return err
			}
			unit, given = unitDay, 1<<unitHour|1<<unitMinute|1<<unitSecond|subseconds
		default:
			q, yearMonth, err := parseQuantity(t.text, negative)
			if yearMonth {
				unit = unitMonth
			}
			if err != nil {
				return err
			}
			if !s.addQuantity(q, unit) {
				return errSyntax
			}
			if given = 1 << unit; unit == unitSecond && q.fraction != 0 {
				given |= subseconds
			} else if unit == unitHour {
				unit = unitDay
			}
		}
		if s.overflowed {
			return errFieldRange
		}
		if seen&given != 0 {
			return errSyntax
		}
		seen |= given
	}
	if seen == 0 {
		return errSyntax
	}
	if ago {
		s.years, s.months, s.days = s.narrow(-int64(s.years)), s.narrow(-int64(s.months)), s.narrow(-int64(s.days))
		s.micros = s.sub(0, s.micros)
	}
	return nil
}

func (s *intervalSum) addClock(text string, negative, preferMinutes bool) error {
	c, err := parseClock(text, preferMinutes)
	if err != nil {
		return err
	}
	var m checkedMath
	hours := m.mul(int64(c.Hour), Hour)
	c.Hour = 0
	micros := m.add(hours, int64(c.Clock()))
	if m.overflowed {
		return errFieldRange
	}
	if negative {
		micros = -micros
	}
	s.micros = s.add(s.micros, micros)
	return nil
}

// parseQuantity reads a number, or years-months as a number of months.
func parseQuantity(text string, negative bool) (q quantity, yearMonth bool, err error) {
	var rest string
	if q.whole, rest, err = cutInt(text); err != nil {
		return q, false, err
	}
	sign := int64(1)
	if negative {
		q.whole, sign = min(q.whole, -q.whole), -1
	}
	if at(rest, 0) != '-' {
		q.fraction, err = parseFraction(rest)
		q.fraction *= float64(sign)
		return q, false, err
	}
	var m checkedMath
	months, rest, err := cutInt(rest[1:])
	switch q.whole = m.add(m.mul(q.whole, 12), sign*months); {
	case err != nil || months < 0 || months > 11 || m.overflowed:
		err = errFieldRange
	case rest != "":
		err = errSyntax
	}
	return q, true, err
}

// isoPart describes the date or the time in an ISO 8601 duration, which may
// have designators (1Y2M3D), separators (0001-02-03) or neither (00010203).
type isoPart struct {
	designators string
	// units go with designators. The first three are the positional fields.
	units     []Unit
	separator byte
	width     int
	// packedFraction is the unit of a fraction after the packed form.
	packedFraction Unit
}

var (
	isoDate  = isoPart{"YMDW", []Unit{unitYear, unitMonth, unitDay, unitWeek}, '-', 8, unitDay}
	isoClock = isoPart{"HMS", []Unit{unitHour, unitMinute, unitSecond}, ':', 6, unitMicrosecond}
)

func (s *intervalSum) decodeISO(text string) error {
	if len(text) < 2 || text[0] != 'P' {
		return errSyntax
	}
	date, clock, _ := strings.Cut(text[1:], "T")
	if err := s.decodeISOPart(date, isoDate); err != nil {
		return err
	}
	return s.decodeISOPart(clock, isoClock)
}

func (s *intervalSum) decodeISOPart(text string, part isoPart) error {
	designated, position := false, 0
	for text != "" {
		q, rest, err := cutISONumber(text)
		if err != nil {
			return err
		}
		digits := strings.TrimPrefix(text, "-")
		switch i := strings.IndexByte(part.designators, at(rest, 0)); {
		case i >= 0 && position == 0:
			s.addQuantity(q, part.units[i])
			designated = true
		case designated, rest != "" && (rest[0] != part.separator || len(rest) == 1 || position == 2):
			return errSyntax
		case rest == "" && position == 0 && skip(digits, 0, isDigit, "") == part.width:
			for j, n := range []int64{q.whole / 10000, q.whole / 100 % 100, q.whole % 100} {
				s.addQuantity(quantity{whole: n}, part.units[j])
			}
			s.addQuantity(quantity{fraction: q.fraction}, part.packedFraction)
		default:
			s.addQuantity(q, part.units[position])
			position++
		}
		text = rest[min(1, len(rest)):]
	}
	return nil
}

func cutISONumber(text string) (q quantity, rest string, err error) {
	end := 0
	if text[0] == '-' {
		end++
	}
	if end = skip(text, end, isDigit, "."); at(text, end)|0x20 == 'e' {
		_, rest, _ = cutInt(text[end+1:])
		end = len(text) - len(rest)
	}
	f, err := strconv.ParseFloat(text[:end], 64)
	switch {
	case err != nil:
		return q, "", errSyntax
	case math.Abs(f) > 1e15:
		return q, "", errFieldRange
	}
	whole := math.Trunc(f)
	return quantity{int64(whole), f - whole}, text[end:], nil
}

package datetime

import (
	"cmp"
	"strings"

	"github.com/sqld/sqld/sql/internal/types"
)

// fieldSet says which parts of a date and time have been given. Each may be given once.
type fieldSet uint16

const (
	hasYear fieldSet = 1 << iota
	hasMonth
	hasDay
	hasYearDay
	hasHour
	hasMinute
	hasSecond
	hasZone
	hasDaylight
	hasMeridiem
	hasEra
	hasWeekday
	hasSpecial

	hasDate  = hasYear | hasMonth | hasDay
	hasClock = hasHour | hasMinute | hasSecond
)

// decoder assigns tokens to fields. What a token means depends on those before it.
type decoder struct {
	env *types.Env
	// clockOnly is for the types time and timetz, where a bare number is never a date.
	clockOnly bool

	Civil
	seen fieldSet
	// repeated is set once a field has been given twice.
	repeated bool
	// label is the unit that the last token announced; clockFollows is ISO 8601's T.
	label        Unit
	clockFollows bool

	yearDay, meridiem                    int
	bc, shortYear, namedMonth, exactYear bool
	zone                                 Zone
	// special is epoch or an infinity.
	special keyword
}

func (d *decoder) has(fields fieldSet) bool { return d.seen&fields == fields }

func (d *decoder) mark(fields fieldSet) {
	d.repeated = d.repeated || d.seen&fields != 0
	d.seen |= fields
}

func (d *decoder) decode(text string) error {
	var buffer [maxTokens]token
	tokens, err := tokenize(buffer[:0], text)
	if err != nil {
		return err
	}
	for i, t := range tokens {
		// A time may start with a date, to choose its zone's offset.
		leadingDate := i == 0 && len(tokens) > 1 && tokens[len(tokens)-1].shape == shapeDate
		switch t.shape {
		case shapeDate:
			err = d.dateShaped(t.text, leadingDate || i == 0 && len(tokens) > 1 && tokens[1].shape == shapeClock)
		case shapeClock:
			err = d.clock(t.text)
		case shapeSigned:
			err = d.offset(t.text)
		case shapeNumber:
			err = d.number(t.text, leadingDate)
		case shapeWord:
			err = d.word(t.text, i+1 < len(tokens) && tokens[i+1].shape <= shapeDate)
		}
		if err != nil {
			return err
		}
		if d.repeated {
			return errSyntax
		}
	}
	return cmp.Or(d.settleDate(), d.settleClock())
}

func (d *decoder) dateShaped(text string, leadingDate bool) error {
	label, clockFollows := d.label, d.clockFollows
	d.label, d.clockFollows = noUnit, false
	digits, _, dashed := strings.Cut(text, "-")
	switch {
	case label == unitJulian:
		day, rest, err := cutInt32(text)
		d.setJulian(day)
		d.mark(hasClock)
		return cmp.Or(err, d.offset(rest))
	case label != noUnit:
		return errSyntax
	case d.clockOnly && leadingDate, !d.clockOnly && !clockFollows && !d.has(hasMonth|hasDay):
		return d.date(text)
	case !isDigit(text[0]) && !clockFollows:
		if !d.place(text) {
			return unknownZone(text)
		}
		return nil
	case d.has(hasClock) || !dashed:
		return errSyntax
	}
	return cmp.Or(d.offset(text[len(digits):]), d.packed(digits, !d.clockOnly))
}

func (d *decoder) place(name string) bool {
	d.zone = Zone{location: findLocation(name)}
	d.mark(hasZone)
	return d.zone.location != nil
}

func (d *decoder) offset(text string) error {
	offset, err := parseOffset(text)
	d.zone = FixedZone(offset)
	d.mark(hasZone)
	return err
}

func (d *decoder) setJulian(day int) {
	d.setDays(int64(day) - julianEpoch)
	d.exactYear = true
	d.mark(hasDate)
}

// date reads a whole date with separators. A month's name is taken first, as it
// decides what the numbers are.
func (d *decoder) date(text string) error {
	var buffer [4]string
	numbers, namedMonth := buffer[:0], false
	for text != "" {
		start := skip(text, 0, isPunctuation, "")
		end := skip(text, start, isDigit, "")
		if end > start {
			numbers = append(numbers, text[start:end])
		} else {
			end = skip(text, start, isLetter, "")
			k := keywords[text[start:end]]
			if k.kind != wordMonth {
				return errSyntax
			}
			d.Month, namedMonth = k.value, true
			d.mark(hasMonth)
		}
		text = text[min(end+1, len(text)):]
	}
	for _, number := range numbers {
		if err := d.dateField(number, namedMonth); err != nil {
			return err
		}
	}
	if d.seen&^(hasYearDay|hasZone) != hasDate {
		return errSyntax
	}
	return nil
}

func (d *decoder) clock(text string) error {
	if d.clockFollows = false; d.label != noUnit {
		return errSyntax
	}
	c, err := parseClock(text, false)
	if err == nil && !c.validClock() {
		return errFieldRange
	}
	d.Hour, d.Minute, d.Second, d.Micro = c.Hour, c.Minute, c.Second, c.Micro
	d.mark(hasClock)
	return err
}

func (d *decoder) number(text string, leadingDate bool) error {
	point := strings.IndexByte(text, '.')
	switch {
	case d.clockFollows:
		d.clockFollows = false
		return d.packed(text, false)
	case d.label != noUnit:
		return d.labelled(text)
	case point >= 0 && (d.clockOnly && leadingDate || !d.clockOnly && d.seen&hasDate == 0):
		return d.date(text)
	case d.clockOnly:
		return d.packed(text, false)
	case point > 2, len(text) >= 6 && (d.seen&hasDate == 0 || d.seen&hasClock == 0):
		return d.packed(text, true)
	}
	return d.dateField(text, d.namedMonth)
}

// labelled reads a number that follows its unit, as in y2001m02d04 or j2451187.5.
func (d *decoder) labelled(text string) error {
	unit := d.label
	d.label, d.seen = noUnit, d.seen&^hasSpecial
	n, rest, err := cutInt32(text)
	if err != nil {
		return err
	}
	if rest != "" && unit != unitSecond && unit != unitJulian {
		return errSyntax
	}
	if unit == unitMonth && d.has(hasMonth|hasHour) {
		unit = unitMinute
	}
	switch unit {
	case unitYear:
		d.set(&d.Year, n, hasYear)
	case unitMonth:
		d.set(&d.Month, n, hasMonth)
	case unitDay:
		d.set(&d.Day, n, hasDay)
	case unitHour:
		d.set(&d.Hour, n, hasHour)
	case unitMinute:
		d.set(&d.Minute, n, hasMinute)
	case unitSecond:
		d.set(&d.Second, n, hasSecond)
		d.Micro, err = parseMicros(rest)
	case unitJulian:
		if d.setJulian(n); rest != "" {
			var fraction float64
			fraction, err = parseFraction(rest)
			d.setClock(int64(fraction * Day))
			d.mark(hasClock)
		}
	default:
		return errSyntax
	}
	return err
}

func (d *decoder) set(field *int, n int, which fieldSet) {
	*field = n
	d.mark(which)
}

// dateField gives a lone number to the field that comes next in the date's order.
func (d *decoder) dateField(text string, namedMonth bool) error {
	n, rest, err := cutInt32(text)
	switch {
	case err != nil:
		return err
	case rest == text:
		return errSyntax
	case rest != "":
		if d.Micro, err = parseMicros(rest); err != nil {
			return err
		}
	}
	long := len(text) >= 3
	yearFirst := long || d.env.DateOrder == types.OrderYMD
	switch known := d.seen & hasDate; {
	case known == hasDate:
		return d.packed(text, true)
	case known == hasYear && len(text) == 3 && n >= 1 && n <= 366:
		d.set(&d.yearDay, n, hasYearDay|hasMonth|hasDay)
	case known == hasMonth|hasDay, yearFirst && (known == 0 || known == hasMonth && namedMonth):
		d.set(&d.Year, n, hasYear)
		d.shortYear = !long
	case known == hasYear|hasMonth && namedMonth && long && d.shortYear:
		// In 08-Jan-1999, what looked like a year was the day.
		d.set(&d.Day, d.Year, hasDay)
		d.Year, d.shortYear = n, false
	case known&hasMonth != 0, known == 0 && d.env.DateOrder == types.OrderDMY:
		d.set(&d.Day, n, hasDay)
	case known == hasYear|hasDay:
		return errSyntax
	default:
		d.set(&d.Month, n, hasMonth)
	}
	return nil
}

// packed reads fields without separators: yyyymmdd, yymmdd, hhmmss.f or hhmm.
func (d *decoder) packed(text string, mayBeDate bool) (err error) {
	digits, _, fractional := strings.Cut(text, ".")
	if skip(digits, 0, isDigit, "") < len(digits) {
		return errSyntax
	}
	pair := func(i int) int { return int(digits[i]-'0')*10 + int(digits[i+1]-'0') }
	switch n := len(digits); {
	case mayBeDate && !fractional && !d.has(hasDate) && n >= 6:
		d.Year, _, err = cutInt32(digits[:n-4])
		d.Month, d.Day, d.shortYear = pair(n-4), pair(n-2), n == 6
		d.mark(hasDate)
		return err
	case n == 6:
		d.Second = pair(4)
	case n != 4:
		return errSyntax
	}
	d.Hour, d.Minute = pair(0), pair(2)
	d.Micro, err = parseMicros(text[len(digits):])
	d.mark(hasClock)
	return err
}

func (d *decoder) word(text string, numberFollows bool) error {
	if zone, ok := findAbbreviation(text); ok {
		d.zone = zone
		if d.mark(hasZone); zone.daylight {
			d.mark(hasDaylight)
		}
		return nil
	}
	k := keywords[text]
	switch k.kind {
	case notKeyword:
		if !d.place(text) {
			return errSyntax
		}
	case wordNoise:
	case wordMeridiem:
		d.set(&d.meridiem, k.value, hasMeridiem)
	case wordEra:
		d.bc = k.value == 1
		d.mark(hasEra)
	case wordDaylight:
		d.zone.offset += 3600
		d.mark(hasDaylight)
	case wordLabel:
		d.label = Unit(k.value)
	case wordClockFollows:
		if d.clockFollows = true; !numberFollows || !d.clockOnly && !d.has(hasDate) {
			return errSyntax
		}
	case wordNow:
		var offset int
		d.Civil, offset = FromTime(d.env.TransactionStart).Civil(d.env.TimeZone)
		d.zone = FixedZone(offset)
		d.mark(hasDate | hasClock | hasZone)
	case wordMidnightUTC:
		d.zone = FixedZone(0)
		d.mark(hasClock | hasZone)
	default:
		return d.dateWord(k)
	}
	return nil
}

func (d *decoder) dateWord(k keyword) error {
	switch {
	case d.clockOnly:
		return errSyntax
	case k.kind == wordWeekday:
		d.mark(hasWeekday)
	case k.kind == wordToday:
		d.setDays(int64(d.today()) + int64(k.value))
		d.mark(hasDate)
	case k.kind != wordMonth:
		d.special = k
		d.mark(hasSpecial)
	case d.seen&(hasMonth|hasDay) == hasMonth && !d.namedMonth && d.Month >= 1 && d.Month <= 31:
		// In 8 January, what looked like a month was the day.
		d.set(&d.Day, d.Month, hasDay)
		d.Month, d.namedMonth = k.value, true
	default:
		d.set(&d.Month, k.value, hasMonth)
		d.namedMonth = true
	}
	return nil
}

func (d *decoder) today() Date { return FromTime(d.env.TransactionStart).Date(d.env.TimeZone) }

func (d *decoder) settleDate() error {
	switch {
	case !d.has(hasYear) || d.exactYear:
	case d.shortYear && !d.bc:
		d.Year = (d.Year+30)%100 + 1970
	case d.Year <= 0:
		return errFieldRange
	case d.bc:
		d.Year = 1 - d.Year
	}
	if d.has(hasYearDay) {
		d.setDays(Civil{Year: d.Year, Month: 1, Day: d.yearDay}.days())
	}
	return checkDate(d.Civil, d.seen)
}

func checkDate(c Civil, seen fieldSet) error {
	switch {
	case seen&hasMonth != 0 && (c.Month < 1 || c.Month > 12), seen&hasDay != 0 && (c.Day < 1 || c.Day > 31):
		return errMonthOrDay
	case seen&hasDate == hasDate && !c.validDate():
		return errFieldRange
	}
	return nil
}

func (d *decoder) settleClock() error {
	if d.has(hasMeridiem) {
		if d.Hour > 12 {
			return errFieldRange
		}
		d.Hour = d.Hour%12 + d.meridiem
	}
	if !d.has(hasZone) {
		d.zone = Zone{location: d.env.TimeZone}
	}
	switch {
	case (d.clockOnly || d.Hour > 99) && !d.validClock():
		return errFieldRange
	case d.has(hasDaylight) && d.zone.location != nil:
		return errSyntax
	case d.clockOnly && !d.has(hasClock), !d.clockOnly && !d.has(hasDate) && !d.has(hasSpecial):
		return errSyntax
	}
	return nil
}

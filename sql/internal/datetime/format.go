package datetime

import (
	"strconv"
	"time"

	"github.com/sqld/sqld/sql/internal/types"
)

// appendPadded appends n with at least that many digits.
func appendPadded(dst []byte, n, digits int) []byte {
	if digits == 2 && uint(n) < 100 {
		return append(dst, byte('0'+n/10), byte('0'+n%10))
	}
	if n < 0 {
		dst, n = append(dst, '-'), -n
	}
	for ; digits > 1 && int64(n) < powersOfTen[digits-1]; digits-- {
		dst = append(dst, '0')
	}
	return strconv.AppendInt(dst, int64(n), 10)
}

// appendSeconds appends the seconds without sign or trailing zeros.
func appendSeconds(dst []byte, c Civil, digits int) []byte {
	dst = appendPadded(dst, abs(c.Second), digits)
	if c.Micro == 0 {
		return dst
	}
	dst = appendPadded(append(dst, '.'), abs(c.Micro), MaxPrecision)
	for dst[len(dst)-1] == '0' {
		dst = dst[:len(dst)-1]
	}
	return dst
}

// appendClock appends h:mm:ss without signs.
func appendClock(dst []byte, c Civil, hourDigits int) []byte {
	dst = append(appendPadded(dst, abs(c.Hour), hourDigits), ':')
	dst = append(appendPadded(dst, abs(c.Minute), 2), ':')
	return appendSeconds(dst, c, 2)
}

func appendSign(dst []byte, negative bool) []byte {
	if negative {
		return append(dst, '-')
	}
	return append(dst, '+')
}

func appendOffset(dst []byte, offset int) []byte {
	seconds := abs(offset)
	dst = appendPadded(appendSign(dst, offset < 0), seconds/3600, 2)
	if seconds%3600 != 0 {
		dst = appendPadded(append(dst, ':'), seconds/60%60, 2)
	}
	if seconds%60 != 0 {
		dst = appendPadded(append(dst, ':'), seconds%60, 2)
	}
	return dst
}

func appendDate(dst []byte, c Civil, style types.DateStyle, order types.DateOrder) []byte {
	separator := [...]byte{types.DateISO: '-', types.DateSQL: '/', types.DatePostgres: '-', types.DateGerman: '.'}[style]
	first, second := c.Month, c.Day
	if style == types.DateISO {
		dst = append(appendPadded(dst, eraYear(c.Year), 4), separator)
	} else if style == types.DateGerman || order == types.OrderDMY {
		first, second = second, first
	}
	dst = appendPadded(append(appendPadded(dst, first, 2), separator), second, 2)
	if style != types.DateISO {
		dst = appendPadded(append(dst, separator), eraYear(c.Year), 4)
	}
	return dst
}

func appendEra(dst []byte, c Civil) []byte {
	if c.Year <= 0 {
		return append(dst, " BC"...)
	}
	return dst
}

func appendInfinity(dst []byte, negative bool) []byte {
	if negative {
		dst = append(dst, '-')
	}
	return append(dst, "infinity"...)
}

// Append appends d's text form.
func (d Date) Append(dst []byte, style types.DateStyle, order types.DateOrder) []byte {
	if !d.IsFinite() {
		return appendInfinity(dst, d < 0)
	}
	c := d.Civil()
	return appendEra(appendDate(dst, c, style, order), c)
}

// Append appends t's text form.
func (t Time) Append(dst []byte) []byte { return appendClock(dst, t.Civil(), 2) }

// Append appends t's text form.
func (t TimeTZ) Append(dst []byte) []byte { return appendOffset(t.Time.Append(dst), t.Offset) }

// Append appends t's text form.
func (t Timestamp) Append(dst []byte, zone *time.Location, style types.DateStyle, order types.DateOrder) []byte {
	if !t.IsFinite() {
		return appendInfinity(dst, t < 0)
	}
	c, offset := t.Civil(zone)
	if style == types.DatePostgres {
		dst = appendSpelled(dst, c, order)
	} else {
		dst = appendClock(append(appendDate(dst, c, style, order), ' '), c, 2)
	}
	switch {
	case zone == nil:
	case style == types.DateISO:
		dst = appendOffset(dst, offset)
	default:
		name, _ := t.Time().In(zone).Zone()
		dst = append(append(dst, ' '), name...)
	}
	return appendEra(dst, c)
}

func appendSpelled(dst []byte, c Civil, order types.DateOrder) []byte {
	dst = append(append(dst, c.weekday().String()[:3]...), ' ')
	month := time.Month(c.Month).String()[:3]
	if order == types.OrderDMY {
		dst = append(append(appendPadded(dst, c.Day, 2), ' '), month...)
	} else {
		dst = appendPadded(append(append(dst, month...), ' '), c.Day, 2)
	}
	dst = appendClock(append(dst, ' '), c, 2)
	return appendPadded(append(dst, ' '), eraYear(c.Year), 4)
}

// AppendXSD appends t as XML Schema and JSON write it. Its offset is written if zoned.
func (t Timestamp) AppendXSD(dst []byte, zone *time.Location) []byte {
	if !t.IsFinite() {
		return appendInfinity(dst, t < 0)
	}
	c, offset := t.Civil(zone)
	dst = appendClock(append(appendDate(dst, c, types.DateISO, types.OrderYMD), 'T'), c, 2)
	if zone != nil {
		dst = appendXSDOffset(dst, offset)
	}
	return appendEra(dst, c)
}

// AppendXSD appends t as XML Schema writes it.
func (t TimeTZ) AppendXSD(dst []byte) []byte { return appendXSDOffset(t.Time.Append(dst), t.Offset) }

func appendXSDOffset(dst []byte, offset int) []byte {
	if dst = appendOffset(dst, offset); offset%3600 == 0 {
		dst = append(dst, ":00"...)
	}
	return dst
}

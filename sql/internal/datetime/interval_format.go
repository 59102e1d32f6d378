package datetime

import "github.com/sqld/sqld/sql/internal/types"

// Append appends v's text form.
func (v Interval) Append(dst []byte, style types.IntervalStyle) []byte {
	switch style {
	case types.IntervalPostgresVerbose:
		return v.appendVerbose(dst)
	case types.IntervalSQLStandard:
		return v.appendStandard(dst)
	case types.IntervalISO8601:
		return v.appendISO(dst)
	}
	return v.appendPostgres(dst)
}

type namedField struct {
	n    int
	name string
}

func (f namedField) append(dst []byte) []byte {
	dst = append(append(appendPadded(dst, f.n, 1), ' '), f.name...)
	if f.n != 1 {
		dst = append(dst, 's')
	}
	return dst
}

// appendPostgres writes 1 year -2 days +03:04:05.
func (v Interval) appendPostgres(dst []byte) []byte {
	c, start, afterNegative := v.civil(), len(dst), false
	separate := func(positive bool) {
		if len(dst) > start {
			dst = append(dst, ' ')
		}
		if afterNegative && positive {
			dst = append(dst, '+')
		}
		afterNegative = !positive
	}
	for _, f := range [...]namedField{{c.Year, "year"}, {c.Month, "mon"}, {c.Day, "day"}} {
		if f.n != 0 {
			separate(f.n > 0)
			dst = f.append(dst)
		}
	}
	if v.Micros == 0 && len(dst) > start {
		return dst
	}
	if separate(v.Micros >= 0); v.Micros < 0 {
		dst = append(dst, '-')
	}
	return appendClock(dst, c, 2)
}

// appendVerbose writes @ 1 year -2 days 3 hours ago, where the first field is positive.
func (v Interval) appendVerbose(dst []byte) []byte {
	c, sign := v.civil(), 0
	relative := func(n int) int {
		if sign == 0 {
			sign = n / abs(n)
		}
		return n * sign
	}
	dst = append(dst, '@')
	for _, f := range [...]namedField{{c.Year, "year"}, {c.Month, "mon"}, {c.Day, "day"}, {c.Hour, "hour"}, {c.Minute, "min"}} {
		if f.n != 0 {
			f.n = relative(f.n)
			dst = f.append(append(dst, ' '))
		}
	}
	if micros := int(v.Micros % Minute); micros != 0 {
		if dst = append(dst, ' '); relative(micros) < 0 {
			dst = append(dst, '-')
		}
		if dst = append(appendSeconds(dst, c, 1), " sec"...); abs(micros) != Second {
			dst = append(dst, 's')
		}
	}
	return append(dst, [...]string{" ago", " 0", ""}[sign+1]...)
}

// appendStandard writes 1-2 or 3 4:05:06, or all of them with signs if the
// standard has no such interval.
func (v Interval) appendStandard(dst []byte) []byte {
	c := v.civil()
	yearMonth := func(dst []byte) []byte {
		return appendPadded(append(appendPadded(dst, abs(c.Year), 1), '-'), abs(c.Month), 1)
	}
	negative, positive := v.Months < 0 || v.Days < 0 || v.Micros < 0, v.Months > 0 || v.Days > 0 || v.Micros > 0
	switch {
	case !negative && !positive:
		return append(dst, '0')
	case negative && positive, v.Months != 0 && (v.Days != 0 || v.Micros != 0):
		dst = append(yearMonth(appendSign(dst, v.Months < 0)), ' ')
		dst = append(appendPadded(appendSign(dst, v.Days < 0), abs(c.Day), 1), ' ')
		return appendClock(appendSign(dst, v.Micros < 0), c, 1)
	case negative:
		dst = append(dst, '-')
	}
	if v.Months != 0 {
		return yearMonth(dst)
	}
	if v.Days != 0 {
		dst = append(appendPadded(dst, abs(c.Day), 1), ' ')
	}
	return appendClock(dst, c, 1)
}

// appendISO writes P1Y2M3DT4H5M6S.
func (v Interval) appendISO(dst []byte) []byte {
	if v == (Interval{}) {
		return append(dst, "PT0S"...)
	}
	c := v.civil()
	dst = append(dst, 'P')
	for i, n := range [...]int{c.Year, c.Month, c.Day, c.Hour, c.Minute} {
		if i == 3 && v.Micros != 0 {
			dst = append(dst, 'T')
		}
		if n != 0 {
			dst = append(appendPadded(dst, n, 1), "YMDHM"[i])
		}
	}
	if v.Micros%Minute == 0 {
		return dst
	}
	if v.Micros < 0 {
		dst = append(dst, '-')
	}
	return append(appendSeconds(dst, c, 1), 'S')
}

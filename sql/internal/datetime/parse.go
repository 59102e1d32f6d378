package datetime

import (
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// ParseDate reads a date, and ignores any time and zone with it.
func ParseDate(env *types.Env, text string) (Date, error) {
	d := decoder{env: env}
	switch err := d.decode(text); {
	case err != nil:
		return 0, inputError(err, "date", text)
	case d.has(hasSpecial):
		return d.specialTimestamp().Date(nil), nil
	case !validDays(d.days()):
		return 0, textOutOfRange("date", text)
	}
	return Date(d.days()), nil
}

// ParseTimestamp reads a clock reading, and ignores any zone with it.
func ParseTimestamp(env *types.Env, text string) (Timestamp, error) {
	return parseTimestamp(env, text, "timestamp", false)
}

// ParseTimestampTZ reads an instant, by default in the session's zone.
func ParseTimestampTZ(env *types.Env, text string) (Timestamp, error) {
	return parseTimestamp(env, text, "timestamp with time zone", true)
}

func parseTimestamp(env *types.Env, text, typeName string, zoned bool) (Timestamp, error) {
	d := decoder{env: env}
	if err := d.decode(text); err != nil {
		return 0, inputError(err, typeName, text)
	}
	if d.has(hasSpecial) {
		return d.specialTimestamp(), nil
	}
	offset := 0
	if zoned {
		offset = d.zone.offsetOfReading(d.Civil)
	}
	t, err := d.at(offset)
	if err != nil {
		return 0, textOutOfRange("timestamp", text)
	}
	return t, nil
}

func (d *decoder) specialTimestamp() Timestamp {
	switch {
	case d.special.kind == wordEpoch:
		return -unixEpoch * Second
	case d.special.value < 0:
		return NegInfinity
	}
	return Infinity
}

// ParseTime reads a time of day, and ignores any date and zone with it.
func ParseTime(env *types.Env, text string) (Time, error) {
	t, err := parseTime(env, text)
	return t.Time, inputError(err, "time", text)
}

// ParseTimeTZ reads a time of day, by default with the session's offset of today.
func ParseTimeTZ(env *types.Env, text string) (TimeTZ, error) {
	t, err := parseTime(env, text)
	return t, inputError(err, "time with time zone", text)
}

func parseTime(env *types.Env, text string) (TimeTZ, error) {
	d := decoder{env: env, clockOnly: true}
	if err := d.decode(text); err != nil {
		return TimeTZ{}, err
	}
	if !d.has(hasDate) {
		if d.seen&hasDate != 0 || d.has(hasZone) && d.zone.abbreviation == "" && !d.zone.isFixed() {
			return TimeTZ{}, errSyntax
		}
		d.setDays(int64(d.today()))
	}
	return TimeTZ{d.Clock(), d.zone.offsetOfReading(d.Civil)}, nil
}

func textOutOfRange(typeName, text string) error {
	return pgerror.New(pgerror.DatetimeFieldOverflow, `%s out of range: "%s"`, typeName, text)
}

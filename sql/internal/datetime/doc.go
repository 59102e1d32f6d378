// Package datetime is the arithmetic and the text of dates, times and intervals.
//
//	Date       days since 2000-01-01        ─┐
//	Timestamp  microseconds since then       ├─ Civil: the fields of a calendar and a clock
//	Time       microseconds since midnight  ─┘
//	TimeTZ     a Time and an offset
//	Interval   months, days and microseconds, which never carry into each other
//
// The calendar is the proleptic Gregorian one, and year 0 is 1 BC. A Timestamp
// serves both SQL types: it is a clock reading, or an instant counted in UTC.
// Functions that serve both take a *time.Location, which is nil for a reading.
// Offsets are seconds east of Greenwich.
//
// Free-form input is cut into tokens (token.go), which a decoder assigns to
// fields by their shape and order (decode.go). A Template is the explicit
// layout that to_char and to_timestamp use.
//
// The SQL functions over these types are declared in builtin/temporal.
package datetime

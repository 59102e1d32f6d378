package datetime

import (
	"cmp"
	"math"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Time is a number of microseconds since midnight, up to and including a Day.
type Time int64

// Value returns t as a SQL value.
func (t Time) Value() types.Value { return types.NewInt(int64(t)) }

// FromValue implements fn.Convertible.
func (Time) FromValue(v types.Value) Time { return Time(v.Int()) }

// Civil returns the clock's fields.
func (t Time) Civil() (c Civil) {
	c.setClock(int64(t))
	return c
}

// MakeTime returns the time with those fields.
func MakeTime(hour, minute int32, second float64) (Time, error) {
	micros := math.RoundToEven(second * Second)
	c := Civil{Hour: int(hour), Minute: int(minute)}
	if !c.validClock() || !(micros >= 0 && micros <= Minute) || c.Clock()+Time(micros) > Day {
		return 0, pgerror.New(pgerror.DatetimeFieldOverflow, "time field value out of range: %d:%02d:%02g", hour, minute, second)
	}
	return c.Clock() + Time(micros), nil
}

// Add moves t around the clock.
func (t Time) Add(micros int64) Time {
	_, wrapped := floorDiv(int64(t)+micros%Day, Day)
	return Time(wrapped)
}

// TimeTZ is a time of day at an offset from UTC.
type TimeTZ struct {
	Time   Time
	Offset int
}

// MaxOffset is the largest offset that may be written.
const MaxOffset = 16*3600 - 1

// Value returns t as a SQL value.
func (t TimeTZ) Value() types.Value { return types.NewWords(uint64(t.Time), uint64(t.Offset)) }

// FromValue implements fn.Convertible.
func (TimeTZ) FromValue(v types.Value) TimeTZ {
	a, b := v.Words()
	return TimeTZ{Time(a), int(b)}
}

// UTC returns t in microseconds since midnight UTC, without wrapping around.
func (t TimeTZ) UTC() int64 { return int64(t.Time) - int64(t.Offset)*Second }

// Compare orders by UTC. The same moment in two zones is not equal: the western one is greater.
func (t TimeTZ) Compare(u TimeTZ) int {
	return cmp.Or(cmp.Compare(t.UTC(), u.UTC()), cmp.Compare(u.Offset, t.Offset))
}

// In returns the same moment at another offset.
func (t TimeTZ) In(offset int) TimeTZ {
	return TimeTZ{t.Time.Add(int64(offset-t.Offset) * Second), offset}
}

// MaxPrecision is the most digits that a fraction of a second has.
const MaxPrecision = 6

var powersOfTen = [...]int64{1, 10, 100, 1000, 10_000, 100_000, 1_000_000}

// RoundMicros rounds to a number of digits after the second, halves away from
// zero. The infinite timestamps, and what would overflow, stay as they are.
func RoundMicros(micros int64, precision int) int64 {
	if micros > math.MaxInt64-Second || micros < math.MinInt64+Second {
		return micros
	}
	unit := powersOfTen[MaxPrecision-precision]
	if micros < 0 {
		return (micros - unit/2) / unit * unit
	}
	return (micros + unit/2) / unit * unit
}

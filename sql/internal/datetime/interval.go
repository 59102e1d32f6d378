package datetime

import (
	"cmp"
	"math"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Interval is a span in three units whose ratios depend on where it is applied.
type Interval struct {
	Months, Days int32
	Micros       int64
}

// Value returns v as a SQL value.
func (v Interval) Value() types.Value {
	return types.NewWords(uint64(v.Micros), uint64(v.Months)<<32|uint64(uint32(v.Days)))
}

// FromValue implements fn.Convertible.
func (Interval) FromValue(v types.Value) Interval {
	a, b := v.Words()
	return Interval{Months: int32(b >> 32), Days: int32(b), Micros: int64(a)}
}

// Length measures v in whole days and the microseconds left over, which are
// never negative. A month counts as 30 days and a day as 24 hours.
func (v Interval) Length() (days, micros int64) {
	days, micros = floorDiv(v.Micros, Day)
	return days + int64(v.Days) + int64(v.Months)*daysPerMonth, micros
}

// Compare orders intervals by their Length.
func (v Interval) Compare(w Interval) int {
	vDays, vMicros := v.Length()
	wDays, wMicros := w.Length()
	return cmp.Or(cmp.Compare(vDays, wDays), cmp.Compare(vMicros, wMicros))
}

// Sign is that of v's Length.
func (v Interval) Sign() int { return v.Compare(Interval{}) }

// MakeInterval returns the sum of those units.
func MakeInterval(years, months, weeks, days, hours, minutes int64, seconds float64) (Interval, error) {
	var m checkedMath
	return m.interval(years*12+months, weeks*7+days, m.add(m.mul(hours*60+minutes, Minute), m.whole(math.RoundToEven(seconds*Second))))
}

// Neg returns -v.
func (v Interval) Neg() (Interval, error) { return Interval{}.Sub(v) }

// Add returns v + w.
func (v Interval) Add(w Interval) (Interval, error) {
	var m checkedMath
	return m.interval(int64(v.Months)+int64(w.Months), int64(v.Days)+int64(w.Days), m.add(v.Micros, w.Micros))
}

// Sub returns v - w.
func (v Interval) Sub(w Interval) (Interval, error) {
	var m checkedMath
	return m.interval(int64(v.Months)-int64(w.Months), int64(v.Days)-int64(w.Days), m.sub(v.Micros, w.Micros))
}

// Mul returns v × factor.
func (v Interval) Mul(factor float64) (Interval, error) {
	return spillFractions(float64(v.Months)*factor, float64(v.Days)*factor, float64(v.Micros)*factor)
}

// Div returns v / divisor.
func (v Interval) Div(divisor float64) (Interval, error) {
	if divisor == 0 {
		return Interval{}, pgerror.ZeroDivisor()
	}
	return spillFractions(float64(v.Months)/divisor, float64(v.Days)/divisor, float64(v.Micros)/divisor)
}

// spillFractions moves the fraction of a month into days, and that of a day
// into time. Each step is rounded, lest a float just short of a whole lose a unit.
func spillFractions(months, days, micros float64) (Interval, error) {
	round := func(f float64) float64 { return math.RoundToEven(f*1e6) / 1e6 }
	months, monthPart := math.Modf(months)
	days, dayPart := math.Modf(days)
	spilled := round(monthPart * daysPerMonth)
	seconds := round((dayPart + spilled - math.Trunc(spilled)) * secondsPerDay)
	carried := math.Trunc(seconds / secondsPerDay)
	seconds -= carried * secondsPerDay
	var m checkedMath
	return m.interval(m.whole(months), m.whole(days+carried+math.Trunc(spilled)), m.whole(math.RoundToEven(micros+seconds*Second)))
}

// JustifyHours turns each 24 hours into a day.
func (v Interval) JustifyHours() (Interval, error) {
	days, micros := carry(int64(v.Days), v.Micros, Day)
	return new(checkedMath).interval(int64(v.Months), days, micros)
}

// JustifyDays turns each 30 days into a month.
func (v Interval) JustifyDays() (Interval, error) {
	months, days := carry(int64(v.Months), int64(v.Days), daysPerMonth)
	return new(checkedMath).interval(months, days, v.Micros)
}

// Justify does both, and gives all three units one sign.
func (v Interval) Justify() (Interval, error) {
	days, micros := v.Length()
	days, micros = carry(days, micros, Day)
	return new(checkedMath).interval(days/daysPerMonth, days%daysPerMonth, micros)
}

// carry moves whole units from low to high, and leaves them with one sign.
func carry(high, low, unit int64) (int64, int64) {
	switch high, low = high+low/unit, low%unit; {
	case high > 0 && low < 0:
		return high - 1, low + unit
	case high < 0 && low > 0:
		return high + 1, low - unit
	}
	return high, low
}

// civil splits v into fields, each with the sign of the unit that it came from.
func (v Interval) civil() Civil {
	c := Civil{Year: int(v.Months / 12), Month: int(v.Months % 12), Day: int(v.Days)}
	c.setClock(v.Micros)
	return c
}

// checkedMath is arithmetic that remembers having overflowed.
type checkedMath struct{ overflowed bool }

func (m *checkedMath) require(ok bool) { m.overflowed = m.overflowed || !ok }

func (m *checkedMath) add(a, b int64) int64 {
	m.require((a+b > a) == (b > 0))
	return a + b
}

func (m *checkedMath) sub(a, b int64) int64 {
	m.require((a-b < a) == (b > 0))
	return a - b
}

// mul needs a positive unit.
func (m *checkedMath) mul(n, unit int64) int64 {
	m.require(n*unit/unit == n)
	return n * unit
}

func (m *checkedMath) whole(f float64) int64 {
	m.require(f >= math.MinInt64 && f < math.MaxInt64)
	return int64(f)
}

func (m *checkedMath) narrow(n int64) int32 {
	m.require(n == int64(int32(n)))
	return int32(n)
}

func (m *checkedMath) interval(months, days, micros int64) (Interval, error) {
	v := Interval{m.narrow(months), m.narrow(days), micros}
	if m.overflowed {
		return Interval{}, outOfRange("interval")
	}
	return v, nil
}

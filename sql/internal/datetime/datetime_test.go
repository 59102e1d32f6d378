package datetime

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func mustLoad(t *testing.T, name string) *time.Location {
	t.Helper()
	zone, err := LoadZone(name)
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

func TestCalendarAgreesWithGo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		days := random.Int64N(2*julianEpoch) - julianEpoch
		c, want := Date(days).Civil(), time.Date(2000, 1, 1+int(days), 0, 0, 0, 0, time.UTC)
		year, week := c.isoWeek()
		wantYear, wantWeek := want.ISOWeek()
		if c != (Civil{Year: want.Year(), Month: int(want.Month()), Day: want.Day()}) || c.days() != days ||
			c.weekday() != want.Weekday() || c.yearDay() != want.YearDay() || year != wantYear || week != wantWeek {
			t.Fatalf("day %d is %+v in week %d of %d, want %v", days, c, week, year, want)
		}
	}
}

func TestTimestampsReadBackInEveryStyle(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	env := types.NewEnv()
	for _, name := range []string{"UTC", "America/New_York", "Europe/Berlin", "-3.5", "EST5EDT,M4.1.0,M10.5.0"} {
		env.TimeZone = mustLoad(t, name)
		for range 2000 {
			env.DateStyle, env.DateOrder = types.DateStyle(random.IntN(4)), types.DateOrder(random.IntN(2))
			if env.DateStyle == types.DateGerman {
				env.DateOrder = types.OrderDMY
			}
			want := Timestamp(random.Int64N(80*365*Day) - 25*365*Day)
			text := string(want.Append(nil, env.TimeZone, env.DateStyle, env.DateOrder))
			if got, err := ParseTimestampTZ(env, text); got != want || err != nil {
				t.Fatalf("in %s, %q reads as %d, %v; want %d", name, text, got, err, want)
			}
		}
	}
}

func TestIntervalsReadBackInEveryStyle(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	field := func(bits int) int64 {
		return int64(random.Uint64()) >> (64 - bits + random.IntN(bits)) * random.Int64N(2)
	}
	for range 10_000 {
		want, style := Interval{int32(field(31)), int32(field(31)), field(63)}, types.IntervalStyle(random.IntN(4))
		text := string(want.Append(nil, style))
		if got, err := ParseInterval(text, types.NoMod, style); got != want || err != nil {
			t.Fatalf("%q reads as %+v, %v; want %+v", text, got, err, want)
		}
	}
}

func TestEveryListedZoneLoads(t *testing.T) {
	for _, name := range ZoneNames() {
		if zone := mustLoad(t, name); zone.String() != name {
			t.Errorf("%s loads as %s", name, zone)
		}
	}
	for name, a := range abbreviations() {
		if a.zone != "" && findLocation(a.zone) == nil {
			t.Errorf("%s refers to the unknown zone %s", name, a.zone)
		}
	}
}

func TestParseMoment(t *testing.T) {
	now := time.Date(2024, 5, 6, 7, 8, 9, 0, time.UTC)
	for text, want := range map[string]time.Time{"-10 minutes": now.Add(-10 * time.Minute), "2024-05-06 09:08:09+02": now, "now": now} {
		if got, err := ParseMoment(types.NewEnv(), text, now); err != nil || !got.Equal(want) {
			t.Errorf("%q is %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"infinity", "soon", "-9999 years"} {
		if got, err := ParseMoment(types.NewEnv(), text, now); err == nil {
			t.Errorf("%q is accepted as %v", text, got)
		}
	}
}

// accepted reports whether err is nil. If not, it must be fit for a client.
func accepted(t *testing.T, err error) bool {
	t.Helper()
	if err != nil && pgerror.As(err) == nil {
		t.Fatalf("%v has no SQLSTATE", err)
	}
	return err == nil
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"2001-02-03T04:05:06.7+08:30", "Feb 3 4:05pm 2001 bc america/lima", "j2451187.5", "y2001m2d3h99999999mm1s1", "20010203 040506-08",
		"2001.034", "- infinity", "1-2 -3 4:05:06 ago", "P1Y2.5WT3e2S", "P1-2-3T4:5:6", "9223372036854775807 us", "t", "-", ".", "1/", "a+",
	} {
		f.Add(seed)
	}
	env := types.NewEnv()
	f.Fuzz(func(t *testing.T, text string) {
		if want, err := ParseTimestampTZ(env, text); accepted(t, err) {
			if got, err := ParseTimestampTZ(env, string(want.Append(nil, time.UTC, types.DateISO, types.OrderMDY))); got != want || err != nil {
				t.Errorf("timestamp %d reads back as %d, %v", want, got, err)
			}
		}
		if want, err := ParseTimeTZ(env, text); accepted(t, err) && (want.Time < 0 || want.Time > Day) {
			t.Errorf("time %d is outside the day", want.Time)
		}
		if want, err := ParseInterval(text, types.NoMod, types.IntervalPostgres); accepted(t, err) {
			if got, err := ParseInterval(string(want.Append(nil, types.IntervalISO8601)), types.NoMod, types.IntervalPostgres); got != want || err != nil {
				t.Errorf("interval %+v reads back as %+v, %v", want, got, err)
			}
		}
		_, err := LoadZone(text)
		accepted(t, err)
	})
}

func FuzzTemplate(f *testing.F) {
	f.Add("2001-02-03 04:05 -06", "YYYY-MM-DD HH24:MI TZH")
	f.Add("1,999 XII 3rd", `Y,YYY RM "\"DDth`)
	f.Add("2147483647 53 é", "FXIYYY IWth FMID")
	f.Fuzz(func(t *testing.T, input, layout string) {
		template := NewTemplate(layout)
		if r, err := template.Parse(input); accepted(t, err) {
			if moment, err := r.Timestamp(time.UTC); accepted(t, err) && !moment.IsValid() {
				t.Errorf("%d is out of range, and prints as %s", moment, template.FormatTimestamp(moment, time.UTC))
			}
		}
	})
}

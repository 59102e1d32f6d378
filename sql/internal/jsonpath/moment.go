package jsonpath

import (
	"cmp"
	"sync"
	"time"

	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// moment is what .datetime() makes. Which parts it has decides its SQL type.
type moment struct {
	hasDate, hasClock, hasZone bool

	date  datetime.Date
	clock datetime.TimeTZ
}

func (m moment) sqlType() *types.Type {
	switch {
	case !m.hasClock:
		return types.Date
	case m.hasDate && m.hasZone:
		return types.TimestampTZ
	case m.hasDate:
		return types.Timestamp
	case m.hasZone:
		return types.TimeTZ
	}
	return types.Time
}

// isoTemplates are tried in turn when .datetime() is given none.
var isoTemplates = sync.OnceValue(func() (templates []datetime.Template) {
	add := func(layout string) {
		t, _ := datetime.NewStandardTemplate(layout)
		templates = append(templates, t)
	}
	add("YYYY-MM-DD")
	for _, date := range []string{"", "YYYY-MM-DD ", `YYYY-MM-DD"T"`} {
		for _, zone := range []string{"TZH:TZM", "TZH", ""} {
			add(date + "HH24:MI:SS.US" + zone)
			add(date + "HH24:MI:SS" + zone)
		}
	}
	return templates
})

func parseMoment(n *node, it item) (item, error) {
	switch {
	case !it.isString():
		return it, badData(pgerror.InvalidArgumentForSQLJSONDatetimeFunction, appliesOnlyTo, n.name, "a string")
	case n.templateErr != nil:
		return it, dataError{n.templateErr}
	case n.left != nil:
		result, err := readMoment(n.template, it.Unquoted())
		if err != nil {
			return it, dataError{err}
		}
		return result, nil
	}
	for _, template := range isoTemplates() {
		if result, err := readMoment(template, it.Unquoted()); err == nil {
			return result, nil
		}
	}
	return it, dataError{pgerror.New(pgerror.InvalidArgumentForSQLJSONDatetimeFunction, `datetime format is not recognized: "%s"`, it.Unquoted()).
		WithHint("Use a datetime template argument to specify the input data format.")}
}

func readMoment(template datetime.Template, input string) (item, error) {
	r, err := template.Parse(input)
	if err != nil {
		return item{}, err
	}
	m := &moment{clock: r.Clock()}
	m.hasDate, m.hasClock, m.hasZone = template.Parts()
	if m.date, err = r.Date(); err != nil {
		return item{}, err
	}
	var text []byte
	switch {
	case !m.hasClock && (m.hasZone || !m.hasDate):
		err = pgerror.New(pgerror.InvalidDatetimeFormat, "datetime format must have a date or a time, and a time if it has a zone")
	case !m.hasClock:
		text = m.date.Append(nil, types.DateISO, types.OrderYMD)
	case m.hasDate:
		var zone *time.Location
		if m.hasZone {
			zone = time.FixedZone("", m.clock.Offset)
		}
		var t datetime.Timestamp
		t, err = m.date.At(m.clock)
		text = t.AppendXSD(nil, zone)
	case m.hasZone:
		text = m.clock.AppendXSD(nil)
	default:
		text = m.clock.Time.Append(nil)
	}
	return item{json.NewString(string(text)), m}, err
}

// compareMoments orders two moments that both have a date, or both lack one.
func (e *evaluator) compareMoments(a, b moment) (int, error) {
	if a.hasZone != b.hasZone {
		local, zoned := &a, &b
		if a.hasZone {
			local, zoned = zoned, local
		}
		if !e.UseZone {
			return 0, pgerror.New(pgerror.FeatureNotSupported, "cannot convert value from %s to %s without time zone usage", local.sqlType().Name, zoned.sqlType().Name).
				WithHint("Use *_tz() function for time zone support.")
		}
		day := local.date
		if !local.hasDate {
			day = datetime.FromTime(e.Env.TransactionStart).Date(e.Env.TimeZone)
		}
		local.clock.Offset = day.OffsetAt(local.clock.Time, e.Env.TimeZone)
	}
	if !a.hasDate {
		return a.clock.Compare(b.clock), nil
	}
	// Offsets and clocks cannot make up for more than a few days.
	days := min(max(int64(a.date)-int64(b.date), -100), 100)
	return cmp.Compare(days*datetime.Day+a.clock.UTC(), b.clock.UTC()), nil
}

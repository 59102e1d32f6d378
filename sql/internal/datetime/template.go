package datetime

import (
	"strings"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Template is a compiled layout, such as 'YYYY-MM-DD HH24:MI'.
type Template struct {
	nodes []node
	// standard is the SQL standard's strict matching, which jsonpath uses.
	standard bool
}

// node is a pattern, or else one character.
type node struct {
	pattern *pattern
	// text is the pattern as it was spelled, or the character.
	text      string
	separator bool
	// compact (FM) drops padding, and so does translated (TM) for names.
	compact, translated bool
	// ordinal is "TH", "th" or empty.
	ordinal string
}

// slot is the quantity that a pattern stands for.
type slot uint8

const (
	slotYear slot = iota
	slotCentury
	slotQuarter
	slotMonth
	slotWeek
	slotMonthWeek
	slotYearDay
	slotDay
	slotWeekday
	slotJulian
	slotEra
	slotMeridiem
	slotHour
	slotMinute
	slotSecond
	slotDaySecond
	slotMilli
	slotMicro
	slotZoneHour
	slotZoneMinute
	slotZoneName
	slotOffset
	slotFixed
	slotCount
)

// convention is a way to name a day. One template cannot read two.
type convention uint8

const (
	gregorian convention = iota + 1
	isoWeekDate
)

type pattern struct {
	name       string
	slot       slot
	convention convention
	// digits is the width of a number.
	digits int
	// words, if set, spell the values from 1 on.
	words []string
}

var (
	monthNames   = strings.Fields("January February March April May June July August September October November December")
	weekdayNames = strings.Fields("Sunday Monday Tuesday Wednesday Thursday Friday Saturday")
)

func abbreviate(names []string) (short []string) {
	for _, name := range names {
		short = append(short, name[:3])
	}
	return short
}

// patterns has each name before those that are a prefix of it.
var patterns = []pattern{
	{"A.D.", slotEra, 0, 0, []string{"A.D.", "B.C."}}, {"B.C.", slotEra, 0, 0, []string{"A.D.", "B.C."}},
	{"AD", slotEra, 0, 0, []string{"AD", "BC"}}, {"BC", slotEra, 0, 0, []string{"AD", "BC"}},
	{"A.M.", slotMeridiem, 0, 0, []string{"A.M.", "P.M."}}, {"P.M.", slotMeridiem, 0, 0, []string{"A.M.", "P.M."}},
	{"AM", slotMeridiem, 0, 0, []string{"AM", "PM"}}, {"PM", slotMeridiem, 0, 0, []string{"AM", "PM"}},
	{"CC", slotCentury, 0, 2, nil},
	{"DAY", slotWeekday, 0, 0, weekdayNames}, {"DY", slotWeekday, 0, 0, abbreviate(weekdayNames)},
	{"DDD", slotYearDay, gregorian, 3, nil}, {"DD", slotDay, gregorian, 2, nil}, {"D", slotWeekday, gregorian, 1, nil},
	{"FF1", slotMicro, 0, 1, nil}, {"FF2", slotMicro, 0, 2, nil}, {"FF3", slotMicro, 0, 3, nil},
	{"FF4", slotMicro, 0, 4, nil}, {"FF5", slotMicro, 0, 5, nil}, {"FF6", slotMicro, 0, 6, nil},
	{"FX", slotFixed, 0, 0, nil},
	{"HH24", slotHour, 0, 2, nil}, {"HH12", slotHour, 0, 2, nil}, {"HH", slotHour, 0, 2, nil},
	{"IDDD", slotYearDay, isoWeekDate, 3, nil}, {"ID", slotWeekday, isoWeekDate, 1, nil}, {"IW", slotWeek, isoWeekDate, 2, nil},
	{"IYYY", slotYear, isoWeekDate, 4, nil}, {"IYY", slotYear, isoWeekDate, 3, nil},
	{"IY", slotYear, isoWeekDate, 2, nil}, {"I", slotYear, isoWeekDate, 1, nil},
	{"J", slotJulian, 0, 1, nil},
	{"MI", slotMinute, 0, 2, nil}, {"MM", slotMonth, gregorian, 2, nil}, {"MS", slotMilli, 0, 3, nil},
	{"MONTH", slotMonth, gregorian, 0, monthNames}, {"MON", slotMonth, gregorian, 0, abbreviate(monthNames)},
	{"OF", slotOffset, 0, 0, nil}, {"Q", slotQuarter, 0, 1, nil},
	{"RM", slotMonth, gregorian, 0, strings.Fields("I II III IV V VI VII VIII IX X XI XII")},
	{"SSSSS", slotDaySecond, 0, 5, nil}, {"SSSS", slotDaySecond, 0, 4, nil}, {"SS", slotSecond, 0, 2, nil},
	{"TZH", slotZoneHour, 0, 2, nil}, {"TZM", slotZoneMinute, 0, 2, nil}, {"TZ", slotZoneName, 0, 0, nil},
	{"US", slotMicro, 0, 6, nil},
	{"WW", slotWeek, gregorian, 2, nil}, {"W", slotMonthWeek, gregorian, 1, nil},
	{"Y,YYY", slotYear, gregorian, 4, nil}, {"YYYY", slotYear, gregorian, 4, nil}, {"YYY", slotYear, gregorian, 3, nil},
	{"YY", slotYear, gregorian, 2, nil}, {"Y", slotYear, gregorian, 1, nil},
}

func (p *pattern) twelveHour() bool { return p.slot == slotHour && p.name != "HH24" }

// matches allows upper and lower case, and a capital for the name of a month or a day.
func (p *pattern) matches(s string) bool {
	if len(s) < len(p.name) || s[0]|0x20 != p.name[0]|0x20 || !strings.EqualFold(s[:len(p.name)], p.name) {
		return false
	}
	s = s[:len(p.name)]
	return s == p.name || s == strings.ToLower(s) || len(p.words) > 2 && p.name != "RM" && s[1:] == strings.ToLower(s[1:])
}

// NewTemplate compiles a layout of to_char or to_timestamp.
func NewTemplate(layout string) Template {
	t, _ := compile(layout, false)
	return t
}

// NewStandardTemplate compiles a layout that input must match exactly.
func NewStandardTemplate(layout string) (Template, error) { return compile(layout, true) }

func compile(s string, standard bool) (Template, error) {
	t := Template{standard: standard}
	accept := func(modifier string) (found bool) {
		if s, found = strings.CutPrefix(s, modifier); !found {
			s, found = strings.CutPrefix(s, strings.ToLower(modifier))
		}
		return found
	}
	character := func(separator bool) {
		_, size := utf8.DecodeRuneInString(s)
		t.nodes, s = append(t.nodes, node{text: s[:size], separator: separator}), s[size:]
	}
	for s != "" {
		n := node{compact: accept("FM")}
		n.translated = !n.compact && accept("TM")
		for i := 0; i < len(patterns) && n.pattern == nil; i++ {
			if p := &patterns[i]; p.matches(s) {
				n.pattern, n.text, s = p, s[:len(p.name)], s[len(p.name):]
			}
		}
		switch rest := s; {
		case n.pattern != nil:
			if accept("TH") {
				n.ordinal = rest[:2]
			} else {
				s = strings.TrimPrefix(s, "SP")
			}
			t.nodes = append(t.nodes, n)
		case s == "":
		case accept(`"`):
			for s != "" && !accept(`"`) {
				if len(s) > 1 {
					accept(`\`)
				}
				character(false)
			}
		case standard && !strings.Contains("-./,':; ", s[:1]):
			r, _ := utf8.DecodeRuneInString(s)
			return t, pgerror.New(pgerror.InvalidDatetimeFormat, `invalid datetime format separator: "%c"`, r)
		default:
			if strings.HasPrefix(s, `\"`) {
				s = s[1:]
			}
			character(isSpace(s[0]) || isPunctuation(s[0]))
		}
	}
	return t, nil
}

// Parts reports which of a date, a time of day and a zone the template reads.
func (t Template) Parts() (date, clock, zone bool) {
	for _, n := range t.nodes {
		if p := n.pattern; p != nil && p.slot != slotFixed {
			date, clock, zone = date || p.slot <= slotEra, clock || p.slot > slotEra && p.slot <= slotMicro, zone || p.slot > slotMicro
		}
	}
	return date, clock, zone
}

package datetime

import (
	_ "embed" // for the lists of zones and abbreviations
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // for hosts that have no zone database

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// zoneList has the IANA names, which Go can load but cannot list or match in another case.
//
//go:embed zones.txt
var zoneList string

// abbreviationList has a line for each abbreviation accepted as input: its
// offset, or the zone that decides it if its meaning has changed over time.
//
//go:embed abbreviations.txt
var abbreviationList string

// ZoneNames returns the names in the zone database.
func ZoneNames() []string { return strings.Fields(zoneList) }

var namedZones = sync.OnceValue(func() map[string]func() (*time.Location, error) {
	zones := map[string]func() (*time.Location, error){}
	for _, name := range ZoneNames() {
		zones[strings.ToLower(name)] = sync.OnceValues(func() (*time.Location, error) { return time.LoadLocation(name) })
	}
	return zones
})

// findLocation returns the zone with a name or a POSIX rule, in any case, or nil.
func findLocation(name string) *time.Location {
	if load := namedZones()[strings.ToLower(name)]; load != nil {
		if zone, err := load(); err == nil {
			return zone
		}
	}
	return posixZone(strings.ToUpper(name))
}

// abbreviation has an offset or a zone.
type abbreviation struct {
	offset   int
	daylight bool
	zone     string
}

var abbreviations = sync.OnceValue(func() map[string]abbreviation {
	table := map[string]abbreviation{}
	for line := range strings.Lines(abbreviationList) {
		words := strings.Fields(strings.ToLower(line))
		if offset, err := strconv.Atoi(words[1]); err == nil {
			table[words[0]] = abbreviation{offset: offset, daylight: len(words) > 2}
		} else {
			table[words[0]] = abbreviation{zone: words[1]}
		}
	}
	return table
})

// Abbreviations returns the abbreviations that input may use.
func Abbreviations() []string {
	names := slices.Sorted(maps.Keys(abbreviations()))
	for i, name := range names {
		names[i] = strings.ToUpper(name)
	}
	return names
}

// Zone is whatever input may give as a time zone: a place, an abbreviation or an offset.
type Zone struct {
	// location is nil for a fixed offset.
	location *time.Location
	// abbreviation, if set, asks what that name meant in location.
	abbreviation string
	offset       int
	daylight     bool
}

// FixedZone returns the zone that always has an offset.
func FixedZone(offset int) Zone { return Zone{offset: offset} }

// FindZone returns the zone with an abbreviation, a name or a POSIX rule.
func FindZone(name string) (Zone, error) {
	if z, ok := findAbbreviation(strings.ToLower(name)); ok {
		return z, nil
	}
	if location := findLocation(name); location != nil {
		return Zone{location: location}, nil
	}
	return Zone{}, unknownZone(name)
}

// FindZoneOrOffset is FindZone, but reads a number as an ISO offset, not a POSIX one.
func FindZoneOrOffset(name string) (Zone, error) {
	switch offset, problem := parseOffset(name); {
	case name != "" && isDigit(name[0]):
		return Zone{}, pgerror.New(pgerror.InvalidParameterValue, `invalid input syntax for type numeric time zone: "%s"`, name).
			WithHint(`Numeric time zones must have "-" or "+" as first character.`)
	case problem == nil:
		return FixedZone(offset), nil
	case problem == errOffsetRange:
		return Zone{}, pgerror.New(pgerror.InvalidParameterValue, `numeric time zone "%s" out of range`, name)
	}
	return FindZone(name)
}

func unknownZone(name string) error {
	return pgerror.New(pgerror.InvalidParameterValue, `time zone "%s" not recognized`, name)
}

func findAbbreviation(lowercase string) (Zone, bool) {
	a, ok := abbreviations()[lowercase]
	if a.zone != "" {
		return Zone{location: findLocation(a.zone), abbreviation: strings.ToUpper(lowercase)}, true
	}
	return Zone{offset: a.offset, daylight: a.daylight}, ok
}

// At returns the zone's offset at a finite instant, and whether that is daylight time.
func (z Zone) At(t Timestamp) (offset int, daylight bool) {
	if z.location == nil {
		return z.offset, z.daylight
	}
	moment := t.Time().In(z.location)
	if use, ok := z.nearestUse(moment); ok {
		moment = use
	}
	_, offset = moment.Zone()
	return offset, moment.IsDST()
}

// nearestUse finds the latest time up to moment when the abbreviation was in
// use, or else the first one after it.
func (z Zone) nearestUse(moment time.Time) (time.Time, bool) {
	if z.abbreviation == "" {
		return moment, false
	}
	// Rules only repeat from here on.
	horizon := time.Date(2100, 1, 1, 0, 0, 0, 0, z.location)
	if moment.After(horizon) {
		moment = horizon
	}
	for _, backwards := range []bool{true, false} {
		for t := moment; !t.After(horizon); {
			if name, _ := t.Zone(); name == z.abbreviation {
				return t, true
			}
			start, end := t.ZoneBounds()
			if backwards && !start.IsZero() {
				t = start.Add(-time.Second)
			} else if !backwards && end.After(t) {
				t = end
			} else {
				break
			}
		}
	}
	return moment, false
}

func (z Zone) offsetOfReading(c Civil) int {
	if z.location == nil {
		return z.offset
	}
	offset := offsetOfReading(z.location, c)
	if z.abbreviation != "" {
		if t, err := c.at(offset); err == nil {
			offset, _ = z.At(t)
		}
	}
	return offset
}

// isFixed reports whether the zone's offset is known without a date.
func (z Zone) isFixed() bool {
	if z.location == nil {
		return true
	}
	start, end := time.Unix(0, 0).In(z.location).ZoneBounds()
	return start.IsZero() && end.IsZero()
}

// ToInstant returns the moment when clocks in the zone read t.
func (z Zone) ToInstant(t Timestamp) (Timestamp, error) {
	if !t.IsFinite() {
		return t, nil
	}
	if z.abbreviation == "" && z.offset == 0 && (z.location == nil || z.location == time.UTC) {
		return t.checked()
	}
	c, _ := t.Civil(nil)
	return c.at(z.offsetOfReading(c))
}

// ToReading returns what clocks in the zone read at the moment t.
func (z Zone) ToReading(t Timestamp) (Timestamp, error) {
	if !t.IsFinite() {
		return t, nil
	}
	offset, _ := z.At(t)
	return (t + Timestamp(offset)*Second).checked()
}

func offsetAt(zone *time.Location, t Timestamp) int {
	if zone == nil || zone == time.UTC {
		return 0
	}
	_, offset := t.Time().In(zone).Zone()
	return offset
}

// offsetOfReading returns the offset in force when clocks in a zone show c. A
// reading that a change skipped has the offset before the change, and one that
// came twice has the offset after it.
func offsetOfReading(zone *time.Location, c Civil) int {
	if zone == nil || zone == time.UTC {
		return 0
	}
	reading := c.days()*secondsPerDay + int64(c.Clock()/Second) + unixEpoch
	offset := func(shift int) int {
		_, offset := time.Unix(reading-int64(shift), 0).In(zone).Zone()
		return offset
	}
	before, after := offset(secondsPerDay), offset(-secondsPerDay)
	if before == after || offset(after) == after {
		return after
	}
	return before
}

package datetime

import (
	"cmp"
	"encoding/binary"
	"regexp"
	"strings"
	"time"
)

const (
	posixName   = `(<[^>]*>|[^<0-9,+-]*)`
	posixOffset = `[+-]?0*\d{1,3}(?::\d{1,2}){0,2}`
	posixChange = `,(?:J\d{1,3}|\d{1,3}|M(?:1[0-2]|0?[1-9])\.[1-5]\.[0-6])(?:/` + posixOffset + `)?`
	// defaultChanges are those of the United States.
	defaultChanges = ",M3.2.0,M11.1.0"
)

var posixRule = regexp.MustCompile(`^` + posixName + `(` + posixOffset + `)(?:` + posixName + `(` + posixOffset + `)?((?:` + posixChange + `){2})?)?$`)

// posixZone returns the zone of a rule such as CST6CDT,M4.1.0,M10.5.0, or nil.
// A rule's offsets count westwards.
func posixZone(rule string) *time.Location {
	parts := posixRule.FindStringSubmatch(rule)
	if parts == nil || len(rule) > 255 {
		return nil
	}
	standard, daylight := strings.Trim(parts[1], "<>"), strings.Trim(parts[3], "<>")
	west, ok := posixSeconds(parts[2])
	if _, daylightOK := posixSeconds(parts[4]); !ok || !daylightOK || daylight == "" && parts[4]+parts[5] != "" {
		return nil
	}
	footer := ""
	if daylight != "" {
		footer = "<" + standard + ">" + parts[2] + "<" + daylight + ">" + parts[4] + cmp.Or(parts[5], defaultChanges)
	}
	zone, err := time.LoadLocationFromTZData(rule, zoneFile(standard, -west, footer))
	if err != nil {
		return nil
	}
	return zone
}

func posixSeconds(text string) (seconds int, ok bool) {
	rest := strings.TrimLeft(text, "+-")
	for _, field := range []struct{ seconds, limit int }{{3600, 167}, {60, 59}, {1, 60}} {
		var n int
		if n, rest, _ = cutInt32(strings.TrimPrefix(rest, ":")); n > field.limit {
			return 0, false
		}
		seconds += n * field.seconds
	}
	if strings.HasPrefix(text, "-") {
		seconds = -seconds
	}
	return seconds, true
}

// zoneFile returns a file of RFC 8536 with one offset, no transitions and a rule
// in its footer. That is the only way to give package time a rule.
func zoneFile(name string, offset int, footer string) []byte {
	block := append([]byte("TZif2"), make([]byte, 15+4*4)...)
	for _, n := range []int{1, len(name) + 1, offset} {
		block = binary.BigEndian.AppendUint32(block, uint32(n))
	}
	block = append(block, "\x00\x00"+name+"\x00"...)
	return append(append(block, block...), "\n"+footer+"\n"...)
}

package datetime

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func invalidSetting(name, text string) *pgerror.Error {
	return pgerror.New(pgerror.InvalidParameterValue, `invalid value for parameter "%s": "%s"`, name, text)
}

// LoadZone reads the setting TimeZone: a name, a POSIX rule, a number of hours
// east, or INTERVAL '...'. The zone's String is the setting's canonical text.
func LoadZone(setting string) (*time.Location, error) {
	var zone *time.Location
	if rest, ok := strings.CutPrefix(strings.ToLower(setting), "interval"); ok {
		v, err := ParseInterval(strings.Trim(rest, " '"), types.NoMod, types.IntervalPostgres)
		if err != nil {
			return nil, err
		}
		if v.Months != 0 || v.Days != 0 {
			return nil, invalidSetting("TimeZone", setting).WithDetail("Cannot specify months or days in time zone interval.")
		}
		zone = offsetLocation(int(v.Micros / Second))
	} else if hours, err := strconv.ParseFloat(setting, 64); err == nil && math.Abs(hours) < 1000 {
		zone = offsetLocation(int(hours * 3600))
	} else {
		zone = findLocation(setting)
	}
	if zone == nil {
		return nil, invalidSetting("TimeZone", setting)
	}
	return zone, nil
}

func offsetLocation(offset int) *time.Location {
	west := appendOffset(nil, -offset)
	if offset == 0 {
		west[0] = '-'
	}
	return posixZone("<" + string(appendOffset(nil, offset)) + ">" + string(west))
}

var (
	dateStyles     = []string{types.DateISO: "ISO", types.DateSQL: "SQL", types.DatePostgres: "Postgres", types.DateGerman: "German"}
	dateOrders     = []string{types.OrderMDY: "MDY", types.OrderDMY: "DMY", types.OrderYMD: "YMD"}
	intervalStyles = []string{
		types.IntervalPostgres: "postgres", types.IntervalPostgresVerbose: "postgres_verbose",
		types.IntervalSQLStandard: "sql_standard", types.IntervalISO8601: "iso_8601",
	}
)

func indexFold(names []string, name string) int {
	return slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
}

// ParseDateStyle reads the setting DateStyle. A half that it omits stays as given.
func ParseDateStyle(text string, style types.DateStyle, order types.DateOrder) (types.DateStyle, types.DateOrder, error) {
	var haveStyle, haveOrder, conflict bool
	for word := range strings.SplitSeq(strings.ToLower(text), ",") {
		switch word = strings.Trim(word, ` "`); {
		case strings.HasPrefix(word, "euro"):
			word = "dmy"
		case word == "us" || strings.HasPrefix(word, "noneuro"):
			word = "mdy"
		case strings.HasPrefix(word, "postgres"):
			word = "postgres"
		}
		if i := indexFold(dateStyles, word); i >= 0 {
			conflict = conflict || haveStyle && style != types.DateStyle(i)
			if style, haveStyle = types.DateStyle(i), true; style == types.DateGerman && !haveOrder {
				order = types.OrderDMY
			}
		} else if i := indexFold(dateOrders, word); i >= 0 {
			conflict = conflict || haveOrder && order != types.DateOrder(i)
			order, haveOrder = types.DateOrder(i), true
		} else if word != "default" {
			return 0, 0, invalidSetting("DateStyle", text).WithDetail(`Unrecognized key word: "%s".`, word)
		} else {
			if !haveStyle {
				style = types.DateISO
			}
			if !haveOrder {
				order = types.OrderMDY
			}
		}
	}
	if conflict {
		return 0, 0, invalidSetting("DateStyle", text).WithDetail(`Conflicting "datestyle" specifications.`)
	}
	return style, order, nil
}

// FormatDateStyle returns the canonical text of the setting DateStyle.
func FormatDateStyle(style types.DateStyle, order types.DateOrder) string {
	return dateStyles[style] + ", " + dateOrders[order]
}

// ParseIntervalStyle reads the setting IntervalStyle.
func ParseIntervalStyle(text string) (types.IntervalStyle, error) {
	if i := indexFold(intervalStyles, text); i >= 0 {
		return types.IntervalStyle(i), nil
	}
	return 0, invalidSetting("IntervalStyle", text).WithHint("Available values: %s.", strings.Join(intervalStyles, ", "))
}

// ParseMoment reads a finite timestamptz, or an interval to add to now.
func ParseMoment(env *types.Env, text string, now time.Time) (time.Time, error) {
	present := *env
	present.TransactionStart = now
	t, err := ParseTimestampTZ(&present, text)
	if err != nil {
		v, intervalErr := ParseInterval(text, types.NoMod, types.IntervalPostgres)
		if intervalErr != nil {
			return time.Time{}, err
		}
		t, err = FromTime(now).Add(v, env.TimeZone)
	}
	if _, infinite := t.checked(); err != nil || infinite != nil {
		return time.Time{}, cmp.Or(err, infinite)
	}
	return t.Time(), nil
}

package setting

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Value is a checked value of a setting.
type Value struct {
	// Text is the value as SHOW gives it.
	Text string
	// Number is 0 or 1 for a Bool, the amount in the setting's unit, the index
	// in an Enum's options, or whatever the Owner made of a String.
	Number int64
}

// Invalid returns the error for text that is no value of the setting.
func (d *Definition) Invalid(text string) *pgerror.Error {
	return pgerror.New(pgerror.InvalidParameterValue, `invalid value for parameter "%s": "%s"`, d.Name, text)
}

func (d *Definition) parse(text string) (v Value, err error) {
	switch d.Kind {
	case Bool:
		on, ok := types.ParseBool(text)
		if !ok {
			return v, pgerror.New(pgerror.InvalidParameterValue, `parameter "%s" requires a Boolean value`, d.Name)
		}
		v = BoolValue(on)
	case Enum:
		v, err = d.parseEnum(text)
	case Integer, Real:
		v, err = d.parseNumber(text)
	default:
		v.Text = text
	}
	if err == nil && d.only != nil && !slices.ContainsFunc(d.only, func(s string) bool { return strings.EqualFold(s, v.Text) }) {
		err = pgerror.Unsupported(`setting %s to "%s"`, d.Name, text)
	}
	return v, err
}

// BoolValue returns the value of a Bool.
func BoolValue(on bool) Value {
	if on {
		return Value{"on", 1}
	}
	return Value{"off", 0}
}

func (d *Definition) parseEnum(text string) (Value, error) {
	word := strings.ToLower(text)
	if on, ok := types.ParseBool(word); ok && slices.Contains(d.Options, "on") {
		word = BoolValue(on).Text
	}
	if slices.Contains(d.Options, "debug2") && word == "debug" {
		word = "debug2"
	}
	if d == ClientMinMessages && word == "info" {
		return Value{word, int64(slices.Index(d.Options, "notice"))}, nil
	}
	if d == ClientMinMessages && (word == "fatal" || word == "panic") {
		word = "error"
	}
	i := slices.Index(d.Options, word)
	if i < 0 {
		return Value{}, d.Invalid(text).WithHint("Available values: %s.", strings.Join(d.Options, ", "))
	}
	return Value{d.Options[i], int64(i)}, nil
}

type unit struct {
	name string
	size float64
}

// The units of each dimension, largest first.
var (
	memoryUnits = []unit{{"TB", 1 << 40}, {"GB", 1 << 30}, {"MB", 1 << 20}, {"kB", 1 << 10}, {"B", 1}}
	timeUnits   = []unit{{"d", 86400e6}, {"h", 3600e6}, {"min", 60e6}, {"s", 1e6}, {"ms", 1e3}, {"us", 1}}
)

// units returns the units that a value may be given in, and the size of the setting's own.
func (d *Definition) units() ([]unit, float64) {
	switch d.Unit {
	case "kB":
		return memoryUnits, 1 << 10
	case "8kB":
		return memoryUnits, 8 << 10
	case "ms":
		return timeUnits, 1e3
	case "s":
		return timeUnits, 1e6
	}
	return nil, 1
}

var quantity = regexp.MustCompile(`^\s*([-+]?(?:0[xX][0-9a-fA-F]+|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?))\s*([a-zA-Z]*)\s*$`)

// amount returns the number that text stands for, in the setting's unit.
func (d *Definition) amount(text string) (float64, error) {
	match := quantity.FindStringSubmatch(text)
	if match == nil {
		return 0, d.Invalid(text)
	}
	amount, err := strconv.ParseFloat(match[1], 64)
	if whole, notWhole := strconv.ParseInt(match[1], 0, 64); notWhole == nil && (d.Kind == Integer || err != nil) {
		amount, err = float64(whole), nil
	}
	if err != nil {
		return 0, d.Invalid(text)
	}
	if match[2] == "" {
		return amount, nil
	}
	units, own := d.units()
	var names []string
	for _, u := range slices.Backward(units) {
		if u.name == match[2] {
			return amount * u.size / own, nil
		}
		names = append(names, strconv.Quote(u.name))
	}
	if units == nil {
		return 0, d.Invalid(text)
	}
	return 0, d.Invalid(text).WithHint("Valid units for this parameter are %s.", strings.Join(names, ", "))
}

func (d *Definition) parseNumber(text string) (Value, error) {
	amount, err := d.amount(text)
	if err != nil {
		return Value{}, err
	}
	if d.Kind == Integer {
		amount = math.RoundToEven(amount)
	}
	if amount < d.Min || amount > d.Max {
		return Value{}, pgerror.New(pgerror.InvalidParameterValue, `%s is outside the valid range for parameter "%s" (%s .. %s)`,
			strings.TrimSpace(d.Format(amount)+" "+d.Unit), d.Name, d.Format(d.Min), d.Format(d.Max))
	}
	units, own := d.units()
	for _, u := range units {
		if n := amount * own / u.size; amount > 0 && n >= 1 && math.Abs(n-math.Round(n)) < 1e-8 {
			return Value{d.Format(math.Round(n)) + u.name, int64(amount)}, nil
		}
	}
	return Value{d.Format(amount), int64(amount)}, nil
}

// Format writes an amount without a unit.
func (d *Definition) Format(amount float64) string {
	if d.Kind == Integer {
		return strconv.FormatFloat(amount, 'f', 0, 64)
	}
	return strconv.FormatFloat(amount, 'g', 6, 64)
}

// Plain writes a checked value as pg_settings does: a number is in the setting's own unit.
func (d *Definition) Plain(text string) string {
	if d.Unit == "" {
		return text
	}
	amount, _ := d.amount(text)
	return d.Format(amount)
}

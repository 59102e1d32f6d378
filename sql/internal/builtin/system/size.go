package system

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/decimal"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

var sizeUnits = []string{"bytes", "kB", "MB", "GB", "TB", "PB"}

func init() {
	fn.Immutable("pg_size_pretty(numeric) text", fn.Of1(prettySize))
	fn.Immutable("pg_size_pretty(int8) text", fn.Of1(func(n int64) (string, error) { return prettySize(decimal.FromInt(n)) }))
	fn.Immutable("pg_size_bytes(text) int8", fn.Of1(parseSize))
}

// prettySize picks the first unit in which the size rounds to less than 10240.
func prettySize(size decimal.Decimal) (string, error) {
	shown, unit := size, 0
	for unit < len(sizeUnits)-1 && shown.Abs().Cmp(decimal.FromInt(10240)) >= 0 {
		unit++
		var err error
		if shown, err = size.DivRound(decimal.FromInt(1<<(10*unit)), 0); err != nil {
			return "", err
		}
	}
	return shown.String() + " " + sizeUnits[unit], nil
}

var sizePattern = regexp.MustCompile(`(?s)^\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*$`)

func parseSize(text string) (int64, error) {
	invalid := pgerror.New(pgerror.InvalidParameterValue, `invalid size: "%s"`, text)
	parts := sizePattern.FindStringSubmatch(text)
	if parts == nil {
		return 0, invalid
	}
	size, err := decimal.Parse(parts[1])
	if err != nil {
		return 0, err
	}
	unit := slices.IndexFunc(sizeUnits, func(name string) bool { return parts[2] == "" || strings.EqualFold(name, parts[2]) })
	if unit < 0 {
		return 0, invalid.WithDetail(`Invalid size unit: "%s".`, parts[2]).
			WithHint(`Valid units are "bytes", "kB", "MB", "GB", "TB", and "PB".`)
	}
	n, ok := size.Mul(decimal.FromInt(1 << (10 * unit))).Int64()
	if !ok {
		return 0, pgerror.New(pgerror.NumericValueOutOfRange, "bigint out of range")
	}
	return n, nil
}

package datetime

import (
	"fmt"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// An interval's modifier has a set of fields in its upper half, as the grammar
// gives it, and a precision in its lower half.
const (
	modMonth     = 1 << 1
	modYear      = 1 << 2
	modDay       = 1 << 3
	modHour      = 1 << 10
	modMinute    = 1 << 11
	modSecond    = 1 << 12
	allFields    = 0x7FFF
	anyPrecision = 0xFFFF
)

var fieldRanges = map[int32]struct {
	text string
	last Unit
}{
	allFields:                                {"", unitSecond},
	modYear:                                  {" year", unitYear},
	modMonth:                                 {" month", unitMonth},
	modDay:                                   {" day", unitDay},
	modHour:                                  {" hour", unitHour},
	modMinute:                                {" minute", unitMinute},
	modSecond:                                {" second", unitSecond},
	modYear | modMonth:                       {" year to month", unitMonth},
	modDay | modHour:                         {" day to hour", unitHour},
	modDay | modHour | modMinute:             {" day to minute", unitMinute},
	modDay | modHour | modMinute | modSecond: {" day to second", unitSecond},
	modHour | modMinute:                      {" hour to minute", unitMinute},
	modHour | modMinute | modSecond:          {" hour to second", unitSecond},
	modMinute | modSecond:                    {" minute to second", unitSecond},
}

func splitMod(mod int32) (fields, precision int32) { return mod >> 16 & allFields, mod & anyPrecision }

// IntervalMod returns the modifier for a set of fields and an optional precision.
func IntervalMod(args []int32) (int32, error) {
	switch _, known := fieldRanges[args[0]]; {
	case !known || len(args) > 2:
		return 0, pgerror.New(pgerror.InvalidParameterValue, "invalid INTERVAL type modifier")
	case len(args) == 1 && args[0] == allFields:
		return types.NoMod, nil
	case len(args) == 1:
		return args[0]<<16 | anyPrecision, nil
	case args[1] < 0:
		return 0, pgerror.New(pgerror.InvalidParameterValue, "INTERVAL(%d) precision must not be negative", args[1])
	}
	return args[0]<<16 | min(args[1], MaxPrecision), nil
}

// FormatIntervalMod returns what follows the word interval in a declaration.
func FormatIntervalMod(mod int32) string {
	fields, precision := splitMod(mod)
	if precision == anyPrecision {
		return fieldRanges[fields].text
	}
	return fmt.Sprintf("%s(%d)", fieldRanges[fields].text, precision)
}

// Fit drops the fields below a modifier's last, and rounds to its precision.
func (v Interval) Fit(mod int32) Interval {
	fields, precision := splitMod(mod)
	if last := fieldRanges[fields].last; last != unitSecond {
		v, _ = v.Trunc(last)
	}
	if precision <= MaxPrecision {
		v.Micros = RoundMicros(v.Micros, int(precision))
	}
	return v
}

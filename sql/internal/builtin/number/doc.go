// Package number declares the integers, the floats and numeric, with their
// casts, operators and mathematical functions.
//
// Every integer is held as an int64 and every float as a float64, so a narrow
// type computes wide and then checks its range. Operators and casts are written
// against types.Value, without fn's adapters, because they run for every row.
package number

import (
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// spaces may surround a number's text form.
const spaces = " \t\n\r\v\f"

func outOfRange(t *types.Type) error {
	return pgerror.New(pgerror.NumericValueOutOfRange, "%s out of range", t)
}

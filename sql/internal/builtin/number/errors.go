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

package array

import (
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// orEmpty returns an array that may be NULL.
func orEmpty(v types.Value) *types.Array {
	if v.IsNull() {
		return &types.Array{}
	}
	return v.Array()
}

// checked returns the array of a shape, if there can be one.
func checked(dims []types.Dim, elems []types.Value) (types.Value, error) {
	_, err := types.CountElems(dims)
	return types.NewArray(dims, elems), err
}

func subscriptError(format string, args ...any) *pgerror.Error {
	return pgerror.New(pgerror.ArraySubscriptError, format, args...)
}

func nullError(message string) error { return pgerror.New(pgerror.NullValueNotAllowed, "%s", message) }

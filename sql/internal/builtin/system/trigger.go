package system

import (
	"bytes"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Volatile("suppress_redundant_updates_trigger() trigger", fn.Raw(suppressRedundantUpdate)).AcceptNulls()
}

// suppressRedundantUpdate is given the new row and the old one. It compares
// their stored forms, so that changing 1.0 to 1.00 is a change.
func suppressRedundantUpdate(_ *types.Env, args []types.Value) (types.Value, error) {
	if len(args) < 2 || args[0].IsNull() || args[1].IsNull() {
		return types.Null, pgerror.New(pgerror.TriggerProtocolViolated, "suppress_redundant_updates_trigger: must be called before update, for each row")
	}
	if t := args[0].Row().Type; bytes.Equal(t.Store(nil, args[0]), t.Store(nil, args[1])) {
		return types.Null, nil
	}
	return args[0], nil
}

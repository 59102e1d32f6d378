package aggregate

import (
	"fmt"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	for _, t := range []*types.Type{
		types.Int2, types.Int4, types.Int8, types.Float4, types.Float8, types.Numeric, types.Money,
		types.Text, types.BPChar, types.CIText,
		types.Date, types.Time, types.TimeTZ, types.Timestamp, types.TimestampTZ, types.Interval,
		types.Oid, types.TID, types.XID8, types.LSN, types.Inet, types.AnyArray, types.AnyEnum,
	} {
		fn.Aggregate(fmt.Sprintf("min(%s) %[1]s", t.Name), extremeOf(-1)).In(t.Extension)
		fn.Aggregate(fmt.Sprintf("max(%s) %[1]s", t.Name), extremeOf(1)).In(t.Extension)
	}
}

// extreme keeps the value that sorts furthest in a direction. Of equal values,
// such as 1.0 and 1.00, it keeps the last.
type extreme struct {
	typ       *types.Type
	direction int
	best      types.Value
}

func extremeOf(direction int) func(*fn.Site) fn.NewAccumulator {
	return func(site *fn.Site) fn.NewAccumulator {
		return from(extreme{typ: site.Args[0], direction: direction})(site)
	}
}

func (e *extreme) Add(_ *types.Env, args []types.Value) error {
	if e.best.IsNull() || e.typ.Compare(args[0], e.best)*e.direction >= 0 {
		e.best = args[0]
	}
	return nil
}

func (e *extreme) Merge(later fn.Merger) error {
	if best := later.(*extreme).best; !best.IsNull() {
		return e.Add(nil, []types.Value{best})
	}
	return nil
}

func (e *extreme) Result(*types.Env, []types.Value) (types.Value, error) { return e.best, nil }

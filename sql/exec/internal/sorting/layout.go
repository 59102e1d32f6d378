package sorting

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// By returns the order of keys over rows laid out as layout.
func By(keys []plan.SortKey, layout []*tree.Column) Order {
	order := make(Order, len(keys))
	for i, k := range keys {
		order[i] = Key{Slot: slices.Index(layout, k.Column), Type: k.Column.Type, Descending: k.Descending, NullsFirst: k.NullsFirst}
	}
	return order
}

// Ascending returns the default order of columns over rows laid out as layout.
func Ascending(columns, layout []*tree.Column) Order {
	order := make(Order, len(columns))
	for i, c := range columns {
		order[i] = Key{Slot: slices.Index(layout, c), Type: c.Type}
	}
	return order
}

// Pick copies the keys of a row to dst.
func (o Order) Pick(dst, row []types.Value) {
	for i := range o {
		dst[i] = row[o[i].Slot]
	}
}

// Types returns the types of the keys.
func (o Order) Types() []*types.Type {
	result := make([]*types.Type, len(o))
	for i, k := range o {
		result[i] = k.Type
	}
	return result
}

package stats

import (
	"slices"
	"sync/atomic"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// Table describes the rows of a table as they once were.
type Table struct {
	Rows float64

	storage catalog.StorageID
	// columns is keyed by column id. It lacks the columns that have no order.
	columns map[int]*Column
	// drift counts the rows that have come, less those that have gone, since.
	drift    atomic.Int64
	outdated atomic.Bool
}

// Outdated reports whether plans that rest on t should be made again.
func (t *Table) Outdated() bool { return t.outdated.Load() }

// Column returns what is known of a column, or nil.
func (t *Table) Column(c *catalog.Column) *Column {
	if known := t.columns[c.ID]; known != nil && known.typ.Is(c.Type) {
		return known
	}
	return nil
}

// Column describes the values of one column.
type Column struct {
	// Nulls is the share of rows that have NULL.
	Nulls float64
	// Distinct estimates the number of other values.
	Distinct float64

	typ *types.Type
	// bounds part the values into buckets of equal size.
	bounds []types.Value
}

// Below estimates the share of rows whose value is less than v, which has the column's key form.
func (c *Column) Below(v types.Value) float64 {
	i, _ := slices.BinarySearchFunc(c.bounds, v, c.typ.Compare)
	switch i {
	case 0:
		return 0
	case len(c.bounds):
		return 1 - c.Nulls
	}
	within := 0.5
	if c.typ.Layout() == types.LayoutInt {
		low, high := float64(c.bounds[i-1].Int()), float64(c.bounds[i].Int())
		within = (float64(v.Int()) - low) / max(high-low, 1)
	}
	return (float64(i-1) + within) / float64(len(c.bounds)-1) * (1 - c.Nulls)
}

// Passing estimates the share of rows whose value passes a test, which NULL does not.
func (c *Column) Passing(test func(types.Value) bool) float64 {
	passed := 0.5 // a test that no sampled value passes is rare, but not impossible
	for _, v := range c.bounds {
		if test(v) {
			passed++
		}
	}
	return passed / float64(len(c.bounds)+1) * (1 - c.Nulls)
}

// Equal estimates the share of rows whose value is v. A common value is one
// that spans buckets.
func (c *Column) Equal(v types.Value) float64 {
	first, _ := slices.BinarySearchFunc(c.bounds, v, c.typ.Compare)
	spanned := 0
	for first+spanned < len(c.bounds) && c.typ.Compare(c.bounds[first+spanned], v) == 0 {
		spanned++
	}
	if spanned > 1 {
		return float64(spanned) / float64(len(c.bounds)) * (1 - c.Nulls)
	}
	return (1 - c.Nulls) / max(c.Distinct, 1)
}

package stats

import (
	"math/rand/v2"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	sampleRows = 10_000
	buckets    = 100
	// maxWidth is the size beyond which a value is taken to be unique, and not kept.
	maxWidth = 1024
)

// Rows calls visit for each row of a table, until that returns false. It passes
// the live columns if wanted has just returned true, and otherwise nil.
type Rows func(wanted func() bool, visit func(row []types.Value) bool) error

// sample describes a table from a random choice among its first rows, up to a
// limit. It reports whether those were all.
func sample(r *catalog.Relation, rows Rows, limit int) (_ *Table, whole bool, err error) {
	// The seed is fixed so that the same rows always give the same plans.
	random := rand.New(rand.NewPCG(1, 1))
	live := r.LiveColumns()
	cells := make([][]cell, len(live))
	count, slot := 0, 0
	wanted := func() bool {
		if slot = count; count >= sampleRows {
			slot = random.IntN(count + 1)
		}
		return slot < sampleRows
	}
	err = rows(wanted, func(row []types.Value) bool {
		count++
		for i := 0; slot < sampleRows && i < len(live); i++ {
			if c := newCell(live[i].Type, row[i]); slot < len(cells[i]) {
				cells[i][slot] = c
			} else {
				cells[i] = append(cells[i], c)
			}
		}
		return count < limit
	})
	if err != nil {
		return nil, false, err
	}
	t := &Table{Rows: float64(count), storage: r.Storage, columns: map[int]*Column{}}
	for i := 0; count < limit && i < len(live); i++ {
		if count > 0 && live[i].Type.Ordered() {
			t.columns[live[i].ID] = describe(live[i].Type, cells[i], t.Rows)
		}
	}
	return t, count < limit, nil
}

// cell is a sampled value.
type cell struct {
	value types.Value
	wide  bool
}

// newCell copies v, which may share a large buffer with other rows.
func newCell(t *types.Type, v types.Value) cell {
	if v.IsNull() || v.IsInline() {
		return cell{value: v}
	}
	if v.Size() > maxWidth {
		return cell{wide: true}
	}
	copied, err := t.Load(t.Store(nil, v))
	return cell{value: copied, wide: err != nil}
}

func describe(t *types.Type, cells []cell, rows float64) *Column {
	var values []types.Value
	var wide float64
	for _, c := range cells {
		if c.wide {
			wide++
		} else if !c.value.IsNull() {
			values = append(values, c.value)
		}
	}
	slices.SortFunc(values, t.Compare)
	distinct, singles := wide, wide
	for start, end := 0, 0; start < len(values); start = end {
		for end < len(values) && t.Compare(values[start], values[end]) == 0 {
			end++
		}
		if distinct++; end == start+1 {
			singles++
		}
	}
	present := wide + float64(len(values))
	c := &Column{Nulls: 1 - present/float64(len(cells)), typ: t}
	if present > 0 {
		// The estimator of Haas and Stokes: values seen once stand for others not seen.
		c.Distinct = present * distinct / (present - singles + singles*float64(len(cells))/rows)
	}
	for i, n := 0, min(buckets, len(values)-1); i <= n; i++ {
		c.bounds = append(c.bounds, values[i*(len(values)-1)/max(n, 1)])
	}
	return c
}

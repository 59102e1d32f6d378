package stats

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	// A sample has maxSampled rows, or fewer if they would have more than maxCells values.
	maxSampled = 10_000
	maxCells   = 200_000
	// maxTarget is the most common values, and the most buckets, of a column.
	maxTarget = 100
	// maxWidth is the size beyond which a value is taken to be unique, and not
	// kept. It holds a stored column to less than 90,000 bytes.
	maxWidth = 400
)

// Rows calls visit for each row of a table, until that returns false. It passes
// the live columns if wanted has just returned true, and otherwise nil.
type Rows func(wanted func() bool, visit func(row []types.Value) bool) error

// sample describes a table from a random choice among the first rows of its parts, up to a limit.
func sample(r *catalog.Relation, limit int, parts []Rows) (*Table, error) {
	t, live := &Table{taken: time.Now(), columns: map[int]*Column{}}, r.LiveColumns()
	drawn, err := draw(live, parts, min(maxSampled, maxCells/max(len(live), 1)), limit)
	if err != nil {
		return nil, err
	}
	t.Rows, t.guessed = float64(drawn.count), drawn.count == limit
	for i, c := range live {
		if target := targetOf(c); drawn.count > 0 && target > 0 {
			t.columns[c.ID] = describe(c.Type, drawn.cells[i], t.Rows, target)
		}
	}
	return t, nil
}

// targetOf returns how many values to keep of a column, which may be none.
func targetOf(c *catalog.Column) int {
	// The fields of a composite type may change beneath its sampled values.
	for t := c.Type; t != nil; t = t.Underlying().Elem {
		if t.Underlying().IsRow() || !t.Ordered() {
			return 0
		}
	}
	if c.Statistics != nil && *c.Statistics >= 0 {
		return min(*c.Statistics, maxTarget)
	}
	return maxTarget
}

// cell is a sampled value, with the place of its row. One that is too wide has a width and no value.
type cell struct {
	value        types.Value
	place, width int
}

// newCell copies v, which may share a large buffer with other rows.
func newCell(t *types.Type, v types.Value, place int, scratch *[]byte) cell {
	switch {
	case v.IsNull():
		return cell{}
	case v.Size() > 16*maxWidth:
		return cell{width: v.Size()}
	}
	*scratch = t.Store((*scratch)[:0], v)
	c := cell{value: v, place: place, width: max(len(*scratch), 1)}
	if c.width > maxWidth {
		c.value = types.Null
	} else if !v.IsInline() {
		c.value, _ = t.Load(slices.Clone(*scratch)) // without its value it counts as wide
	}
	return c
}

// run is the cells, of a sorted list, that have one value.
type run struct{ start, count int }

func describe(t *types.Type, cells []cell, rows float64, target int) *Column {
	c, sampled := &Column{typ: t}, float64(len(cells))
	var present float64
	for _, cell := range cells {
		if cell.width > 0 {
			present, c.Width = present+1, c.Width+float64(cell.width)
		}
	}
	if c.Nulls = 1 - present/sampled; present == 0 {
		return c.derive()
	}
	cells = slices.DeleteFunc(cells, func(c cell) bool { return c.value.IsNull() })
	slices.SortFunc(cells, func(a, b cell) int { return cmp.Or(t.Compare(a.value, b.value), a.place-b.place) })
	var runs []run
	for i, cell := range cells {
		if i == 0 || t.Compare(cells[i-1].value, cell.value) != 0 {
			runs = append(runs, run{start: i})
		}
		runs[len(runs)-1].count++
	}
	wide := present - float64(len(cells))
	singles := wide
	for _, r := range runs {
		if r.count == 1 {
			singles++
		}
	}
	// The estimator of Haas and Stokes: values seen once stand for others not seen.
	c.Distinct = present * (wide + float64(len(runs))) / (present - singles + singles*sampled/rows)
	c.Width, c.Correlation = c.Width/present, correlation(cells)

	least := 2.0
	if mean := present / c.Distinct; len(runs) > target {
		least = 1.25*mean + 1
		if sampled < rows {
			least = mean + 4*math.Sqrt(mean) + 3 // chance alone seldom gives so many
		}
	}
	var others []types.Value
	common := mostCommon(runs, target, least)
	for _, r := range runs {
		if len(common) > 0 && common[0] == r {
			common, c.Common = common[1:], append(c.Common, Frequency{cells[r.start].value, float64(r.count) / sampled})
			continue
		}
		for _, cell := range cells[r.start:][:r.count] {
			others = append(others, cell.value)
		}
	}
	for i, n := 0, min(target, len(others)-1); i <= n; i++ {
		c.Bounds = append(c.Bounds, others[i*(len(others)-1)/max(n, 1)])
	}
	return c.derive()
}

// mostCommon returns, in their order, the longest runs among those of at least some length.
func mostCommon(runs []run, limit int, least float64) []run {
	runs = slices.DeleteFunc(slices.Clone(runs), func(r run) bool { return float64(r.count) < least })
	slices.SortStableFunc(runs, func(a, b run) int { return b.count - a.count })
	runs = runs[:min(len(runs), limit)]
	slices.SortFunc(runs, func(a, b run) int { return a.start - b.start })
	return runs
}

// correlation is that of the ranks of sorted cells with the places of their rows.
func correlation(cells []cell) float64 {
	var x, y, xx, yy, xy float64
	for i, c := range cells {
		rank, place := float64(i), float64(c.place)
		x, y, xx, yy, xy = x+rank, y+place, xx+rank*rank, yy+place*place, xy+rank*place
	}
	n := float64(len(cells))
	if spread := (n*xx - x*x) * (n*yy - y*y); spread > 0 {
		return min(max((n*xy-x*y)/math.Sqrt(spread), -1), 1)
	}
	return 0
}

// extrapolate makes a sample of the first rows stand for so many. What follows
// the order of the rows would mislead about the others.
func (t *Table) extrapolate(rows float64) {
	for id, c := range t.columns {
		switch {
		case len(c.Bounds) > 0 && math.Abs(c.Correlation) > 0.9:
			t.columns[id] = (&Column{typ: c.typ, Nulls: c.Nulls, Width: c.Width, Distinct: c.Distinct * rows / t.Rows, Correlation: c.Correlation}).derive()
		case c.Distinct > t.Rows/2:
			c.Distinct *= rows / t.Rows
		}
	}
	t.Rows = rows
}

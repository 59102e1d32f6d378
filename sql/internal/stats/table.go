package stats

import (
	"math"
	"sync/atomic"
	"time"

	"github.com/sqld/sqld/sql/internal/catalog"
)

// Table describes the rows of a table as they once were.
type Table struct {
	Rows float64

	// columns is keyed by column id. It lacks the columns that have no order.
	columns map[int]*Column
	// taken is when the sample began, and before what had been written by then.
	taken  time.Time
	before Writes
	// guessed says that not all rows were read.
	guessed  bool
	outdated atomic.Bool
}

// Outdated reports whether plans that rest on t should be made again.
func (t *Table) Outdated() bool { return t.outdated.Load() }

// Column returns what is known of a column, or nil.
func (t *Table) Column(c *catalog.Column) *Column {
	known := t.columns[c.ID]
	switch {
	case known == nil || !known.typ.Is(c.Type):
		return nil
	case known.typ == c.Type:
		return known
	}
	// An enum may have gained labels.
	current := *known
	current.typ = c.Type
	return &current
}

// Writes counts changes to the rows of a table.
type Writes struct {
	// Rows is the rows inserted, updated or deleted, and Growth those inserted less those deleted.
	Rows, Growth int64
}

func (w Writes) plus(v Writes) Writes  { return Writes{w.Rows + v.Rows, w.Growth + v.Growth} }
func (w Writes) minus(v Writes) Writes { return Writes{w.Rows - v.Rows, w.Growth - v.Growth} }

// minWrites is the fewest changed rows that are worth a new sample, or storing their count.
const minWrites = 200

// resizedBy reports whether writes make the table larger or smaller by half.
func (t *Table) resizedBy(w Writes) bool {
	return math.Abs(float64(w.Growth)) > max(t.Rows/2, minWrites)
}

// reshapedBy reports whether writes reach enough rows to change the spread of values.
func (t *Table) reshapedBy(w Writes) bool { return float64(w.Rows) > t.Rows/5+minWrites }

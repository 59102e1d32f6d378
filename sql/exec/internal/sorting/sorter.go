package sorting

import (
	"math"

	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

// All is the bound of a sort whose rows are all wanted.
const All = math.MaxInt64

// maxBound is the most rows for which dropping the unwanted ones pays.
const maxBound = 1 << 16

// Sorter sorts rows: Start, Add each, Sort, and then Next until the end.
type Sorter struct {
	ctx     *run.Context
	columns []*types.Type
	order   Order

	rows, spare *spool.Buffer
	keys        keys
	key         []byte
	position    int
	// warmed keeps the compiler from dropping the reads of warm.
	warmed int64

	bound int64
	// cutoff, unless nil, is a row that bound others are known not to come after.
	cutoff []types.Value

	runs   []*sortedRun
	merger *Merger
}

// New returns a sorter of rows with those columns.
func New(ctx *run.Context, columns []*types.Type, order Order) *Sorter {
	return &Sorter{ctx: ctx, columns: columns, order: order, rows: spool.New(columns, spool.Unlimited), spare: spool.New(columns, spool.Unlimited)}
}

// Start empties the sorter. No more than bound rows will be read from it.
func (s *Sorter) Start(bound int64) {
	s.Close()
	s.bound = bound
}

// Close frees the rows.
func (s *Sorter) Close() {
	s.rows.Reset()
	s.keys.reset()
	closeRuns(s.runs)
	s.position, s.cutoff, s.runs, s.merger = 0, nil, nil, nil
}

// Add adds a copy of row.
func (s *Sorter) Add(row []types.Value) error {
	if s.cutoff != nil && s.order.Compare(row, s.cutoff) >= 0 {
		return nil
	}
	switch err := s.hold(row); {
	case err != nil:
		return err
	case s.bound <= maxBound && int64(s.rows.Len()) > 2*s.bound+32:
		return s.trim()
	case s.ctx.Spill.Exceeded(s.rows.Size() + s.keys.size()):
		return s.spill()
	}
	return nil
}

func (s *Sorter) hold(row []types.Value) error {
	s.key = s.order.appendKey(s.key[:0], row)
	s.keys.add(s.key)
	return s.rows.Append(row)
}

// trim keeps only the first bound rows.
func (s *Sorter) trim() error {
	s.keys.sort()
	all, kept := s.rows, append([]entry(nil), s.keys.entries[:max(s.bound, 1)]...)
	s.rows, s.spare = s.spare, all
	s.keys.reset()
	defer all.Reset()
	for _, e := range kept {
		row, err := all.Row(e.row)
		if err == nil {
			err = s.hold(row)
		}
		if err != nil {
			return err
		}
		s.cutoff = append(s.cutoff[:0], row...)
	}
	return nil
}

// Sort ends the input.
func (s *Sorter) Sort() (err error) {
	if len(s.runs) == 0 {
		s.keys.sort()
		return nil
	}
	if err = s.spill(); err == nil {
		s.merger, err = s.merge(s.runs)
	}
	return err
}

// Next returns the next row in order, which is valid until Start or Close.
func (s *Sorter) Next() (run.Row, bool, error) {
	if err := s.ctx.Tick(); err != nil {
		return nil, false, err
	}
	if s.merger != nil {
		return s.merger.Next()
	}
	return s.nextInMemory()
}

func (s *Sorter) nextInMemory() (run.Row, bool, error) {
	if s.position == len(s.keys.entries) {
		return nil, false, nil
	}
	if s.position%warmRows == 0 && len(s.keys.entries) > smallSort {
		s.warm()
	}
	s.position++
	row, err := s.rows.Row(s.keys.entries[s.position-1].row)
	return row, true, err
}

// warmRows is how many rows warm reads ahead.
const warmRows = 32

// warm reads both ends of the next rows, and then of their strings. They lie all
// over memory, and misses of the cache overlap only in loops as tight as these.
func (s *Sorter) warm() {
	next := s.keys.entries[s.position:min(s.position+warmRows, len(s.keys.entries))]
	for _, e := range next {
		if row, _ := s.rows.Row(e.row); len(row) > 0 {
			s.warmed += row[0].Int() + row[len(row)-1].Int()
		}
	}
	for _, e := range next {
		row, _ := s.rows.Row(e.row)
		for _, v := range row {
			s.warmed += int64(v.Touch())
		}
	}
}

// Output is the operator that sorts what a Sorter was given, and yields it once.
type Output struct{ *Sorter }

// Open implements run.Operator.
func (o Output) Open() error { return o.Sort() }

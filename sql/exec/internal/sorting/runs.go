package sorting

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
)

// The fan-in bounds the runs of one level, and so the files that a sort holds open.
// It is as many as can be read within the memory that a run took.
const (
	minFanIn, maxFanIn = 32, 128
	readerSize         = 384 << 10
)

// sortedRun is sorted rows on disk. Its level counts the merges behind it.
type sortedRun struct {
	rows  *spool.Buffer
	level int
}

func closeRuns(runs []*sortedRun) {
	for _, r := range runs {
		r.rows.Reset()
	}
}

// spill moves the rows in memory to a run.
func (s *Sorter) spill() error {
	fanIn := min(max((s.rows.Size()+s.keys.size())/readerSize, minFanIn), maxFanIn)
	s.keys.sort()
	err := s.writeRun(0, s.nextInMemory)
	s.rows.Reset()
	s.keys.reset()
	s.position = 0
	for err == nil && len(s.runs) >= fanIn && s.runs[len(s.runs)-fanIn].level == s.runs[len(s.runs)-1].level {
		err = s.mergeLast(fanIn)
	}
	return err
}

// mergeLast replaces the newest runs with one.
func (s *Sorter) mergeLast(fanIn int) error {
	last := slices.Clone(s.runs[len(s.runs)-fanIn:])
	s.runs = s.runs[:len(s.runs)-fanIn]
	defer closeRuns(last)
	m, err := s.merge(last)
	if err != nil {
		return err
	}
	return s.writeRun(last[0].level+1, m.Next)
}

func (s *Sorter) merge(runs []*sortedRun) (*Merger, error) {
	inputs := make([]run.Operator, len(runs))
	for i, r := range runs {
		inputs[i] = &run.Replay{Context: s.ctx, Rows: r.rows}
	}
	m := &Merger{Order: s.order}
	return m, m.Start(inputs)
}

func (s *Sorter) writeRun(level int, next func() (run.Row, bool, error)) error {
	rows := spool.New(s.columns, spool.Limits{Create: s.ctx.Spill.Create})
	s.runs = append(s.runs, &sortedRun{rows, level})
	for {
		row, ok, err := next()
		if !ok || err != nil {
			return err
		}
		if err := cmp.Or(rows.Append(row), s.ctx.Tick()); err != nil {
			return err
		}
	}
}

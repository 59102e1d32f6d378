package sorting

import (
	"cmp"
	"container/heap"
	"slices"

	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
)

// fanIn bounds the runs of one level, and so the files that a sort holds open.
const fanIn = 32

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
	s.keys.sort()
	err := s.writeRun(0, s.nextInMemory)
	s.rows.Reset()
	s.keys.reset()
	s.position = 0
	for err == nil && len(s.runs) >= fanIn && s.runs[len(s.runs)-fanIn].level == s.runs[len(s.runs)-1].level {
		err = s.mergeLast()
	}
	return err
}

// mergeLast replaces the newest runs with one.
func (s *Sorter) mergeLast() error {
	last := slices.Clone(s.runs[len(s.runs)-fanIn:])
	s.runs = s.runs[:len(s.runs)-fanIn]
	defer closeRuns(last)
	m, err := newMerger(s.order, last)
	if err != nil {
		return err
	}
	return s.writeRun(last[0].level+1, m.next)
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

// merger is a heap of the runs that have rows left. Of equal rows, that of the
// earlier run comes first, which keeps the sort stable.
type merger struct {
	order Order
	heads []*head
}

type head struct {
	rows           *spool.Buffer
	rank, position int
	row            run.Row
}

func newMerger(order Order, runs []*sortedRun) (*merger, error) {
	m := &merger{order: order}
	for rank, r := range runs {
		if r.rows.Len() > 0 {
			row, err := r.rows.Row(0)
			if err != nil {
				return nil, err
			}
			heap.Push(m, &head{rows: r.rows, rank: rank, row: row})
		}
	}
	return m, nil
}

func (m *merger) next() (row run.Row, ok bool, err error) {
	if len(m.heads) == 0 {
		return nil, false, nil
	}
	h := m.heads[0]
	row = h.row
	if h.position++; h.position == h.rows.Len() {
		heap.Pop(m)
	} else if h.row, err = h.rows.Row(h.position); err == nil {
		heap.Fix(m, 0)
	}
	return row, true, err
}

func (m *merger) Len() int      { return len(m.heads) }
func (m *merger) Swap(i, j int) { m.heads[i], m.heads[j] = m.heads[j], m.heads[i] }
func (m *merger) Push(h any)    { m.heads = append(m.heads, h.(*head)) }

func (m *merger) Less(i, j int) bool {
	a, b := m.heads[i], m.heads[j]
	return cmp.Or(m.order.Compare(a.row, b.row), a.rank-b.rank) < 0
}

func (m *merger) Pop() any {
	m.heads = m.heads[:len(m.heads)-1]
	return nil
}

package sorting

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/run"
)

// Merger yields, in order, the rows of operators that are each in that order. Of
// equal rows, that of the earlier operator comes first.
type Merger struct {
	Order Order
	// heap has the inputs that have rows left.
	heap []head
	// taken says that the row of the first has been yielded.
	taken bool
}

type head struct {
	input run.Operator
	rank  int
	row   run.Row
}

// Start opens the inputs.
func (m *Merger) Start(inputs []run.Operator) error {
	m.Stop()
	for rank, input := range inputs {
		if err := input.Open(); err != nil {
			return err
		}
		switch row, ok, err := input.Next(); {
		case err != nil:
			return err
		case ok:
			m.heap = append(m.heap, head{input, rank, row})
		}
	}
	slices.SortStableFunc(m.heap, func(a, b head) int { return m.Order.Compare(a.row, b.row) })
	return nil
}

// Stop lets go of the inputs, which it does not close.
func (m *Merger) Stop() {
	clear(m.heap)
	m.heap, m.taken = m.heap[:0], false
}

// Next is that of a run.Operator.
func (m *Merger) Next() (run.Row, bool, error) {
	if m.taken {
		row, ok, err := m.heap[0].input.Next()
		if err != nil {
			return nil, false, err
		}
		if m.heap[0].row = row; !ok {
			last := len(m.heap) - 1
			m.heap[0], m.heap[last] = m.heap[last], head{}
			m.heap = m.heap[:last]
		}
		m.sink()
	}
	if m.taken = len(m.heap) > 0; !m.taken {
		return nil, false, nil
	}
	return m.heap[0].row, true, nil
}

// sink moves the first head down to its place.
func (m *Merger) sink() {
	for at, child := 0, 1; child < len(m.heap); at, child = child, 2*child+1 {
		if child+1 < len(m.heap) && m.before(child+1, child) {
			child++
		}
		if m.before(at, child) {
			return
		}
		m.heap[at], m.heap[child] = m.heap[child], m.heap[at]
	}
}

func (m *Merger) before(i, j int) bool {
	a, b := &m.heap[i], &m.heap[j]
	order := m.Order.Compare(a.row, b.row)
	return order < 0 || order == 0 && a.rank < b.rank
}

package query

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
)

type sort struct {
	*sorting.Sorter
	input  run.Operator
	extent extent
}

func newSort(s *eval.Scope, n *plan.Sort, input run.Operator) *sort {
	layout := n.Outputs()
	op := &sort{Sorter: sorting.New(s.Context(), tree.Types(layout), sorting.By(n.Keys, layout)), input: input}
	// A volatile bound would not have the value that the Limit above sees.
	if s.Watch(func() { op.extent = newExtent(s, n.Offset, n.Count) }).Volatile {
		op.extent = newExtent(s, nil, nil)
	}
	return op
}

func (s *sort) Open() error {
	offset, count, err := s.extent.eval()
	if err != nil {
		return err
	}
	s.Start(count + min(offset, sorting.All-count))
	if err := run.Each(s.input, s.Add); err != nil {
		return err
	}
	return s.Sort()
}

func (s *sort) Close() {
	s.Sorter.Close()
	s.input.Close()
}

// incrementalSort sorts batches that end where the keys that are in order already change.
type incrementalSort struct {
	*sorting.Sorter
	input     run.Operator
	presorted sorting.Order
	// ahead is the first row of the next batch, if there is one, and last the row before it.
	ahead, last run.Row
	hasAhead    bool
}

func newIncrementalSort(ctx *run.Context, n *plan.Sort, input run.Operator) *incrementalSort {
	layout := n.Outputs()
	order := sorting.By(n.Keys, layout)
	return &incrementalSort{Sorter: sorting.New(ctx, tree.Types(layout), order), input: input, presorted: order[:n.Presorted], last: make(run.Row, len(layout))}
}

func (s *incrementalSort) Open() (err error) {
	s.Start(sorting.All)
	s.ahead, s.hasAhead, err = first(s.input)
	return err
}

func (s *incrementalSort) Next() (run.Row, bool, error) {
	row, ok, err := s.Sorter.Next()
	if ok || err != nil || !s.hasAhead {
		return row, ok, err
	}
	s.Start(sorting.All)
	for count := 0; s.hasAhead && (count < plan.MinSortBatch || s.presorted.Compare(s.ahead, s.last) == 0); count++ {
		copy(s.last, s.ahead)
		if err = s.Add(s.ahead); err == nil {
			s.ahead, s.hasAhead, err = s.input.Next()
		}
		if err != nil {
			return nil, false, err
		}
	}
	if err := s.Sort(); err != nil {
		return nil, false, err
	}
	return s.Sorter.Next()
}

func (s *incrementalSort) Close() {
	s.Sorter.Close()
	s.input.Close()
}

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

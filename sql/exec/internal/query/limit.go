package query

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// extent is the OFFSET and the LIMIT of a query.
type extent struct{ exprs eval.List }

func newExtent(s *eval.Scope, offset, count *tree.Expr) extent {
	return extent{s.CompileList([]*tree.Expr{offset, count}, nil)}
}

func (e extent) eval() (offset, count int64, err error) {
	var values [2]types.Value
	if err := e.exprs.Eval(values[:], nil); err != nil {
		return 0, 0, err
	}
	switch offset, count = values[0].Int(), values[1].Int(); {
	case offset < 0:
		err = pgerror.New(pgerror.InvalidRowCountInResultOffsetClause, "OFFSET must not be negative")
	case count < 0:
		err = pgerror.New(pgerror.InvalidRowCountInLimitClause, "LIMIT must not be negative")
	case values[1].IsNull():
		count = sorting.All
	}
	return offset, count, err
}

type limit struct {
	run.Operator
	extent        extent
	offset, count int64
	// ties is set for WITH TIES, and last is then the last row within the count.
	ties sorting.Order
	last run.Row
}

func newLimit(s *eval.Scope, n *plan.Limit, input run.Operator) *limit {
	return &limit{Operator: input, extent: newExtent(s, n.Offset, n.Count), ties: sorting.Ascending(n.Ties, n.Outputs())}
}

func (l *limit) Open() (err error) {
	l.last = l.last[:0]
	if l.offset, l.count, err = l.extent.eval(); err != nil || l.count == 0 {
		return err
	}
	return l.Operator.Open()
}

func (l *limit) Next() (run.Row, bool, error) {
	for l.count > 0 || len(l.last) > 0 {
		row, ok, err := l.Operator.Next()
		switch {
		case !ok || err != nil:
			return nil, false, err
		case l.offset > 0:
			l.offset--
			continue
		case l.count == 0:
			return row, l.ties.Compare(row, l.last) == 0, nil
		}
		if l.count--; l.count == 0 && len(l.ties) > 0 {
			l.last = append(l.last, row...)
		}
		return row, true, nil
	}
	return nil, false, nil
}

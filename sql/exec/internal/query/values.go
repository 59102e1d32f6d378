package query

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
)

type values struct {
	ctx      *run.Context
	rows     []eval.List
	position int
	out      run.Row
}

func newValues(s *eval.Scope, n *plan.Values) *values {
	v := &values{ctx: s.Context(), rows: make([]eval.List, len(n.Rows)), out: make(run.Row, len(n.Columns))}
	for i, exprs := range n.Rows {
		v.rows[i] = s.CompileList(exprs, nil)
	}
	return v
}

func (v *values) Open() error {
	v.position = 0
	return v.ctx.Tick()
}

func (v *values) Next() (run.Row, bool, error) {
	if v.position == len(v.rows) {
		return nil, false, nil
	}
	v.position++
	return v.out, true, v.rows[v.position-1].Eval(v.out, nil)
}

func (*values) Close() {}

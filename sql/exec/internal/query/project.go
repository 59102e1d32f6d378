package query

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
)

type filter struct {
	run.Operator
	test eval.Test
}

func (f *filter) Next() (run.Row, bool, error) {
	for {
		row, ok, err := f.Operator.Next()
		if !ok || err != nil {
			return nil, false, err
		}
		if holds, err := f.test.Holds(row); holds || err != nil {
			return row, true, err
		}
	}
}

type gate struct {
	run.Operator
	test eval.Test
	open bool
}

func (g *gate) Open() (err error) {
	if g.open, err = g.test.Holds(nil); !g.open || err != nil {
		return err
	}
	return g.Operator.Open()
}

func (g *gate) Next() (run.Row, bool, error) {
	if !g.open {
		return nil, false, nil
	}
	return g.Operator.Next()
}

type project struct {
	run.Operator
	exprs eval.List
	out   run.Row
}

func newProject(s *eval.Scope, input run.Operator, layout []*tree.Column, exprs []*tree.Expr) run.Operator {
	if slices.EqualFunc(exprs, layout, func(e *tree.Expr, c *tree.Column) bool { return e.Column() == c }) {
		return input
	}
	return &project{input, s.CompileList(exprs, layout), make(run.Row, len(exprs))}
}

func (p *project) Next() (run.Row, bool, error) {
	row, ok, err := p.Operator.Next()
	if !ok || err != nil {
		return nil, false, err
	}
	return p.out, true, p.exprs.Eval(p.out, row)
}

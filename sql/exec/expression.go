package exec

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Expression is an expression without subqueries, ready to be evaluated outside
// any plan. It is reentrant, but belongs to one goroutine at a time.
type Expression struct {
	expr   *tree.Expr
	layout []*tree.Column
	idle   []*closure
}

type closure struct {
	ctx  run.Context
	eval eval.Expr
}

// Compile prepares e for rows that have a value for each of layout.
func Compile(e *tree.Expr, layout ...*tree.Column) *Expression {
	return &Expression{expr: e, layout: layout}
}

// Eval returns the expression's value for a row.
func (e *Expression) Eval(in *run.Inputs, row []types.Value) (types.Value, error) {
	c := e.take()
	c.ctx.Begin(in)
	v, err := c.eval(row)
	c.ctx.End()
	e.idle = append(e.idle, c)
	return v, err
}

// EvalBuiltin is a cheaper Eval for an expression that reads no column and calls no user's routine.
func (e *Expression) EvalBuiltin(env *types.Env, params []types.Value) (types.Value, error) {
	c := e.take()
	c.ctx.Env, c.ctx.Params = env, params
	c.ctx.Run++
	v, err := c.eval(nil)
	c.ctx.Params, e.idle = nil, append(e.idle, c)
	return v, err
}

func (e *Expression) take() (c *closure) {
	if last := len(e.idle) - 1; last >= 0 {
		c, e.idle = e.idle[last], e.idle[:last]
		return c
	}
	c = new(closure)
	c.eval = eval.NewScope(&c.ctx, nil).Compile(e.expr, e.layout)
	return c
}

// Evaluate computes, once, an expression that reads no column and has no subquery.
func Evaluate(in *run.Inputs, e *tree.Expr) (types.Value, error) {
	if v, ok := e.Constant(); ok {
		return v, nil
	}
	var ctx run.Context
	ctx.Begin(in)
	return eval.NewScope(&ctx, nil).Compile(e, nil)(nil)
}

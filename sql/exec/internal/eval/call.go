package eval

import (
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// SetExpr starts the values of a set-returning call for a row.
type SetExpr func(run.Row) (fn.Rows, error)

// NewSite describes a call with those arguments.
func NewSite(args []*tree.Expr, result *types.Type, spread bool) *fn.Site {
	site := &fn.Site{
		Args: make([]*types.Type, len(args)), Constants: make([]*types.Value, len(args)),
		Result: result, Spread: spread,
	}
	for i, arg := range args {
		site.Args[i] = arg.Type
		if v, ok := withoutLabels(arg).Constant(); ok {
			site.Constants[i] = &v
		}
	}
	return site
}

// Function returns the code of a built-in or user function at one site. The
// caller must keep NULL from a strict one.
func (s *Scope) Function(f *fn.Function, site *fn.Site) fn.Call {
	if f.Volatility == fn.IsVolatile {
		s.MarkVolatile()
	}
	if f.Body.Scalar != nil {
		return f.Body.Scalar(site)
	}
	ctx := s.ctx
	return func(_ *types.Env, args []types.Value) (types.Value, error) {
		if f.ReturnsSet {
			return types.Null, pgerror.New(pgerror.FeatureNotSupported, "set-valued function called in context that cannot accept a set")
		}
		return ctx.Routines.Call(&ctx.Inputs, f, site, args)
	}
}

// CompileSet compiles e as a set. If it is no set-returning call, it has one value.
func (s *Scope) CompileSet(e *tree.Expr, layout []*tree.Column) SetExpr {
	op, ok := e.Op.(tree.Call)
	if !ok || !op.Func.ReturnsSet {
		value := s.Compile(e, layout)
		return func(row run.Row) (fn.Rows, error) {
			v, err := value(row)
			return fn.RowsOf([]types.Value{v}), err
		}
	}
	ctx, f, site := s.ctx, op.Func, NewSite(e.Args, e.Type, op.Spread)
	start := func(_ *types.Env, args []types.Value) (fn.Rows, error) {
		return ctx.Routines.CallSet(&ctx.Inputs, f, site, args)
	}
	if f.Volatility == fn.IsVolatile {
		s.MarkVolatile()
	}
	if f.Body.Set != nil {
		start = f.Body.Set(site)
	}
	list, args := s.CompileList(e.Args, layout), make([]types.Value, len(e.Args))
	return func(row run.Row) (fn.Rows, error) {
		if err := list.Eval(args, row); err != nil || f.Strict && HasNull(args) {
			return fn.RowsOf(nil), err
		}
		return start(ctx.Env, args)
	}
}

// HasNull reports whether any of values is NULL.
func HasNull(values []types.Value) bool {
	for i := range values {
		if values[i].IsNull() {
			return true
		}
	}
	return false
}

func (c compiler) call(e *tree.Expr, op tree.Call) Expr {
	ctx, strict := c.ctx, op.Func.Strict
	call := c.Function(op.Func, NewSite(e.Args, e.Type, op.Spread))
	if strict && len(e.Args) == 2 {
		return c.binary(e.Args[0], e.Args[1], call)
	}
	list, args := c.list(e.Args), make([]types.Value, len(e.Args))
	return func(row run.Row) (types.Value, error) {
		if err := list.Eval(args, row); err != nil || strict && HasNull(args) {
			return types.Null, err
		}
		return call(ctx.Env, args)
	}
}

// binary is a strict call of two arguments, as most operators are.
func (c compiler) binary(left, right *tree.Expr, call fn.Call) Expr {
	ctx, operands, args := c.ctx, c.pair(left, right), new([2]types.Value)
	return func(row run.Row) (types.Value, error) {
		a, b, err := operands.eval(row)
		if err != nil || a.IsNull() || b.IsNull() {
			return types.Null, err
		}
		args[0], args[1] = a, b
		return call(ctx.Env, args[:])
	}
}

// pair is the two sides of an operator.
type pair struct{ left, right operand }

func (c compiler) pair(left, right *tree.Expr) *pair { return &pair{c.operand(left), c.operand(right)} }

func (p *pair) eval(row run.Row) (a, b types.Value, err error) {
	switch o := &p.left; {
	case o.slot >= 0:
		a = row[o.slot]
	case o.cell != nil:
		a = *o.cell
	case o.params != nil:
		a = (*o.params)[^o.slot]
	default:
		if a, err = o.expr(row); err != nil {
			return a, b, err
		}
	}
	switch o := &p.right; {
	case o.slot >= 0:
		b = row[o.slot]
	case o.cell != nil:
		b = *o.cell
	case o.params != nil:
		b = (*o.params)[^o.slot]
	default:
		b, err = o.expr(row)
	}
	return a, b, err
}

// operator returns an operator's function of two values of those types.
func (c compiler) operator(op *fn.Op, left, right *types.Type) func(a, b types.Value) (types.Value, error) {
	ctx, strict, args := c.ctx, op.Func.Strict, new([2]types.Value)
	call := c.Function(op.Func, &fn.Site{Args: []*types.Type{left, right}, Result: types.Bool, Constants: make([]*types.Value, 2)})
	return func(a, b types.Value) (types.Value, error) {
		if strict && (a.IsNull() || b.IsNull()) {
			return types.Null, nil
		}
		args[0], args[1] = a, b
		return call(ctx.Env, args[:])
	}
}

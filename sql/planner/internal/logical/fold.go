package logical

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// FoldConstants names the rule that computes constant expressions while planning.
const FoldConstants = "FoldConstants"

// Fold simplifies e, whose arguments are already simple.
//
// A constant expression that fails stays as it is, and is an error only if it
// reaches the plan: the branch that it is in may yet be dropped. One that rests
// on a literal stays too, so that the literal can become a parameter.
func (c *Context) Fold(e *tree.Expr) *tree.Expr {
	if !c.Enabled(FoldConstants) {
		return e
	}
	switch op := e.Op.(type) {
	case *tree.Column, *tree.Const, tree.Param, *Subquery, tree.MapArray:
		return e
	case tree.And:
		return c.foldConnective(e, false)
	case tree.Or:
		return c.foldConnective(e, true)
	case tree.Not:
		if negated := c.negate(e.Args[0]); negated != nil {
			return negated
		}
	case tree.Case:
		return c.foldCase(e)
	case tree.Coalesce:
		return c.foldCoalesce(e)
	case tree.Let:
		if _, constant := c.Peek(e.Args[0]); constant || e.Args[0].Column() != nil {
			return c.Replace(e.Args[1], Columns{op.Column}, e.Args[:1])
		}
		return e
	case tree.Field:
		if _, ok := e.Args[0].Op.(tree.MakeRow); ok && !IsVolatile(e) {
			return retype(e.Args[0].Args[op.Index], e.Type)
		}
	case tree.Call:
		if op.Func.ReturnsSet {
			return e
		}
		if op.Func.Strict && slices.ContainsFunc(e.Args, isNull) {
			return tree.NewConst(e.Type, types.Null)
		}
		if op.Func.Body.Scalar == nil {
			return c.inline(e)
		}
	}
	return c.compute(e)
}

// Replace is Substitute, and folds what that changes.
func (c *Context) Replace(e *tree.Expr, columns Columns, exprs []*tree.Expr) *tree.Expr {
	if i := slices.Index(columns, e.Column()); i >= 0 {
		return exprs[i]
	}
	mapped := e.MapArgs(func(arg *tree.Expr) *tree.Expr { return c.Replace(arg, columns, exprs) })
	if mapped == e {
		return e
	}
	return c.Fold(mapped)
}

func (c *Context) compute(e *tree.Expr) *tree.Expr {
	for _, arg := range e.Args {
		if arg == nil {
			continue
		}
		if _, ok := c.Peek(arg); !ok {
			return e
		}
	}
	if c.Evaluate == nil || e.Volatility() != fn.IsImmutable {
		return e
	}
	v, err := c.Evaluate(e.MapArgs(func(arg *tree.Expr) *tree.Expr {
		v, _ := c.Peek(arg)
		return tree.NewConst(arg.Type, v)
	}))
	if err != nil || !e.Type.Is(types.Bool) && e.Contains(c.isLiftable) {
		put(&c.computed, e, outcome{v, err})
		return e
	}
	c.Pin(e)
	return tree.NewConst(e.Type, v)
}

func (c *Context) isLiftable(e *tree.Expr) bool {
	k, ok := e.Op.(*tree.Const)
	return ok && !c.Pinned(k.Location)
}

// foldConnective flattens AND or OR, which one argument with the decisive value decides.
func (c *Context) foldConnective(e *tree.Expr, decisive bool) *tree.Expr {
	var args []*tree.Expr
	for _, arg := range e.Args {
		switch v, constant := c.Value(arg); {
		case constant && !v.IsNull() && v.Bool() == decisive:
			return tree.NewBool(decisive)
		case constant && !v.IsNull():
		case arg.Op == e.Op:
			args = append(args, arg.Args...)
		default:
			args = append(args, arg)
		}
	}
	switch {
	case len(args) == 0:
		return tree.NewBool(!decisive)
	case len(args) == 1 || !slices.ContainsFunc(args, func(arg *tree.Expr) bool { return !isNull(arg) }):
		return retype(args[0], e.Type)
	}
	return tree.New(e.Op, e.Type, args...)
}

// negate returns NOT e if there is a simpler way to say it, or nil.
func (c *Context) negate(e *tree.Expr) *tree.Expr {
	switch op := e.Op.(type) {
	case tree.Not:
		return e.Args[0]
	case tree.IsNull:
		if !op.Fields {
			return tree.New(tree.IsNull{Negated: !op.Negated}, types.Bool, e.Args...)
		}
	case tree.Or:
		not := func(arg *tree.Expr) *tree.Expr { return c.Fold(tree.New(tree.Not{}, types.Bool, arg)) }
		return c.Fold(tree.New(tree.And{}, types.Bool, Map(e.Args, not)...))
	}
	return nil
}

func (c *Context) foldCase(e *tree.Expr) *tree.Expr {
	var args []*tree.Expr
	otherwise := e.Args[len(e.Args)-1]
	for i := 0; i+1 < len(e.Args); i += 2 {
		v, constant := c.Value(e.Args[i])
		if !constant {
			args = append(args, e.Args[i], e.Args[i+1])
		} else if v.Bool() {
			otherwise = e.Args[i+1]
			break
		}
	}
	if len(args) == 0 {
		return c.retyped(otherwise, e.Type)
	}
	return tree.New(e.Op, e.Type, append(args, otherwise)...)
}

func (c *Context) foldCoalesce(e *tree.Expr) *tree.Expr {
	var args []*tree.Expr
	for _, arg := range e.Args {
		v, constant := c.Peek(arg)
		if _, literal := arg.Constant(); constant && !literal {
			c.Pin(arg)
		}
		if !constant || !v.IsNull() {
			args = append(args, arg)
		}
		if constant && !v.IsNull() {
			break
		}
	}
	switch len(args) {
	case 0:
		return tree.NewConst(e.Type, types.Null)
	case 1:
		return c.retyped(args[0], e.Type)
	}
	return tree.New(e.Op, e.Type, args...)
}

func (c *Context) retyped(e *tree.Expr, t *types.Type) *tree.Expr {
	if typed := retype(e, t); typed != e {
		return c.compute(typed)
	}
	return e
}

// retype returns e as type t, which has the same values.
func retype(e *tree.Expr, t *types.Type) *tree.Expr {
	if SameType(e.Type, t) {
		return e
	}
	return tree.New(tree.Cast{Method: tree.Relabel, Form: tree.ImplicitCast}, t, e)
}

// SameType reports whether values of one type may stand for those of the other anywhere.
func SameType(t, u *types.Type) bool {
	return t == u || t.Is(u) && t.Collation == u.Collation && !t.Is(types.Record)
}

func isNull(e *tree.Expr) bool {
	v, constant := e.Constant()
	return constant && v.IsNull()
}

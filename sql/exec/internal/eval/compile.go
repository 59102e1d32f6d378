package eval

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Expr computes a value from a row.
type Expr func(run.Row) (types.Value, error)

// Test reports whether a condition is true of a row: NULL is not.
type Test func(run.Row) (bool, error)

// List is several expressions over one layout.
type List struct {
	operands []operand
}

// Compile compiles e for rows laid out as layout. It returns nil for nil.
func (s *Scope) Compile(e *tree.Expr, layout []*tree.Column) Expr {
	return compiler{s, layout}.expr(e)
}

// CompileTest compiles a condition. It returns nil for nil.
func (s *Scope) CompileTest(e *tree.Expr, layout []*tree.Column) Test {
	if e == nil {
		return nil
	}
	return compiler{s, layout}.test(e)
}

// CompileList compiles exprs. One that is nil gives NULL.
func (s *Scope) CompileList(exprs []*tree.Expr, layout []*tree.Column) List {
	return compiler{s, layout}.list(exprs)
}

// Len returns the number of expressions.
func (l List) Len() int { return len(l.operands) }

// Eval puts the value of each expression in dst.
func (l List) Eval(dst []types.Value, row run.Row) (err error) {
	for i := range l.operands {
		switch o := &l.operands[i]; {
		case o.slot >= 0:
			dst[i] = row[o.slot]
		case o.cell != nil:
			dst[i] = *o.cell
		case o.params != nil:
			dst[i] = (*o.params)[^o.slot]
		default:
			if dst[i], err = o.expr(row); err != nil {
				return err
			}
		}
	}
	return nil
}

// Holds is the result of t, or true if t is nil.
func (t Test) Holds(row run.Row) (bool, error) {
	if t == nil {
		return true, nil
	}
	return t(row)
}

// Failing returns the expression that fails with err.
func Failing(err error) Expr {
	return func(run.Row) (types.Value, error) { return types.Null, err }
}

type compiler struct {
	*Scope
	layout []*tree.Column
}

// operand is an expression in the form that is cheapest to read: a position in
// the row, a cell that holds a constant or an outer column, a parameter, or else a closure.
type operand struct {
	slot int
	cell *types.Value
	// params is set for a parameter, whose index is the complement of slot.
	params *[]types.Value
	expr   Expr
}

func (c compiler) operand(e *tree.Expr) operand {
	if e == nil {
		return operand{slot: -1, cell: new(types.Value)}
	}
	switch op := withoutLabels(e).Op.(type) {
	case *tree.Const:
		return operand{slot: -1, cell: &op.Value}
	case tree.Param:
		return operand{slot: ^op.Index, params: &c.ctx.Params}
	case plan.Invariant:
		if cell := c.supplied[withoutLabels(e)]; cell != nil {
			return operand{slot: -1, cell: cell}
		}
	case *tree.Column:
		if slot := slices.Index(c.layout, op); slot >= 0 {
			return operand{slot: slot}
		}
		if cell := c.cell(op); cell != nil {
			return operand{slot: -1, cell: cell}
		}
		return operand{slot: -1, expr: Failing(pgerror.Internal("the plan does not yield column %q", op.Name))}
	}
	return operand{slot: -1, expr: c.compound(withoutLabels(e))}
}

// withoutLabels skips the operations that change only the type.
func withoutLabels(e *tree.Expr) *tree.Expr {
	for {
		cast, isCast := e.Op.(tree.Cast)
		if e.Op != (tree.Collate{}) && (!isCast || cast.Method != tree.Relabel || e.Type.IsRow()) {
			return e
		}
		e = e.Args[0]
	}
}

func (o operand) closure() Expr {
	switch slot, cell := o.slot, o.cell; {
	case slot >= 0:
		return func(row run.Row) (types.Value, error) { return row[slot], nil }
	case cell != nil:
		return func(run.Row) (types.Value, error) { return *cell, nil }
	case o.params != nil:
		return func(run.Row) (types.Value, error) { return (*o.params)[^slot], nil }
	}
	return o.expr
}

func (c compiler) expr(e *tree.Expr) Expr {
	if e == nil {
		return nil
	}
	return c.operand(e).closure()
}

func (c compiler) exprs(list []*tree.Expr) []Expr {
	compiled := make([]Expr, len(list))
	for i, e := range list {
		compiled[i] = c.expr(e)
	}
	return compiled
}

func (c compiler) list(exprs []*tree.Expr) List {
	operands := make([]operand, len(exprs))
	for i, e := range exprs {
		operands[i] = c.operand(e)
	}
	return List{operands}
}

// bind returns a compiler in which column is read from the cell returned.
func (c compiler) bind(column *tree.Column) (compiler, *types.Value) {
	inner, cells := c.Bind([]*tree.Column{column})
	return compiler{inner, c.layout}, &cells[0]
}

func (c compiler) compound(e *tree.Expr) Expr {
	switch op := e.Op.(type) {
	case tree.Call:
		return c.call(e, op)
	case tree.Cast:
		return c.cast(e, op)
	case tree.And:
		return c.junction(e, false)
	case tree.Or:
		return c.junction(e, true)
	case tree.Not:
		return c.strict(e.Args[0], func(v types.Value) (types.Value, error) { return types.NewBool(!v.Bool()), nil })
	case tree.IsNull, tree.IsBool, tree.IsDistinct:
		return c.test(e).value()
	case tree.NullIf:
		return c.nullIf(e, op)
	case tree.Case:
		return c.choice(e)
	case tree.Coalesce:
		return c.coalesce(e)
	case tree.Extremum:
		return c.extremum(e, op)
	case tree.Let:
		return c.let(e, op)
	case tree.MapArray:
		return c.mapArray(e, op)
	case tree.Quantified:
		return c.quantified(e, op)
	case tree.MakeArray:
		return c.makeArray(e, op)
	case tree.MakeRow:
		return c.makeRow(e)
	case tree.Field:
		return c.field(e, op)
	case tree.SetField:
		return c.setField(e, op)
	case tree.Subscript:
		return c.subscript(e, op)
	case plan.Invariant:
		return c.OncePerRun(c.expr(e.Args[0]))
	case plan.Switch:
		return c.switching(e, op)
	case *plan.Subplan:
		if c.subplans != nil {
			return c.subplans(c.Scope, e, c.layout)
		}
	}
	return Failing(pgerror.Internal("cannot evaluate %T here", e.Op))
}

// strict returns f of arg, or NULL if arg is.
func (c compiler) strict(arg *tree.Expr, f func(types.Value) (types.Value, error)) Expr {
	compiled := c.expr(arg)
	return func(row run.Row) (types.Value, error) {
		v, err := compiled(row)
		if err != nil || v.IsNull() {
			return types.Null, err
		}
		return f(v)
	}
}

func (c compiler) let(e *tree.Expr, op tree.Let) Expr {
	value := c.expr(e.Args[0])
	inner, cell := c.bind(op.Column)
	body := inner.expr(e.Args[1])
	return func(row run.Row) (_ types.Value, err error) {
		if *cell, err = value(row); err != nil {
			return types.Null, err
		}
		return body(row)
	}
}

func (c compiler) cast(e *tree.Expr, op tree.Cast) Expr {
	ctx, from, to := c.ctx, e.Args[0].Type, e.Type
	explicit := op.Form == tree.ExplicitCast
	switch op.Method {
	case tree.ViaText:
		return c.strict(e.Args[0], func(v types.Value) (types.Value, error) {
			return to.Parse(ctx.Env, from.Text(ctx.Env, v))
		})
	case tree.Fit:
		return c.strict(e.Args[0], func(v types.Value) (types.Value, error) { return to.Fit(v, explicit) })
	case tree.ToDomain:
		arg := c.expr(e.Args[0])
		return func(row run.Row) (types.Value, error) {
			v, err := arg(row)
			if err != nil {
				return types.Null, err
			}
			return v, ctx.Env.Session.CheckDomain(to, v)
		}
	}
	return c.strict(e.Args[0], func(v types.Value) (types.Value, error) { return relabelRow(v, to) })
}

func (c compiler) switching(e *tree.Expr, op plan.Switch) Expr {
	ctx, early, late := c.ctx, c.expr(e.Args[0]), c.expr(e.Args[1])
	var counted uint64
	left := 0
	return func(row run.Row) (types.Value, error) {
		if counted != ctx.Run {
			counted, left = ctx.Run, op.After
		}
		if left == 0 {
			return late(row)
		}
		left--
		return early(row)
	}
}

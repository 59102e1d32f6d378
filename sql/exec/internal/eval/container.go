package eval

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// construct gives build a new slice with the values of args.
func (c compiler) construct(args []*tree.Expr, build func([]types.Value) (types.Value, error)) Expr {
	list := c.list(args)
	return func(row run.Row) (types.Value, error) {
		values := make([]types.Value, len(args))
		if err := list.Eval(values, row); err != nil {
			return types.Null, err
		}
		return build(values)
	}
}

func (c compiler) makeArray(e *tree.Expr, op tree.MakeArray) Expr {
	if op.Nested {
		return c.construct(e.Args, types.StackArrays)
	}
	return c.construct(e.Args, func(values []types.Value) (types.Value, error) { return types.NewList(values), nil })
}

func (c compiler) makeRow(e *tree.Expr) Expr {
	t := e.Type.Underlying()
	return c.construct(e.Args, func(values []types.Value) (types.Value, error) { return types.NewRow(t, values), nil })
}

func (c compiler) mapArray(e *tree.Expr, op tree.MapArray) Expr {
	array := c.expr(e.Args[0])
	inner, cell := c.bind(op.Column)
	elem := inner.expr(e.Args[1])
	return func(row run.Row) (types.Value, error) {
		v, err := array(row)
		if err != nil || v.IsNull() {
			return types.Null, err
		}
		return v.Array().Map(func(v types.Value) (types.Value, error) {
			*cell = v
			return elem(row)
		})
	}
}

// relabelRow gives a row the field names of t. Each row carries its own type.
func relabelRow(v types.Value, t *types.Type) (types.Value, error) {
	row := v.Row()
	if t.Fields == nil || row.Type == t || t.Is(types.Record) && row.Type.Kind == types.KindComposite {
		return v, nil
	}
	if !SameFields(row.Type.Fields, t.Fields) {
		return types.Null, pgerror.New(pgerror.CannotCoerce, "cannot cast type record to %s", t)
	}
	return types.NewRow(t, row.Values), nil
}

// SameFields reports whether rows with one list of fields can be read as the other.
func SameFields(a, b []types.Field) bool {
	return slices.EqualFunc(a, b, func(f, g types.Field) bool { return Readable(f.Type, g.Type) })
}

// Readable reports whether a value of one type is also a value of another.
func Readable(from, to *types.Type) bool {
	from, to = from.Underlying(), to.Underlying()
	isString := func(t *types.Type) bool { return t.Is(types.Text) || t.Is(types.Varchar) || t.Is(types.Unknown) }
	return from.Is(to) || isString(from) && isString(to) || from.IsRow() && to.Is(types.Record)
}

func (c compiler) field(e *tree.Expr, op tree.Field) Expr {
	return c.strict(e.Args[0], func(v types.Value) (types.Value, error) {
		row := v.Row()
		if op.Index >= len(row.Values) {
			return types.Null, nil
		}
		if actual := row.Type.Fields[op.Index].Type; !actual.Is(e.Type) && !Readable(actual, e.Type) {
			return types.Null, pgerror.New(pgerror.DatatypeMismatch, "attribute %d has wrong type", op.Index+1).
				WithDetail("Table has type %s, but query expects %s.", actual, e.Type)
		}
		return row.Values[op.Index], nil
	})
}

func (c compiler) setField(e *tree.Expr, op tree.SetField) Expr {
	t, operands := e.Type.Underlying(), c.pair(e.Args[0], e.Args[1])
	return func(row run.Row) (types.Value, error) {
		old, field, err := operands.eval(row)
		if err != nil {
			return types.Null, err
		}
		values := make([]types.Value, len(t.Fields))
		if !old.IsNull() {
			copy(values, old.Row().Values)
		}
		values[op.Index] = field
		return types.NewRow(t, values), nil
	}
}

func (c compiler) subscript(e *tree.Expr, op tree.Subscript) Expr {
	if !e.Args[0].Type.Underlying().IsArray() {
		return c.jsonbSubscript(e, op)
	}
	list, values := c.list(e.Args), make([]types.Value, len(e.Args))
	end := len(values)
	if op.Assign {
		end--
	}
	indexes := values[1:end]
	var apply func() (types.Value, error)
	switch {
	case op.Slice:
		bounds := make([]types.Bounds, len(indexes)/2)
		apply = func() (types.Value, error) {
			for i := range bounds {
				bounds[i] = types.Bounds{
					Lower: indexes[2*i], OmitLower: e.Args[1+2*i] == nil,
					Upper: indexes[2*i+1], OmitUpper: e.Args[2+2*i] == nil,
				}
			}
			if op.Assign {
				return types.SetArraySlice(values[0], bounds, values[end])
			}
			return types.ArraySlice(values[0], bounds), nil
		}
	case op.Assign:
		apply = func() (types.Value, error) { return types.SetArrayElem(values[0], indexes, values[end]) }
	default:
		apply = func() (types.Value, error) { return types.ArrayElem(values[0], indexes), nil }
	}
	return func(row run.Row) (types.Value, error) {
		if err := list.Eval(values, row); err != nil {
			return types.Null, err
		}
		return apply()
	}
}

// jsonbSubscript calls the built-in function that reads or assigns a path.
func (c compiler) jsonbSubscript(e *tree.Expr, op tree.Subscript) Expr {
	name, container, path := "jsonb_subscript", e.Args[0], e.Args[1:]
	var args []*tree.Expr
	if last := len(path) - 1; op.Assign {
		name, args = "jsonb_subscript_assign", slices.Concat([]*tree.Expr{container, path[last]}, path[:last])
	} else {
		keys := tree.MapExprs(path, func(key *tree.Expr) *tree.Expr { return tree.New(tree.Cast{Method: tree.ViaText}, types.Text, key) })
		args = []*tree.Expr{container, tree.New(tree.MakeArray{}, types.Text.Array(), keys...)}
	}
	functions := fn.Functions(name)
	if len(functions) == 0 {
		return Failing(pgerror.Unsupported("subscripting %s", container.Type))
	}
	return c.expr(tree.New(tree.Call{Func: functions[0]}, e.Type, args...))
}

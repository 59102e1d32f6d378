package eval

import (
	"cmp"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// test compiles e where only its being true matters, which lets AND stop at NULL.
func (c compiler) test(e *tree.Expr) Test {
	switch op := e.Op.(type) {
	case tree.And:
		return c.junctionTest(e, false)
	case tree.Or:
		return c.junctionTest(e, true)
	case tree.IsNull:
		return c.isNull(e, op)
	case tree.IsBool:
		return c.testValue(e.Args[0], func(v types.Value) bool { return (!v.IsNull() && v.Bool() == op.Value) != op.Negated })
	case tree.IsDistinct:
		return c.isDistinct(e, op)
	case tree.Call:
		if o := op.Operator; o != nil && o.Comparison != fn.NotComparison && isScalar(e.Args[0].Type) {
			return c.comparison(e, o.Comparison)
		}
	}
	value := c.expr(e)
	return func(row run.Row) (bool, error) {
		v, err := value(row)
		return v.Bool(), err
	}
}

// isScalar reports whether t's values can be compared without a check of their parts.
func isScalar(t *types.Type) bool { return !t.Underlying().IsRow() && !t.Underlying().IsArray() }

func (t Test) value() Expr {
	return func(row run.Row) (types.Value, error) {
		holds, err := t(row)
		return types.NewBool(holds), err
	}
}

func (c compiler) testValue(e *tree.Expr, test func(types.Value) bool) Test {
	value := c.expr(e)
	return func(row run.Row) (bool, error) {
		v, err := value(row)
		return err == nil && test(v), err
	}
}

// comparison tests an operator that agrees with its types' order, without calling it.
func (c compiler) comparison(e *tree.Expr, comparison fn.Comparison) Test {
	t, operands := e.Args[0].Type, c.pair(e.Args[0], e.Args[1])
	holds := [3]bool{comparison.Holds(-1), comparison.Holds(0), comparison.Holds(1)}
	switch left, right := operands.left, operands.right; {
	case t.PlainKey() && t.Layout() == types.LayoutInt && left.slot >= 0 && right.params != nil:
		// The commonest test of a scan: a column against a literal.
		slot, params, index := left.slot, right.params, ^right.slot
		return func(row run.Row) (bool, error) {
			a, b := &row[slot], &(*params)[index]
			return !a.IsNull() && !b.IsNull() && holds[cmp.Compare(a.Int(), b.Int())+1], nil
		}
	case t.PlainKey() && t.Layout() == types.LayoutInt:
		if left.slot >= 0 && right.slot >= 0 {
			return func(row run.Row) (bool, error) {
				a, b := &row[left.slot], &row[right.slot]
				return !a.IsNull() && !b.IsNull() && holds[cmp.Compare(a.Int(), b.Int())+1], nil
			}
		}
		return func(row run.Row) (bool, error) {
			a, b, err := operands.eval(row)
			return !a.IsNull() && !b.IsNull() && holds[cmp.Compare(a.Int(), b.Int())+1], err
		}
	case t.PlainKey() && (comparison == fn.Equal || comparison == fn.NotEqual):
		return func(row run.Row) (bool, error) {
			a, b, err := operands.eval(row)
			return !a.IsNull() && !b.IsNull() && (a.Text() == b.Text()) == holds[1], err
		}
	}
	return func(row run.Row) (bool, error) {
		a, b, err := operands.eval(row)
		return err == nil && !a.IsNull() && !b.IsNull() && holds[cmp.Compare(t.Compare(a, b), 0)+1], err
	}
}

// junction is AND or OR. decisive is the value of an argument that decides it.
func (c compiler) junction(e *tree.Expr, decisive bool) Expr {
	args := c.exprs(e.Args)
	return func(row run.Row) (types.Value, error) {
		result := types.NewBool(!decisive)
		for _, arg := range args {
			switch v, err := arg(row); {
			case err != nil:
				return types.Null, err
			case v.IsNull():
				result = types.Null
			case v.Bool() == decisive:
				return v, nil
			}
		}
		return result, nil
	}
}

func (c compiler) junctionTest(e *tree.Expr, decisive bool) Test {
	args := make([]Test, len(e.Args))
	for i, arg := range e.Args {
		args[i] = c.test(arg)
	}
	return func(row run.Row) (bool, error) {
		for _, arg := range args {
			if holds, err := arg(row); holds == decisive || err != nil {
				return holds, err
			}
		}
		return !decisive, nil
	}
}

func (c compiler) isNull(e *tree.Expr, op tree.IsNull) Test {
	return c.testValue(e.Args[0], func(v types.Value) bool {
		if v.IsNull() || !op.Fields {
			return v.IsNull() != op.Negated
		}
		for _, field := range v.Row().Values {
			if field.IsNull() == op.Negated {
				return false
			}
		}
		return true
	})
}

func (c compiler) isDistinct(e *tree.Expr, op tree.IsDistinct) Test {
	operands, equal := c.pair(e.Args[0], e.Args[1]), c.operator(op.Equal, e.Args[0].Type, e.Args[1].Type)
	return func(row run.Row) (bool, error) {
		a, b, err := operands.eval(row)
		if err != nil || a.IsNull() || b.IsNull() {
			return a.IsNull() != b.IsNull(), err
		}
		same, err := equal(a, b)
		return !same.Bool(), err
	}
}

func (c compiler) nullIf(e *tree.Expr, op tree.NullIf) Expr {
	operands, equal := c.pair(e.Args[0], e.Args[1]), c.operator(op.Equal, e.Args[0].Type, e.Args[1].Type)
	return func(row run.Row) (types.Value, error) {
		a, b, err := operands.eval(row)
		if err != nil || a.IsNull() || b.IsNull() {
			return a, err
		}
		if same, err := equal(a, b); err != nil || same.Bool() {
			return types.Null, err
		}
		return a, nil
	}
}

func (c compiler) choice(e *tree.Expr) Expr {
	type branch struct {
		when Test
		then Expr
	}
	branches := make([]branch, len(e.Args)/2)
	for i := range branches {
		branches[i] = branch{c.test(e.Args[2*i]), c.expr(e.Args[2*i+1])}
	}
	otherwise := c.operand(e.Args[len(e.Args)-1]).closure()
	return func(row run.Row) (types.Value, error) {
		for _, b := range branches {
			switch holds, err := b.when(row); {
			case err != nil:
				return types.Null, err
			case holds:
				return b.then(row)
			}
		}
		return otherwise(row)
	}
}

func (c compiler) coalesce(e *tree.Expr) Expr {
	args := c.exprs(e.Args)
	return func(row run.Row) (types.Value, error) {
		for _, arg := range args {
			if v, err := arg(row); err != nil || !v.IsNull() {
				return v, err
			}
		}
		return types.Null, nil
	}
}

func (c compiler) extremum(e *tree.Expr, op tree.Extremum) Expr {
	args, better := c.exprs(e.Args), fn.Less
	if op.Greatest {
		better = fn.Greater
	}
	return func(row run.Row) (best types.Value, _ error) {
		for _, arg := range args {
			v, err := arg(row)
			if err != nil {
				return types.Null, err
			}
			if !v.IsNull() && (best.IsNull() || better.Holds(e.Type.Compare(v, best))) {
				best = v
			}
		}
		return best, nil
	}
}

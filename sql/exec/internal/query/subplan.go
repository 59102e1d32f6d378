package query

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// closer is what holds resources until the end of a run.
type closer interface{ Close() }

// subplan is the tree's eval.SubplanCompiler.
func (t *Tree) subplan(s *eval.Scope, e *tree.Expr, layout []*tree.Column) eval.Expr {
	n := e.Op.(*plan.Subplan)
	var root run.Operator
	var cells []types.Value
	dependence := s.Watch(func() {
		var inner *eval.Scope
		inner, cells = s.Bind(n.Outer)
		root = t.build(inner, n.Root)
	})
	t.detached = append(t.detached, root)
	once := n.Once && !dependence.Correlated

	var result eval.Expr
	switch n.Kind {
	case tree.Any, tree.All:
		result = t.quantifier(s, e, layout, root, once)
	case tree.Exists:
		result = exists(root)
	case tree.Scalar:
		result = scalar(root)
	default:
		result = collect(root, n.Root.Outputs()[0].Type)
	}
	switch {
	case n.Kind == tree.Any || n.Kind == tree.All:
	case once:
		result = s.OncePerRun(result)
	case len(n.Outer) > 0 && dependence == eval.Dependence{}:
		cache := &resultCache{ctx: t.ctx, compute: result, columns: n.Outer, cells: cells}
		t.detached = append(t.detached, cache)
		result = cache.get
	}
	if len(n.Outer) == 0 {
		return result
	}
	outer := s.CompileList(e.Args[1:], layout)
	return func(row run.Row) (types.Value, error) {
		if err := outer.Eval(cells, row); err != nil {
			return types.Null, err
		}
		return result(row)
	}
}

func first(op run.Operator) (run.Row, bool, error) {
	if err := op.Open(); err != nil {
		return nil, false, err
	}
	return op.Next()
}

func exists(root run.Operator) eval.Expr {
	return func(run.Row) (types.Value, error) {
		_, ok, err := first(root)
		return types.NewBool(ok), err
	}
}

func scalar(root run.Operator) eval.Expr {
	return func(run.Row) (types.Value, error) {
		row, ok, err := first(root)
		if !ok || err != nil {
			return types.Null, err
		}
		v := row[0]
		if _, ok, err = root.Next(); ok && err == nil {
			err = pgerror.New(pgerror.CardinalityViolation, "more than one row returned by a subquery used as an expression")
		}
		return v, err
	}
}

func collect(root run.Operator, elem *types.Type) eval.Expr {
	nested := elem.IsArray()
	return func(run.Row) (types.Value, error) {
		var elems []types.Value
		err := run.Each(root, func(row run.Row) error {
			elems = append(elems, row[0])
			switch {
			case len(elems) > types.MaxElems:
				return pgerror.New(pgerror.ProgramLimitExceeded, "array size exceeds the maximum allowed (%d)", types.MaxElems)
			case nested && row[0].IsNull():
				return pgerror.New(pgerror.NullValueNotAllowed, "cannot accumulate null arrays")
			case nested && len(row[0].Array().Elems) == 0:
				return pgerror.New(pgerror.ArraySubscriptError, "cannot accumulate empty arrays")
			}
			return nil
		})
		if err != nil || !nested {
			return types.NewList(elems), err
		}
		return types.StackArrays(elems)
	}
}

// trialMisses is how many results a cache keeps before it must show that it pays.
const trialMisses = 2048

// resultCache remembers a correlated subquery's result for each set of outer
// values. Its keys are stored forms, since equal values may still be told apart.
type resultCache struct {
	ctx     *run.Context
	compute eval.Expr
	columns []*tree.Column
	cells   []types.Value

	results      map[string]types.Value
	key          []byte
	hits, misses int
	size         int
}

func (c *resultCache) get(row run.Row) (types.Value, error) {
	// The first call is often the only one.
	if c.misses++; c.misses == 1 || c.misses > trialMisses && c.hits < c.misses/16 {
		return c.compute(row)
	}
	c.key = c.key[:0]
	for i, column := range c.columns {
		c.key = column.Type.StoreDelimited(c.key, c.cells[i])
	}
	if v, ok := c.results[string(c.key)]; ok {
		c.hits, c.misses = c.hits+1, c.misses-1
		return v, nil
	}
	v, err := c.compute(row)
	if err == nil && !c.ctx.Spill.Exceeded(c.size) {
		if c.results == nil {
			c.results = map[string]types.Value{}
		}
		c.results[string(c.key)] = v
		c.size += 32 + len(c.key) + v.Size()
	}
	return v, err
}

func (c *resultCache) Close() { c.results, c.hits, c.misses, c.size = nil, 0, 0, 0 }

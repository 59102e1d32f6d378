package aggregate

import (
	"errors"
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/hashing"
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// ErrTooManyGroups is how the operator of Combine fails to open if its groups do not fit in memory.
var ErrTooManyGroups = errors.New("aggregate: too many groups to combine")

// Divisible reports whether n can be computed for parts of its input, and the results combined.
func Divisible(n *plan.Aggregate) bool {
	return n.Sets == nil && !slices.ContainsFunc(n.Aggregates, func(a *tree.AggregateCall) bool {
		if a.Func.Body.Aggregate == nil || a.Distinct || len(a.OrderBy) > 0 {
			return true
		}
		_, merges := a.Func.Body.Aggregate(eval.NewSite(a.Args, a.Column.Type, a.Spread))().(fn.Merger)
		return !merges
	})
}

// Exprs returns the expressions of a divisible n.
func Exprs(n *plan.Aggregate) (exprs []*tree.Expr) {
	for _, k := range n.Keys {
		exprs = append(exprs, k.Expr)
	}
	for _, a := range n.Aggregates {
		exprs = append(append(exprs, a.Filter), a.Args...)
	}
	return exprs
}

// state is an accumulator as a value.
type state struct{ fn.Merger }

func (state) Size() int { return stateSize }

// Partial returns the operator of a divisible n that yields states in place of results.
func Partial(s *eval.Scope, n *plan.Aggregate, input run.Operator) run.Operator {
	return build(s, n, input, true)
}

// combine merges the states of each group, and keeps the groups in the order of their first rows.
type combine struct {
	ctx      *run.Context
	node     *plan.Aggregate
	input    run.Operator
	identity sorting.Order
	index    *hashing.Index
	groups   []run.Row
	probe    run.Row
}

// Combine returns the operator that makes the rows of n from those of Partial.
func Combine(ctx *run.Context, n *plan.Aggregate, input run.Operator) run.Operator {
	c := &combine{ctx: ctx, node: n, input: input}
	for i, k := range n.Keys {
		if !k.Implied {
			c.identity = append(c.identity, sorting.Key{Slot: i, Type: k.Column.Type})
		}
	}
	c.index, c.probe = hashing.NewIndex(c.identity.Types()), make(run.Row, len(c.identity))
	return c
}

// states returns the part of a row that has the aggregates.
func (c *combine) states(row run.Row) run.Row { return row[len(c.node.Keys):][:len(c.node.Aggregates)] }

func (c *combine) Open() error {
	c.index.Reset()
	c.groups = nil
	size := 0
	return run.Each(c.input, func(row run.Row) error {
		c.identity.Pick(c.probe, row)
		group, added := c.index.Insert(c.probe)
		if added {
			c.groups, size = append(c.groups, slices.Clone(row)), size+spool.RowSize(row)
			if c.ctx.Spill.Exceeded(size + c.index.Size()) {
				return ErrTooManyGroups
			}
			return nil
		}
		for i, v := range c.states(row) {
			if err := c.states(c.groups[group])[i].Object().(state).Merge(v.Object().(state).Merger); err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *combine) Next() (row run.Row, ok bool, err error) {
	if len(c.groups) == 0 {
		return nil, false, nil
	}
	row, c.groups = c.groups[0], c.groups[1:]
	states := c.states(row)
	for i, v := range states {
		if states[i], err = v.Object().(state).Result(c.ctx.Env, nil); err != nil {
			return nil, false, err
		}
	}
	return row, true, nil
}

func (c *combine) Close() {
	c.index.Reset()
	c.groups = nil
	c.input.Close()
}

func asValue(a fn.Accumulator) types.Value { return types.NewObject(state{a.(fn.Merger)}) }

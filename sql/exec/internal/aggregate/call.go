package aggregate

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// call is one aggregate call, compiled.
type call struct {
	eval.Aggregate
	ctx    *run.Context
	filter eval.Test
	// inputs has the arguments, and then the sort keys that are not among them.
	inputs       eval.List
	values, args run.Row
	// takes says that the present row is for this aggregate.
	takes        bool
	direct       eval.List
	directValues run.Row

	// sorter is set for DISTINCT or ORDER BY, and holds the rows of the current group.
	sorter   *sorting.Sorter
	order    sorting.Order
	distinct bool
}

func newCall(s *eval.Scope, n *plan.Aggregate, a *tree.AggregateCall, layout []*tree.Column) *call {
	c := &call{ctx: s.Context(), filter: s.CompileTest(a.Filter, layout), distinct: a.Distinct, directValues: make(run.Row, len(a.Direct))}
	site := eval.NewSite(slices.Concat(a.Direct, a.Args), a.Column.Type, a.Spread)
	inputs := slices.Clip(a.Args)
	for _, o := range a.OrderBy {
		slot := slices.IndexFunc(inputs, o.Expr.Equal)
		if slot < 0 {
			slot, inputs = len(inputs), append(inputs, o.Expr)
		}
		c.order = append(c.order, sorting.Key{Slot: slot, Type: o.Expr.Type, Descending: o.Descending, NullsFirst: o.NullsFirst})
		site.Order = append(site.Order, fn.SortOrder{Descending: o.Descending, NullsFirst: o.NullsFirst})
	}
	columns := make([]*types.Type, len(inputs))
	for slot, e := range inputs {
		columns[slot] = e.Type
		if a.Distinct && !slices.ContainsFunc(c.order, func(k sorting.Key) bool { return k.Slot == slot }) {
			c.order = append(c.order, sorting.Key{Slot: slot, Type: e.Type})
		}
	}
	if len(c.order) > 0 {
		c.sorter = sorting.New(c.ctx, columns, c.order)
	}
	c.Aggregate, c.inputs, c.values = s.Aggregate(a.Func, site), s.CompileList(inputs, layout), make(run.Row, len(inputs))
	c.args, c.direct = c.values[:len(a.Args)], s.CompileList(a.Direct, n.Outputs()[:len(n.Keys)])
	return c
}

// start begins a group.
func (c *call) start() fn.Accumulator {
	if c.sorter != nil {
		c.sorter.Start(sorting.All)
	}
	return c.New()
}

// add gives a row to each aggregate of a group.
func (g *grouping) add(states []fn.Accumulator, row run.Row) error {
	if err := g.evaluate(row); err != nil {
		return err
	}
	return g.accumulate(states)
}

// evaluate computes what each aggregate takes of a row.
func (g *grouping) evaluate(row run.Row) (err error) {
	for _, c := range g.calls {
		if c.takes, err = c.filter.Holds(row); c.takes && err == nil && len(c.values) > 0 {
			err = c.inputs.Eval(c.values, row)
			c.takes = !c.SkipNulls || !eval.HasNull(c.args)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// accumulate gives what evaluate has computed to a group.
func (g *grouping) accumulate(states []fn.Accumulator) (err error) {
	env := g.ctx.Env
	for i, c := range g.calls {
		switch {
		case !c.takes:
		case c.sorter != nil:
			err = c.sorter.Add(c.values)
		default:
			err = states[i].Add(env, c.args)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *call) result(state fn.Accumulator, keys run.Row) (types.Value, error) {
	if c.sorter != nil {
		var last run.Row
		err := run.Each(sorting.Output{Sorter: c.sorter}, func(row run.Row) error {
			if c.distinct && last != nil && c.order.Compare(row, last) == 0 {
				return nil
			}
			last = row
			return state.Add(c.ctx.Env, row[:len(c.args)])
		})
		if err != nil {
			return types.Null, err
		}
	}
	if err := c.direct.Eval(c.directValues, keys); err != nil {
		return types.Null, err
	}
	return state.Result(c.ctx.Env, c.directValues)
}

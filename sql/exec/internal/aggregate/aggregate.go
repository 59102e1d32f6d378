package aggregate

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// grouping is what the passes of one Aggregate share.
type grouping struct {
	ctx     *run.Context
	node    *plan.Aggregate
	columns []*types.Type
	// keys locates each group key in an input row.
	keys  sorting.Order
	calls []*call
	// partial says to yield states in place of results.
	partial bool
	out     run.Row
}

// New returns the operator of n.
func New(s *eval.Scope, n *plan.Aggregate, input run.Operator) run.Operator {
	return build(s, n, input, false)
}

func build(s *eval.Scope, n *plan.Aggregate, input run.Operator, partial bool) run.Operator {
	g := &grouping{ctx: s.Context(), node: n, partial: partial, out: make(run.Row, len(n.Outputs()))}
	layout := n.Input.Outputs()
	var computed []*tree.Expr
	extended := slices.Clip(layout)
	for _, k := range n.Keys {
		slot := slices.Index(layout, k.Expr.Column())
		if slot < 0 {
			slot, computed, extended = len(extended), append(computed, k.Expr), append(extended, k.Column)
		}
		g.keys = append(g.keys, sorting.Key{Slot: slot, Type: k.Column.Type})
	}
	if len(computed) > 0 {
		input = &extension{input, s.CompileList(computed, layout), make(run.Row, len(extended))}
	}
	g.columns = tree.Types(extended)
	for _, a := range n.Aggregates {
		g.calls = append(g.calls, newCall(s, n, a, layout))
	}
	if n.Sets == nil {
		all := make([]int, len(n.Keys))
		for i := range all {
			all[i] = i
		}
		return g.pass(all, input)
	}
	if len(n.Sets) <= maxSharers && !g.sorts() {
		return newSharedSets(g, input)
	}
	sets := &groupingSets{ctx: g.ctx, input: input, rows: spool.New(g.columns, spool.Limits{})}
	for _, set := range n.Sets {
		sets.passes = append(sets.passes, g.pass(set, &run.Replay{Context: g.ctx, Rows: sets.rows}))
	}
	return sets
}

// pass is the grouping by one set of keys.
type pass struct {
	*grouping
	input run.Operator
	// set has the indexes of the keys, and identity those that tell groups apart.
	set      []int
	identity sorting.Order
}

// sorts reports whether some aggregate has a sorter, which only one group at a time can use.
func (g *grouping) sorts() bool {
	return slices.ContainsFunc(g.calls, func(c *call) bool { return c.sorter != nil })
}

func (g *grouping) newPass(set []int, input run.Operator) pass {
	p := pass{grouping: g, input: input, set: set}
	for _, i := range set {
		if !g.node.Keys[i].Implied {
			p.identity = append(p.identity, g.keys[i])
		}
	}
	return p
}

func (g *grouping) pass(set []int, input run.Operator) run.Operator {
	p := g.newPass(set, input)
	switch {
	case g.node.Sorted || len(set) == 0:
	case g.sorts():
		p.input = &presort{sorting.New(g.ctx, g.columns, p.identity), input}
	default:
		return newHashed(p)
	}
	return &sorted{pass: p, states: make([]fn.Accumulator, len(g.calls)), first: make(run.Row, len(g.columns)), key: make(run.Row, len(set))}
}

// pickKey copies the keys of the set from an input row.
func (p *pass) pickKey(dst, row run.Row) {
	for i, k := range p.set {
		dst[i] = row[p.keys[k].Slot]
	}
}

// result returns the row of a group.
func (p *pass) result(key run.Row, states []fn.Accumulator) (_ run.Row, _ bool, err error) {
	keys, rest := p.out[:len(p.keys)], p.out[len(p.keys):]
	clear(keys)
	for i, k := range p.set {
		keys[k] = key[i]
	}
	for i, c := range p.calls {
		if p.partial {
			rest[i] = asValue(states[i])
		} else if rest[i], err = c.result(states[i], keys); err != nil {
			return nil, false, err
		}
	}
	for i, m := range p.node.Masks {
		var mask int64
		for _, k := range m.Keys {
			if mask <<= 1; !slices.Contains(p.set, k) {
				mask++
			}
		}
		rest[len(p.calls)+i] = types.NewInt(mask)
	}
	return p.out, true, p.ctx.Tick()
}

// extension appends computed keys to each row, so that they are computed once
// however often the row is read.
type extension struct {
	run.Operator
	exprs eval.List
	out   run.Row
}

func (e *extension) Next() (run.Row, bool, error) {
	row, ok, err := e.Operator.Next()
	if !ok || err != nil {
		return nil, false, err
	}
	return e.out, true, e.exprs.Eval(e.out[copy(e.out, row):], row)
}

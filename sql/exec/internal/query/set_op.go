package query

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/aggregate"
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// concatenation yields the rows of each part in turn.
type concatenation struct {
	parts   []run.Operator
	current int
	opened  bool
}

func (c *concatenation) Open() error {
	c.current, c.opened = 0, false
	return nil
}

func (c *concatenation) Next() (run.Row, bool, error) {
	for ; c.current < len(c.parts); c.current, c.opened = c.current+1, false {
		part := c.parts[c.current]
		if !c.opened {
			if err := part.Open(); err != nil {
				return nil, false, err
			}
			c.opened = true
		}
		if row, ok, err := part.Next(); ok || err != nil {
			return row, ok, err
		}
	}
	return nil, false, nil
}

func (c *concatenation) Close() {
	for _, part := range c.parts {
		part.Close()
	}
}

// setOp reads groups of equal rows, each followed by how many came from the
// left and how many in all, and repeats each as often as the operation says.
type setOp struct {
	run.Operator
	node    *plan.SetOp
	row     run.Row
	repeats int64
}

func newSetOp(s *eval.Scope, n *plan.SetOp, parts []run.Operator) *setOp {
	isLeft := &tree.Column{Type: types.Bool}
	for i, part := range parts {
		layout := n.Parts[i].Outputs()
		parts[i] = newProject(s, part, layout, append(refs(layout), tree.NewBool(i == 0)))
	}
	counts := fn.Functions("count")
	count := counts[slices.IndexFunc(counts, func(f *fn.Function) bool { return len(f.Params) == 0 })]
	grouping := &tree.Grouping{Aggregates: []*tree.AggregateCall{
		{Column: &tree.Column{Type: types.Int8}, Func: count, Filter: isLeft.Ref()},
		{Column: &tree.Column{Type: types.Int8}, Func: count},
	}}
	for _, c := range n.Columns {
		grouping.Keys = append(grouping.Keys, &tree.GroupKey{Column: c, Expr: c.Ref()})
	}
	tagged := &plan.Leaf{Columns: append(slices.Clip(n.Columns), isLeft)}
	groups := &plan.Aggregate{Unary: plan.Unary{Input: tagged}, Grouping: grouping}
	return &setOp{Operator: aggregate.New(s, groups, &concatenation{parts: parts}), node: n}
}

func (o *setOp) Open() error {
	o.repeats = 0
	return o.Operator.Open()
}

func (o *setOp) Next() (run.Row, bool, error) {
	for width := len(o.node.Columns); o.repeats <= 0; {
		group, ok, err := o.Operator.Next()
		if !ok || err != nil {
			return nil, false, err
		}
		left, right := group[width].Int(), group[width+1].Int()-group[width].Int()
		if !o.node.All {
			left, right = min(left, 1), min(right, 1)
		}
		if o.row, o.repeats = group[:width], left-right; o.node.Kind == tree.Intersect {
			o.repeats = min(left, right)
		}
	}
	o.repeats--
	return o.row, true, nil
}

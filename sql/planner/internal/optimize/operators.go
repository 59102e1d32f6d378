package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// directOperators implements each logical operator that has a physical one of its own.
var directOperators = essential(implementation("DirectOperators", func(o *optimizer, n *node, _ logical.Operator, want required) []candidate {
	switch op := n.Op.(type) {
	case *logical.Filter:
		input := n.Inputs[0]
		if isOperand(logical.Conjoin(op.Tests), input.Columns) {
			return unary(evalCost(op.Tests), input, want, func(u plan.Unary) plan.Node {
				return &plan.Gate{Unary: u, Test: o.emitOnce(logical.Conjoin(op.Tests))}
			})
		}
		return unary(o.work(input, op, want), input, want, func(u plan.Unary) plan.Node {
			return &plan.Filter{Unary: u, Test: o.emitTests(op.Tests)}
		})
	case *logical.Project:
		return o.project(n, op, want)
	case *logical.Group:
		return o.hashAggregate(n, op, want)
	case *logical.Distinct:
		return o.distinct(n, op, want)
	case *logical.Window:
		return o.window(n, op, want)
	case *logical.Ordered:
		if want.metBy(op.Keys) {
			return unary(0, n.Inputs[0], want.in(op.Keys), func(u plan.Unary) plan.Node { return u.Input })
		}
	case *logical.With:
		return []candidate{{Inputs: []goal{once(n.Inputs[0], everything), once(n.Inputs[1], want)}, Build: func(in []plan.Node) plan.Node {
			return &plan.With{Unary: plan.Unary{Input: in[1]}, CTE: op.CTE.CTE, Body: positional(in[0], op.CTE.Outputs), Writes: op.CTE.Writes}
		}}}
	}
	if len(want.order) > 0 {
		return nil
	}
	return o.unordered(n, want)
}))

// work is the cost of op's expressions for those rows of input that will be read.
func (o *optimizer) work(input *node, op logical.Operator, want required) float64 {
	return o.Rows(input) * want.share * evalCost(op.Exprs())
}

// unordered implements the operators that are never asked to keep an order.
func (o *optimizer) unordered(n *node, want required) []candidate {
	own, streamed := plan.Leaf{Columns: n.Columns}, o.Rows(n)*want.share*compareCost
	switch op := n.Op.(type) {
	case *logical.Values:
		return leaf(streamed, func() plan.Node {
			return &plan.Values{Leaf: own, Rows: logical.Map(op.Rows, func(row []*tree.Expr) []*tree.Expr { return logical.Map(row, o.emitOnce) })}
		})
	case *logical.Functions:
		return leaf(streamed, func() plan.Node {
			return &plan.FunctionScan{Leaf: own, Ordinality: op.Ordinality, Calls: logical.Map(op.Calls, func(c *tree.TableCall) *tree.TableCall {
				return &tree.TableCall{Expr: o.emitOnce(c.Expr), Columns: c.Columns, Expand: c.Expand}
			})}
		})
	case *logical.Transition:
		return leaf(streamed, func() plan.Node { return &plan.TransitionScan{Leaf: own, Name: op.Name} })
	case *logical.CTEScan:
		if op.Self {
			return leaf(streamed, func() plan.Node { return &plan.WorkScan{Leaf: own, CTE: op.CTE.CTE} })
		}
		return leaf(streamed, func() plan.Node { return &plan.CTEScan{Leaf: own, CTE: op.CTE.CTE} })
	case *logical.Combine:
		return o.combine(n, op, want)
	case *logical.Limit:
		input := n.Inputs[0]
		want.share *= o.Wanted(op.Count, op.Offset, o.Rows(input)) / o.Rows(input)
		return unary(0, input, want, func(u plan.Unary) plan.Node {
			o.extents = append(o.extents, op.Count, op.Offset)
			return &plan.Limit{Unary: u, Count: o.emitOnce(op.Count), Offset: o.emitOnce(op.Offset), Ties: op.Ties}
		})
	case *logical.Lock:
		return unary(o.Rows(n)*want.share*seekCost, n.Inputs[0], want, func(u plan.Unary) plan.Node {
			o.result.Modifies = true
			return &plan.LockRows{Unary: u, Locks: op.Locks, Recheck: o.emitTests(op.Recheck)}
		})
	case *logical.Write:
		return unary(o.Rows(n)*seekCost, n.Inputs[0], everything, func(u plan.Unary) plan.Node {
			o.result.Modifies = true
			if o.Rows(n) == 1 {
				return &plan.Write{Unary: u, Spec: op.Spec.MapExprs(o.emitOnce)}
			}
			return &plan.Write{Unary: u, Spec: op.Spec.MapExprs(o.emit)}
		})
	}
	return nil
}

func (o *optimizer) project(n *node, op *logical.Project, want required) []candidate {
	input := n.Inputs[0]
	below, ok := want.mapped(input, n.Columns, op.Values)
	if !ok {
		return nil
	}
	emit := o.emit
	if input.IsOneRow() {
		emit = o.emitOnce
	}
	return unary(o.work(input, op, want), input, below, func(u plan.Unary) plan.Node {
		return &plan.Project{Unary: u, Columns: n.Columns, Exprs: logical.Map(op.Values, emit)}
	})
}

func (o *optimizer) hashAggregate(n *node, op *logical.Group, want required) []candidate {
	input := n.Inputs[0]
	cost := o.work(input, op, everything) + o.sortedCalls(n, op)
	if len(op.Keys) > 0 || op.Sets != nil {
		if len(want.order) > 0 {
			return nil
		}
		pass := o.Rows(input) * probeCost
		if o.sortedCalls(n, op) > 0 { // they need each group's rows together
			pass = sortCost(o.Rows(input), o.Rows(input))
		}
		cost += pass*float64(max(len(op.Sets), 1)) + o.Rows(n)*buildCost
	}
	return unary(cost, input, everything, func(u plan.Unary) plan.Node { return o.aggregate(u, op, false) })
}

func (o *optimizer) aggregate(u plan.Unary, op *logical.Group, sorted bool) plan.Node {
	g := *op.Grouping
	g.Aggregates = logical.Map(g.Aggregates, func(a *tree.AggregateCall) *tree.AggregateCall {
		call := *a
		call.Args, call.Direct, call.Filter = logical.Map(a.Args, o.emit), logical.Map(a.Direct, o.emit), o.emit(a.Filter)
		call.OrderBy = logical.Map(a.OrderBy, func(key tree.Order) tree.Order {
			key.Expr = o.emit(key.Expr)
			return key
		})
		return &call
	})
	return &plan.Aggregate{Unary: u, Grouping: &g, Sorted: sorted}
}

func (o *optimizer) distinct(n *node, op *logical.Distinct, want required) []candidate {
	input, sorted := n.Inputs[0], op.Order != nil
	cost := o.Rows(input)*probeCost + o.Rows(n)*buildCost
	if sorted {
		if !want.metBy(op.Order) {
			return nil
		}
		want, cost = want.in(op.Order), o.Rows(input)*compareCost
	}
	return unary(cost*want.share, input, want, func(u plan.Unary) plan.Node { return &plan.Distinct{Unary: u, On: op.On, Sorted: sorted} })
}

func (o *optimizer) window(n *node, op *logical.Window, want required) []candidate {
	order := append(logical.Map(op.PartitionBy, func(c *tree.Column) plan.SortKey { return plan.SortKey{Column: c} }), op.OrderBy...)
	if !want.metBy(order) {
		return nil
	}
	input := n.Inputs[0]
	// It reads whole partitions, or up to twice the rows that it yields.
	below := required{order: order, share: min(2*want.share, 1)}
	if reach := (&plan.Window{Frame: op.Frame, Calls: op.Calls}).Reach(); reach == plan.ToEnd {
		below.share = min(want.share+1/o.Groups(input, op.PartitionBy), 1)
	} else if reach == plan.ToPeers {
		below.share = min(below.share+1/o.Groups(input, logical.KeyColumns(order)), 1)
	}
	return unary(o.work(input, op, below)+o.Rows(n)*below.share*rowCost, input, below, func(u plan.Unary) plan.Node {
		w := &plan.Window{Unary: u, PartitionBy: op.PartitionBy, OrderBy: op.OrderBy, Frame: op.Frame}
		w.Frame.Start.Offset, w.Frame.End.Offset = o.emitOnce(op.Frame.Start.Offset), o.emitOnce(op.Frame.End.Offset)
		w.Calls = logical.Map(op.Calls, func(c *tree.WindowCall) *tree.WindowCall {
			call := *c
			call.Args, call.Filter = logical.Map(c.Args, o.emit), o.emit(c.Filter)
			return &call
		})
		return w
	})
}

func (o *optimizer) combine(n *node, op *logical.Combine, want required) []candidate {
	cost := o.Rows(n) * exprCost * want.share
	if !op.IsAppend() {
		want, cost = everything, (o.Rows(n.Inputs[0])+o.Rows(n.Inputs[1]))*buildCost
	}
	inputs := logical.Map(n.Inputs, func(input *node) goal { return once(input, want) })
	return []candidate{{Cost: cost, Inputs: inputs, Build: func(in []plan.Node) plan.Node {
		c := combined(n, op, in)
		switch {
		case op.Recursive != nil:
			return &plan.RecursiveUnion{Combine: c, CTE: op.Recursive.CTE, All: op.All}
		case op.Kind != tree.Union:
			return &plan.SetOp{Combine: c, Kind: op.Kind, All: op.All}
		}
		if first, ok := c.Parts[0].(*plan.Append); ok {
			c.Parts = slices.Concat(first.Parts, c.Parts[1:])
		}
		return &plan.Append{Combine: c}
	}}}
}

func combined(n *node, op *logical.Combine, parts []plan.Node) plan.Combine {
	c := plan.Combine{Columns: n.Columns}
	for i, part := range parts {
		c.Parts = append(c.Parts, positional(part, op.Parts[i]))
	}
	return c
}

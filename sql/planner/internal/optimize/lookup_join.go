package optimize

import (
	"math"
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
	"github.com/sqld/sqld/sql/planner/internal/rewrite"
)

// lookupJoin moves a join's condition into its right side, when a key can then
// find the matches of each left row.
//
//	Join(b.k = a.k)          Join(lateral)
//	├─ a                =>   ├─ a
//	└─ Scan(b)               └─ Scan(b: b.k = a.k)
var lookupJoin = transformation("LookupJoin", func(o *optimizer, n *node, join *logical.Join) []*node {
	left, right := n.Inputs[0], n.Inputs[1]
	if set, ok := right.Op.(*logical.JoinSet); join.Lateral || join.Kind == tree.Full || ok && !set.IsWhole() {
		return nil
	}
	pushed, on := logical.Split(join.On, logical.IsRepeatable)
	if right = o.parameterize(right, pushed); right == nil {
		return nil
	}
	return []*node{o.Alternative(n, &logical.Join{Kind: join.Kind, On: on, Lateral: true, Lookup: true}, left, right)}
})

// lookup is a node with a join's tests pushed into it, or nil if they lead to no key.
type lookup struct {
	tests []*tree.Expr
	node  *node
}

// parameterize remembers its results, so that all join orders share their plans.
func (o *optimizer) parameterize(n *node, tests []*tree.Expr) *node {
	if len(tests) == 0 || n.Volatile {
		return nil
	}
	for _, l := range o.lookups[n] {
		if slices.Equal(l.tests, tests) {
			return l.node
		}
	}
	pushed := rewrite.PushFilters(o.Context, n, tests...)
	if !o.seeksBy(pushed, pushed.Outer.Without(n.Outer)) {
		pushed = nil
	}
	o.lookups[n] = append(o.lookups[n], lookup{tests, pushed})
	return pushed
}

// seeksBy reports whether some scan in n can take its keys from outer columns.
func (o *optimizer) seeksBy(n *node, outer columns) bool {
	scan, ok := n.Op.(*logical.Scan)
	switch {
	case !outer.HasAny(n.Outer):
		return false
	case !ok:
		return slices.ContainsFunc(n.Inputs, func(input *node) bool { return o.seeksBy(input, outer) })
	}
	return slices.ContainsFunc(o.pathsOf(scan), func(p *path) bool { return outer.HasAny(logical.Reads(p.spanExprs()...)) }) ||
		slices.ContainsFunc(scan.Tests, func(test *tree.Expr) bool {
			_, value := virtualKey(scan.Table, test)
			return outer.HasAny(logical.Reads(value)) || outer.HasAny(logical.Reads(test)) && o.seeksEachArm(scan.Table, test)
		})
}

// seeksEachArm reports whether test is an OR whose arms can each be read by a key.
func (o *optimizer) seeksEachArm(t *tree.Table, test *tree.Expr) bool {
	return test.Op == tree.Or{} && len(test.Args) <= maxUnionArms && !slices.ContainsFunc(test.Args, func(arm *tree.Expr) bool {
		return !slices.ContainsFunc(o.pathsOf(&logical.Scan{Table: t, Tests: o.Conjuncts(arm)}), func(p *path) bool {
			return slices.ContainsFunc(p.spanExprs(), func(e *tree.Expr) bool { return e != nil })
		})
	})
}

// applyJoin runs a lateral join's right side for each row of its left.
var applyJoin = essential(implementation("ApplyJoin", func(o *optimizer, n *node, join *logical.Join, want required) []candidate {
	left, right := n.Inputs[0], n.Inputs[1]
	if !join.Lateral || !want.within(left) {
		return nil
	}
	each := everything
	if join.Kind == tree.Semi || join.Kind == tree.Anti {
		// How many rows pass is a poor guess, and a LIMIT that trusted it might probe them all.
		if want.share = math.Sqrt(want.share); testsGroups(right) {
			want.share = 1
		}
		if len(join.On) == 0 {
			each.share = 1 / o.Rows(right)
		}
	}
	runs := max(o.Rows(left)*want.share, 1)
	return []candidate{{
		Cost:   runs * (rerunCost + o.Rows(right)*evalCost(join.On)),
		Inputs: []goal{once(left, want), {Expr: right, Required: each, Runs: runs}},
		Build: func(in []plan.Node) plan.Node {
			return &plan.Apply{Join: o.join(join.Kind, in[0], in[1], join.On), Outer: right.Outer.Only(left.Columns), Lookup: join.Lookup}
		},
	}}
}))

func (o *optimizer) join(kind tree.JoinKind, left, right plan.Node, on []*tree.Expr) plan.Join {
	return plan.Join{Kind: kind, Left: left, Right: right, On: o.emitTests(on)}
}

// testsGroups reports whether n has a HAVING, of whose outcome statistics say nothing.
func testsGroups(n *node) bool {
	if _, ok := n.Op.(*logical.Filter); ok {
		if _, ok := n.Inputs[0].Op.(*logical.Group); ok {
			return true
		}
	}
	return slices.ContainsFunc(n.Inputs, testsGroups)
}

package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// hashJoin builds a table of the right side, and probes it with the left.
var hashJoin = essential(implementation("HashJoin", func(o *optimizer, n *node, join *logical.Join, want required) []candidate {
	return o.hash(join, join.Kind, n.Inputs[0], n.Inputs[1], want)
}))

// buildLeftSide builds the table of an outer join's left side, which may be the smaller.
//
//	LeftJoin(a, b)   =>   HashJoin(Right; b, a)
var buildLeftSide = implementation("BuildLeftSide", func(o *optimizer, n *node, join *logical.Join, want required) []candidate {
	switch join.Kind {
	case tree.Left:
		return o.hash(join, tree.Right, n.Inputs[1], n.Inputs[0], want)
	case tree.Full:
		return o.hash(join, tree.Full, n.Inputs[1], n.Inputs[0], want)
	}
	return nil
})

func (o *optimizer) hash(join *logical.Join, kind tree.JoinKind, probe, build *node, want required) []candidate {
	if join.Lateral || len(want.order) > 0 {
		return nil
	}
	var probeKeys, buildKeys []*tree.Expr
	keyed, on := logical.Split(join.On, func(test *tree.Expr) bool {
		l, r, ok := logical.Equated(test, probe.Columns, build.Columns)
		if ok {
			probeKeys, buildKeys = append(probeKeys, l), append(buildKeys, r)
		}
		return ok
	})
	matches := o.Rows(build) * o.Selectivity(slices.Concat(probe.Columns, build.Columns), keyed...)
	if len(on) == 0 && (kind == tree.Semi || kind == tree.Anti) {
		matches = min(matches, 1)
	}
	return []candidate{{
		Cost:   o.Rows(build)*buildCost + o.Rows(probe)*want.share*(probeCost+matches*(compareCost+evalCost(on))),
		Inputs: []goal{once(probe, want), once(build, everything)},
		Build: func(in []plan.Node) plan.Node {
			return &plan.HashJoin{Join: o.join(kind, in[0], in[1], on), LeftKeys: logical.Map(probeKeys, o.emit), RightKeys: logical.Map(buildKeys, o.emit)}
		},
	}}
}

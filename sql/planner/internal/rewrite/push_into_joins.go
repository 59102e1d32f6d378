package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// readsNone returns the test for an expression that may be computed once, without n.
func readsNone(n *node) func(*tree.Expr) bool {
	return func(e *tree.Expr) bool { return !logical.IsVolatile(e) && !n.Columns.HasAny(logical.Reads(e)) }
}

func (p pusher) join(n *node, op *logical.Join, tests []*tree.Expr) *node {
	join, left, right := *op, n.Inputs[0], n.Inputs[1]
	needs := func(side *node) bool {
		return p.Enabled(simplifyOuterJoins) &&
			slices.ContainsFunc(tests, func(test *tree.Expr) bool { return logical.RejectsNulls(test, side.Columns) })
	}
	if join.Kind == tree.Full && needs(right) {
		left, right = right, left
	}
	if join.Kind == tree.Full && needs(left) {
		join.Kind = tree.Left
	}
	own, known := slices.Concat(left.Columns, right.Columns), []*tree.Expr(nil)
	if filter, ok := left.Op.(*logical.Filter); ok && !left.Normal {
		known = filter.Tests
	}
	if join.Kind == tree.Left {
		facts, _ := logical.Split(tests, readsNone(right))
		bounds, _ := logical.Split(p.propagateRanges(own, slices.Concat(known, facts), join.On), readsNone(left))
		right = right.Where(bounds)
	}
	if join.Kind == tree.Left && needs(right) {
		join.Kind = tree.Inner
	}
	switch {
	case join.Kind == tree.Full:
		return join.Over(p.push(left, nil), p.push(right, nil)).Where(tests)
	case join.Kind == tree.Inner && !join.Lateral:
		return p.region(join.Over(left, right), tests)
	case join.Kind == tree.Inner || join.Kind == tree.Semi:
		tests = slices.Concat(join.On, tests)
		join.On = nil
	}
	toLeft, kept := logical.Split(tests, readsNone(right))
	if join.Kind == tree.Inner || join.Kind == tree.Semi {
		// A volatile test of the left rows alone is computed once for each of them.
		kept, join.On = logical.Split(kept, func(e *tree.Expr) bool { return !right.Columns.HasAny(logical.Reads(e)) })
	}
	toRight, on := logical.Split(join.On, func(e *tree.Expr) bool { return readsNone(left)(e) || join.Lateral && !logical.IsVolatile(e) })
	join.On = on
	derived, _ := logical.Split(p.propagate(own, slices.Concat(known, toLeft), on), readsNone(left))
	left, right = p.push(left, toLeft), p.push(right, append(toRight, derived...))
	if left.IsEmpty() {
		return logical.Empty(n.Columns)
	}
	return join.Over(left, right).Where(kept)
}

// region gathers the inner joins at n into one, and hands each input its own tests.
func (p pusher) region(n *node, above []*tree.Expr) *node {
	var inputs []*node
	var tests []*tree.Expr
	var gather func(n *node)
	gather = func(n *node) {
		join, isJoin := n.Op.(*logical.Join)
		_, isSet := n.Op.(*logical.JoinSet)
		filter, isFilter := n.Op.(*logical.Filter)
		if !isSet && (!isJoin || join.Kind != tree.Inner || join.Lateral) && (!isFilter || slices.ContainsFunc(filter.Tests, logical.IsVolatile)) {
			inputs = append(inputs, n)
			return
		}
		for _, input := range n.Inputs {
			gather(input)
		}
		tests = append(tests, n.Op.Exprs()...)
	}
	gather(n)
	kept, tests := logical.Split(append(tests, above...), logical.IsVolatile)
	tests = append(tests, p.propagate(n.Columns, tests, tests)...)

	for len(inputs) > logical.MaxMembers {
		first, rest := inputs[:logical.MaxMembers], inputs[logical.MaxMembers:]
		var own []*tree.Expr
		tests, own = logical.Split(tests, func(e *tree.Expr) bool {
			return slices.ContainsFunc(rest, func(input *node) bool { return !readsNone(input)(e) })
		})
		inputs = append([]*node{p.distribute(first, own)}, rest...)
		inputs[0].Normal = true
	}
	return p.distribute(inputs, tests).Where(kept)
}

func (p pusher) distribute(inputs []*node, tests []*tree.Expr) *node {
	own := make([][]*tree.Expr, len(inputs))
	var shared []*tree.Expr
	for _, test := range tests {
		read := max(logical.MembersRead(inputs, logical.Reads(test)), 1)
		if read.Len() > 1 {
			shared = append(shared, test)
			for i := range read.All() {
				own[i] = append(own[i], p.restrict(test, inputs, i)...)
			}
			continue
		}
		for i := range read.All() {
			own[i] = append(own[i], test)
		}
	}
	pushed := make([]*node, len(inputs))
	for i, input := range inputs {
		// A join's test must hold of its rows, so an outer join beneath may become an inner one.
		if join, ok := input.Op.(*logical.Join); ok && join.Kind == tree.Left && p.Enabled(simplifyOuterJoins) &&
			slices.ContainsFunc(shared, func(test *tree.Expr) bool { return logical.RejectsNulls(test, input.Inputs[1].Columns) }) {
			input = (&logical.Join{Kind: tree.Inner, On: join.On, Lateral: join.Lateral}).Over(input.Inputs[0], input.Inputs[1])
		}
		pushed[i] = p.push(input, own[i])
	}
	if p.Enabled(propagateConstants) {
		shared = p.CompleteEqualities(pushed, shared)
	}
	n := logical.NewRegion(pushed, shared)
	if slices.ContainsFunc(pushed, (*node).IsEmpty) {
		return logical.Empty(n.Columns)
	}
	return n
}

// restrict returns what an OR over several inputs demands of one of them, if every arm demands something.
//
//	a.x = 1 AND b.y = 1 OR a.x = 2 AND b.y = 2   =>   a.x = 1 OR a.x = 2
func (p pusher) restrict(test *tree.Expr, inputs []*node, member int) []*tree.Expr {
	if test.Op != (tree.Or{}) || !p.Enabled(propagateConstants) {
		return nil
	}
	var arms []*tree.Expr
	for _, arm := range test.Args {
		own, _ := logical.Split(p.Conjuncts(arm), func(e *tree.Expr) bool {
			return logical.IsSafe(e) && logical.MembersRead(inputs, logical.Reads(e)) == 1<<member
		})
		if len(own) == 0 {
			return nil
		}
		arms = append(arms, logical.Conjoin(own))
	}
	return []*tree.Expr{tree.New(tree.Or{}, test.Type, arms...)}
}

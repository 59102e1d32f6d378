package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// PushFilters returns the rows of n that pass tests, with every test as near
// to the scans as it can go.
func PushFilters(c *logical.Context, n *node, tests ...*tree.Expr) *node {
	return pusher{c}.push(n, tests)
}

type pusher struct{ *logical.Context }

// push keeps tests after those that it meets on the way, which may guard them.
func (p pusher) push(n *node, tests []*tree.Expr) *node {
	if len(tests) == 0 && n.Normal {
		return n
	}
	tests = slices.Concat(logical.Map(tests, p.Conjuncts)...)
	if slices.ContainsFunc(tests, func(test *tree.Expr) bool { _, constant := p.Value(test); return constant }) {
		return logical.Empty(n.Columns)
	}
	if len(tests) > 0 && !p.Enabled(pushFilters) {
		return p.push(n, nil).Where(tests)
	}
	switch op := n.Op.(type) {
	case *logical.Scan:
		// A scan makes its tests in any order, so only those above it come after its policy.
		leaky, tests := logical.Split(tests, func(test *tree.Expr) bool { return op.Table.Policy != nil && mayLeak(test) })
		return p.scan(n, op.Table, slices.Concat(op.Tests, tests)).Where(leaky)
	case *logical.Filter:
		return p.push(n.Inputs[0], slices.Concat(op.Tests, tests))
	case *logical.Project:
		return p.through(n, tests, n.Columns, op.Values)
	case *logical.Join:
		return p.join(n, op, tests)
	case *logical.JoinSet:
		return p.region(n, tests)
	case *logical.Group:
		var keys columns
		var values []*tree.Expr
		for _, k := range op.Keys {
			if op.Sets == nil {
				keys, values = append(keys, k.Column), append(values, k.Expr)
			}
		}
		return p.through(n, tests, keys, values)
	case *logical.Window:
		if limit := p.stopWindow(n, op, tests); limit != nil {
			return p.push(n, nil).Wrap(limit).Where(tests)
		}
		return p.through(n, tests, op.PartitionBy, op.PartitionBy.Refs())
	case *logical.Distinct:
		return p.through(n, tests, op.On, op.On.Refs())
	case *logical.Ordered:
		return p.through(n, tests, n.Columns, n.Columns.Refs())
	case *logical.Lock:
		// A row that the query will not yield must not be locked.
		kept, pushed := logical.Split(tests, logical.IsVolatile)
		return p.push(n.Inputs[0], pushed).Wrap(&logical.Lock{Locks: op.Locks, Recheck: slices.Concat(op.Recheck, pushed)}).Where(kept)
	case *logical.Combine:
		if op.IsAppend() {
			return p.append(n, op, tests)
		}
	case *logical.With:
		if cte := op.CTE; p.inlines(cte) || cte.Reads == 0 && !cte.Writes {
			return p.push(n.Inputs[1], tests)
		}
		return logical.New(op, n.Columns, p.push(n.Inputs[0], nil), p.push(n.Inputs[1], tests))
	case *logical.CTEScan:
		if !op.Self && p.inlines(op.CTE) {
			return p.push(logical.New(&logical.Project{Values: op.CTE.Outputs.Refs()}, n.Columns, op.CTE.Body), tests)
		}
	}
	return logical.New(n.Op, n.Columns, logical.Map(n.Inputs, func(input *node) *node { return p.push(input, nil) })...).Where(tests)
}

// mayLeak reports whether a test could give away a value that it reads, by an error or otherwise.
func mayLeak(test *tree.Expr) bool {
	return !logical.IsSafe(test) || test.Contains(func(e *tree.Expr) bool {
		call, ok := e.Op.(tree.Call)
		return ok && call.Func.OID >= types.FirstUserOID && len(logical.Reads(e)) > 0
	})
}

func (p pusher) inlines(cte *logical.CTE) bool {
	return (cte.Reads == 1 || cte.NotMaterialized) && cte.SelfReads == 0 && !cte.Materialized && !cte.Body.Volatile && p.Enabled(inlineCTEs)
}

func (p pusher) scan(n *node, t *tree.Table, tests []*tree.Expr) *node {
	own := logical.TableColumns(t)
	gates, tests := logical.Split(tests, func(e *tree.Expr) bool { return !logical.IsVolatile(e) && !own.HasAny(logical.Reads(e)) })
	if t.Bound != nil && p.Enabled(prunePartitions) {
		bound := t.Bound.Rewrite(p.Fold)
		if p.Refutes(tests, bound) {
			return logical.Empty(n.Columns)
		}
		gates = append(gates, p.mayHold(bound, own, tests)...)
	}
	return logical.New(&logical.Scan{Table: t, Tests: tests}, n.Columns).Where(gates)
}

// mayHold returns the test of whether a partition takes the key that tests ask
// for, if that is known only as the plan runs.
func (p pusher) mayHold(bound *tree.Expr, own columns, tests []*tree.Expr) []*tree.Expr {
	key := logical.Reads(bound)
	for _, test := range tests {
		for _, cmp := range logical.Compared(test) {
			_, constant := p.Peek(cmp.Right)
			if len(key) == 1 && cmp.Kind == fn.Equal && cmp.Left.Column() == key[0] && !constant && key[0].Type.PlainKey() &&
				logical.SameType(cmp.Right.Type, key[0].Type) && !own.HasAny(logical.Reads(cmp.Right)) && logical.IsRepeatable(cmp.Right) && logical.IsSafe(bound) {
				taken := logical.Substitute(bound, key, []*tree.Expr{cmp.Right})
				return []*tree.Expr{p.Implied(tree.New(tree.IsBool{Negated: true}, types.Bool, taken))}
			}
		}
	}
	return nil
}

// through moves beneath n the tests that read, of its columns, only some that
// it computes from one input row as values.
func (p pusher) through(n *node, tests []*tree.Expr, passed columns, values []*tree.Expr) *node {
	var pushed, kept []*tree.Expr
	for _, test := range tests {
		read := logical.Reads(test).Only(n.Columns)
		movable := len(passed) > 0 && passed.HasAll(read) && !logical.IsVolatile(test) &&
			!slices.ContainsFunc(read, func(c *tree.Column) bool { return !logical.IsRepeatable(values[slices.Index(passed, c)]) })
		if movable {
			pushed = append(pushed, p.Replace(test, passed, values))
		} else {
			kept = append(kept, test)
		}
	}
	return logical.New(n.Op, n.Columns, p.push(n.Inputs[0], pushed)).Where(kept)
}

func (p pusher) append(n *node, op *logical.Combine, tests []*tree.Expr) *node {
	pushed, kept := logical.Split(tests, logical.IsRepeatable)
	combined := &logical.Combine{Kind: op.Kind, All: op.All}
	var inputs []*node
	for i, input := range n.Inputs {
		refs := columns(op.Parts[i]).Refs()
		input = p.push(input, logical.Map(pushed, func(test *tree.Expr) *tree.Expr { return p.Replace(test, n.Columns, refs) }))
		if !input.IsEmpty() {
			inputs, combined.Parts = append(inputs, input), append(combined.Parts, op.Parts[i])
		}
	}
	switch len(inputs) {
	case 0:
		return logical.Empty(n.Columns)
	case 1:
		return logical.New(&logical.Project{Values: columns(combined.Parts[0]).Refs()}, n.Columns, inputs[0]).Where(kept)
	}
	return logical.New(combined, n.Columns, inputs...).Where(kept)
}

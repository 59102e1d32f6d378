package optimize

import (
	"slices"

	"github.com/sqld/sqld/internal/cascades"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/planner/internal/logical"
	"github.com/sqld/sqld/sql/planner/internal/rewrite"
)

type (
	candidate = cascades.Candidate[*node, required, plan.Node]
	goal      = cascades.Goal[*node, required]
)

// rule is a cascades.Rule that is not yet bound to a statement.
type rule struct {
	name      string
	essential bool
	transform func(*optimizer, *node) []*node
	implement func(*optimizer, *node, required) []candidate
}

// rules is in order of preference, for candidates of equal cost.
var rules []rule

// The list is made in init because a rule may plan a subquery, which takes the list.
func init() {
	rules = []rule{
		joinInOrder, reorderJoins, lookupJoin, sinkSemiJoin, driveSemiJoin, useIndex, indexUnion, extremeByOrder, useTotals,
		topBeforeJoin, distinctFirst, setOpToJoin,
		usePrimaryKey, scanTable, scanIndex, lowerFetch, fetchRecords, useVirtualLookup, lookupByPattern,
		scanTotals, countByRank, skipByRank, useTerms, indexIntersection, fetchAfterOffset, orderByExpression,
		lowerLookupJoin, mergeJoin, hashJoin, buildLeftSide, applyJoin,
		streamAggregate, streamDistinct, leapDuplicates, topN, sortTop, mergeAppend, directOperators,
	}
}

// transformation returns a rule for the nodes whose operator is an Op.
func transformation[Op logical.Operator](name string, apply func(*optimizer, *node, Op) []*node) rule {
	return rule{name: name, transform: func(o *optimizer, n *node) []*node {
		if op, ok := n.Op.(Op); ok {
			return apply(o, n, op)
		}
		return nil
	}}
}

// implementation returns a rule for the nodes whose operator is an Op.
func implementation[Op logical.Operator](name string, apply func(*optimizer, *node, Op, required) []candidate) rule {
	return rule{name: name, implement: func(o *optimizer, n *node, want required) []candidate {
		if op, ok := n.Op.(Op); ok {
			return apply(o, n, op, want)
		}
		return nil
	}}
}

// essential marks a rule that cannot be switched off.
func essential(r rule) rule {
	r.essential = true
	return r
}

// RuleNames returns the names of the rules that can be switched off.
func RuleNames() []string {
	names := append([]string{narrowDocuments, hashExists, incrementalSort, logical.FoldConstants, logical.InlineFunctions}, rewrite.RuleNames...)
	for _, r := range rules {
		if !r.essential {
			names = append(names, r.name)
		}
	}
	slices.Sort(names)
	return names
}

func (o *optimizer) prepareSearch() {
	o.search.Budget, o.search.Enforce = searchBudget, o.enforceOrder
	o.search.Built = func(p plan.Node, n *node, cost float64) { *p.Estimated() = plan.Estimate{Rows: o.Rows(n), Cost: cost} }
	for _, r := range rules {
		if !r.essential && !o.Enabled(r.name) {
			continue
		}
		bound := cascades.Rule[*node, required, plan.Node]{Name: r.name, Essential: r.essential}
		if r.transform != nil {
			bound.Transform = func(n *node) []*node { return r.transform(o, n) }
		} else {
			bound.Implement = func(n *node, want required) []candidate { return r.implement(o, n, want) }
		}
		o.search.Rules = append(o.search.Rules, bound)
	}
}

// leaf offers an operator without inputs.
func leaf(cost float64, build func() plan.Node) []candidate {
	return []candidate{{Cost: cost, Build: func([]plan.Node) plan.Node { return build() }}}
}

// unary offers an operator with one input.
func unary(cost float64, input *node, want required, build func(plan.Unary) plan.Node) []candidate {
	return []candidate{{
		Cost: cost, Inputs: []goal{once(input, want)},
		Build: func(inputs []plan.Node) plan.Node { return build(plan.Unary{Input: inputs[0]}) },
	}}
}

// once asks for an input that is run one time.
func once(input *node, want required) goal { return goal{Expr: input, Required: want, Runs: 1} }

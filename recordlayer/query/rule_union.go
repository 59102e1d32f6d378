package query

import (
	"slices"

	"github.com/sqld/sqld/recordlayer/expr"
)

// splitOr lets each arm of an Or find its records its own way.
//
//	a and (b or c)   =>   (a and b) or (a and c)
func splitOr(e *logical) (unions []*logical) {
	for i, term := range e.terms {
		if term.Op != expr.OpOr || len(term.Terms) == 0 {
			continue
		}
		union := new(logical)
		for _, arm := range term.Terms {
			union.arms = append(union.arms, &logical{terms: slices.Concat(e.terms[:i], arm.Conjuncts(), e.terms[i+1:])})
		}
		unions = append(unions, union)
	}
	return unions
}

// armCost is the share that it costs to start an arm.
const armCost = 1e-6

func combine(e *logical, each Order, cost float64, build func([]Operator) Operator) []candidate {
	if e.arms == nil {
		return nil
	}
	c := candidate{Cost: cost * float64(len(e.arms)), Build: build}
	for _, arm := range e.arms {
		c.Inputs = append(c.Inputs, subgoal{Expr: arm, Required: each, Runs: 1})
	}
	return []candidate{c}
}

// mergeArms unites arms that come in one total order, in which repeats are neighbours.
func mergeArms(e *logical, o Order) []candidate {
	o.Total = true
	return combine(e, o, armCost, func(inputs []Operator) Operator {
		return merge{inputs: slices.Clone(inputs), order: order{expr.Concat(o.Columns...), o.Reverse}}
	})
}

// chainArms unites arms in no order. Each leaves out the records that an earlier one has.
func chainArms(e *logical, o Order) []candidate {
	if o.Total || len(o.Columns) > 0 {
		return nil
	}
	return combine(e, o, 2*armCost, func(inputs []Operator) Operator {
		links, earlier := chain{inputs[0]}, expr.Or()
		for i, input := range inputs[1:] {
			earlier.Terms = append(earlier.Terms, expr.And(e.arms[i].terms...))
			links = append(links, filtered{input: input, filter: expr.Not(earlier)})
		}
		return links
	})
}

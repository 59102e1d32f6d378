package cascades

import (
	"math"
	"slices"
)

// Search holds the rules and the memo. It serves one goroutine.
type Search[E comparable, R Requirement[R], P any] struct {
	Rules []Rule[E, R, P]
	// Enforce offers candidates whose input is the same expression with a weaker requirement.
	Enforce func(E, R) []Candidate[E, R, P]
	// Built, if set, is told of each plan that is built, with its group's
	// expression and its total cost.
	Built func(plan P, expr E, cost float64)
	// Budget is the number of expressions that transformations may still add.
	Budget int

	memo map[E]*group[E, R, P]
}

type group[E comparable, R Requirement[R], P any] struct {
	members []E
	winners []*winner[E, R, P]
}

// winner is the best candidate for a goal. Its cost is infinite if there is none.
type winner[E comparable, R Requirement[R], P any] struct {
	expr     E
	required R
	cost     float64
	build    func([]P) P
	inputs   []*winner[E, R, P]
}

// Best returns the cheapest plan for expr that meets required, or false if the rules make none.
func (s *Search[E, R, P]) Best(expr E, required R) (plan P, ok bool) {
	w := s.optimize(expr, required)
	if w.build == nil {
		return plan, false
	}
	return s.extract(w), true
}

// explore returns the group of expr with every member that the rules can add.
func (s *Search[E, R, P]) explore(expr E) *group[E, R, P] {
	if g := s.memo[expr]; g != nil {
		return g
	}
	if s.memo == nil {
		s.memo = map[E]*group[E, R, P]{}
	}
	g := &group[E, R, P]{members: []E{expr}}
	s.memo[expr] = g
	for i := 0; i < len(g.members); i++ {
		for _, rule := range s.Rules {
			if rule.Transform == nil || s.Budget <= 0 && !rule.Essential {
				continue
			}
			for _, member := range rule.Transform(g.members[i]) {
				if !slices.Contains(g.members, member) {
					g.members = append(g.members, member)
					s.Budget--
				}
			}
		}
	}
	return g
}

func (s *Search[E, R, P]) optimize(expr E, required R) *winner[E, R, P] {
	g := s.explore(expr)
	for _, w := range g.winners {
		if w.required.Equal(required) {
			return w
		}
	}
	best := &winner[E, R, P]{expr: expr, required: required, cost: math.Inf(1)}
	for _, member := range g.members {
		for _, rule := range s.Rules {
			if rule.Implement != nil {
				s.consider(best, rule.Implement(member, required))
			}
		}
	}
	if s.Enforce != nil {
		s.consider(best, s.Enforce(expr, required))
	}
	g.winners = append(g.winners, best)
	return best
}

// consider keeps the cheapest of best and the candidates, and of equals the earliest.
func (s *Search[E, R, P]) consider(best *winner[E, R, P], candidates []Candidate[E, R, P]) {
	for _, c := range candidates {
		cost := bounded(c.Cost)
		var inputs []*winner[E, R, P]
		for _, goal := range c.Inputs {
			if cost >= best.cost {
				break
			}
			input := s.optimize(goal.Expr, goal.Required)
			if input.build == nil {
				cost = math.Inf(1)
				break
			}
			cost, inputs = bounded(cost+goal.Runs*input.cost), append(inputs, input)
		}
		if cost < best.cost {
			best.cost, best.build, best.inputs = cost, c.Build, inputs
		}
	}
}

// bounded keeps an estimate that has overflowed from looking like no plan at all.
func bounded(cost float64) float64 {
	if cost < math.MaxFloat64 {
		return cost
	}
	return math.MaxFloat64
}

func (s *Search[E, R, P]) extract(w *winner[E, R, P]) P {
	inputs := make([]P, len(w.inputs))
	for i, input := range w.inputs {
		inputs[i] = s.extract(input)
	}
	plan := w.build(inputs)
	if s.Built != nil {
		s.Built(plan, w.expr, w.cost)
	}
	return plan
}

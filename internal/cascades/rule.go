package cascades

// Requirement is what a consumer asks of a plan besides its rows.
type Requirement[R any] interface{ Equal(R) bool }

// Rule derives expressions of type E, or plans of type P, from an expression.
// One of Transform and Implement is set. Each yields nothing for an expression
// that it does not match.
type Rule[E comparable, R Requirement[R], P any] struct {
	Name string
	// Essential marks a rule without which some expression has no plan. It runs
	// even when the budget is spent.
	Essential bool
	// Transform returns expressions that yield the same rows. Applied to its own
	// results, it must come to an end.
	Transform func(E) []E
	// Implement returns ways to compute the expression that meet the requirement.
	Implement func(E, R) []Candidate[E, R, P]
}

// Candidate is one physical operator, with what it needs of its inputs.
type Candidate[E comparable, R Requirement[R], P any] struct {
	// Cost is that of the operator alone, and is not negative.
	Cost   float64
	Inputs []Goal[E, R]
	// Build makes the plan from those of Inputs. It is called for winners only.
	Build func(inputs []P) P
}

// Goal asks for a plan of an expression's group.
type Goal[E comparable, R Requirement[R]] struct {
	Expr     E
	Required R
	// Runs is how often the plan is run for one run of its consumer.
	Runs float64
}

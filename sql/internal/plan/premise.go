package plan

import "github.com/sqld/sqld/sql/internal/types"

// Premise is an estimate that the choice of a plan rests on, and that rests on
// the values of its lifted literals.
type Premise struct {
	// Rows is what Estimate gave for those that the plan was made with.
	Rows     float64
	Estimate func(lifted []types.Value) float64
}

// A premise holds for estimates within a factor of its own. All that are up to fewRows count as alike.
const tolerance, fewRows = 6, 50

// Suits reports whether the plan is likely to be as good for these values of its
// lifted literals as one made for them. It is correct for any.
func (s *Statement) Suits(lifted []types.Value) bool {
	for _, p := range s.Premises {
		if planned, now := max(p.Rows, fewRows), max(p.Estimate(lifted), fewRows); now > planned*tolerance || planned > now*tolerance {
			return false
		}
	}
	return true
}

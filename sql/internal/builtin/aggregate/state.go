package aggregate

import "github.com/sqld/sqld/sql/internal/fn"

// of is the body of an aggregate whose state starts as the zero A.
func of[A any, P interface {
	*A
	fn.Accumulator
}](*fn.Site) fn.NewAccumulator {
	return func() fn.Accumulator { return P(new(A)) }
}

// from is the body of an aggregate whose state starts as a copy of initial.
func from[A any, P interface {
	*A
	fn.Accumulator
}](initial A) func(*fn.Site) fn.NewAccumulator {
	return func(*fn.Site) fn.NewAccumulator {
		return func() fn.Accumulator {
			state := initial
			return P(&state)
		}
	}
}

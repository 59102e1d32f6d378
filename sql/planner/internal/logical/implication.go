package logical

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Implies reports whether claim is certainly true of a row that passes tests.
func (c *Context) Implies(tests []*tree.Expr, claim *tree.Expr) bool {
	return c.decide(tests, claim, true)
}

// Refutes reports whether claim is certainly false of a row that passes tests.
func (c *Context) Refutes(tests []*tree.Expr, claim *tree.Expr) bool {
	return c.decide(tests, claim, false)
}

// decide reports whether claim certainly has the value want. Since another
// literal might decide what this one does not, it pins all that bear on the claim.
func (c *Context) decide(tests []*tree.Expr, claim *tree.Expr, want bool) bool {
	decided := func(e *tree.Expr) bool { return c.decide(tests, e, want) }
	switch claim.Op.(type) {
	case tree.Not:
		if c.decide(tests, claim.Args[0], !want) {
			return true
		}
	case tree.And, tree.Or:
		_, isOr := claim.Op.(tree.Or)
		if isOr == want && slices.ContainsFunc(claim.Args, decided) || isOr != want && all(claim.Args, decided) {
			return true
		}
	}
	read := Reads(claim)
	return slices.ContainsFunc(tests, func(test *tree.Expr) bool {
		if !read.HasAny(Reads(test)) || !IsRepeatable(test) {
			return false
		}
		c.Pin(test)
		return c.follows(test, claim, want)
	})
}

func (c *Context) follows(test, claim *tree.Expr, want bool) bool {
	if c.Same(test, claim) {
		return want
	}
	if op, ok := claim.Op.(tree.IsNull); ok && !op.Fields && claim.Args[0].Column() != nil && RejectsNulls(test, Reads(claim)) {
		return op.Negated == want
	}
	switch op := test.Op.(type) {
	case tree.Or:
		return all(test.Args, func(arm *tree.Expr) bool { return c.decide(c.Conjuncts(arm), claim, want) })
	case tree.IsNull:
		return !op.Negated && !op.Fields && c.holdsAt(test.Args[0], types.Null, claim, want)
	case tree.Quantified:
		list, ok := c.Value(test.Args[1])
		return ok && !op.All && op.Operator.Comparison == fn.Equal && !list.IsNull() &&
			all(list.Array().Elems, func(v types.Value) bool { return v.IsNull() || c.holdsAt(test.Args[0], v, claim, want) })
	}
	for _, known := range Compared(test) {
		v, ok := c.Value(known.Right)
		if !ok || v.IsNull() {
			continue
		}
		if known.Kind == fn.Equal && c.holdsAt(known.Left, v, claim, want) {
			return true
		}
		for _, asked := range Compared(claim) {
			w, ok := c.Value(asked.Right)
			if !ok || w.IsNull() || !c.Same(Bare(known.Left), Bare(asked.Left)) || !SameOrder(known.Left.Type, asked.Left.Type) {
				continue
			}
			if !want {
				asked.Kind = asked.Kind.Negated()
			}
			return narrows(known.Kind, asked.Kind, known.Left.Type.Compare(v, w))
		}
	}
	return false
}

// holdsAt reports whether claim has the value want when the column e is v.
func (c *Context) holdsAt(e *tree.Expr, v types.Value, claim *tree.Expr, want bool) bool {
	column := Bare(e).Column()
	// Values that are equal but not the same, such as 1.0 and 1.00, are alike to comparisons only.
	if column == nil || !column.Type.PlainKey() && !IsSafe(claim) {
		return false
	}
	result, ok := c.Value(c.Replace(claim, Columns{column}, []*tree.Expr{tree.NewConst(column.Type, v)}))
	return ok && !result.IsNull() && result.Bool() == want
}

// narrows reports whether x known v makes x asked w true, given the order of v and w.
func narrows(known, asked fn.Comparison, order int) bool {
	if known.Holds(0) && !asked.Holds(order) {
		return false
	}
	for _, side := range []int{-1, 1} {
		// The values on that side of v are all on that side of w, or else some lie on each.
		if known.Holds(side) && (!asked.Holds(side) || order*side < 0) {
			return false
		}
	}
	return true
}

func all[T any](list []T, test func(T) bool) bool {
	return !slices.ContainsFunc(list, func(element T) bool { return !test(element) })
}

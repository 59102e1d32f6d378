package logical

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
)

// Equalities are completed only within these bounds, since each one more gives the search more orders.
const maxClassSize, maxCompleted = 4, 8

// equated returns the columns that a test of two inputs equates, if it does.
func equated(test *tree.Expr, inputs []*Node) Columns {
	sides := Compared(test)
	if sides == nil || sides[0].Kind != fn.Equal {
		return nil
	}
	pair := Columns(nil).With(sides[0].Left.Column(), sides[0].Right.Column())
	if len(pair) != 2 || MembersRead(inputs, pair).Len() != 2 {
		return nil
	}
	return pair
}

// classesOf returns the sets of three or more columns that tests make all equal, each from another input.
func classesOf(inputs []*Node, tests []*tree.Expr) (classes []Columns) {
	for _, test := range tests {
		if class := equated(test, inputs); class != nil {
			var joined []Columns
			joined, classes = Split(classes, class.HasAny)
			classes = append(classes, slices.Concat(joined...).With(class...))
		}
	}
	return slices.DeleteFunc(classes, func(class Columns) bool {
		return len(class) < 3 || len(class) > maxClassSize || MembersRead(inputs, class).Len() != len(class)
	})
}

// CompleteEqualities returns the tests of a region with those that follow from
// them, so that any two inputs that have one key can be joined by it.
//
//	a.k = b.k AND b.k = c.k   =>   … AND a.k = c.k
func (c *Context) CompleteEqualities(inputs []*Node, tests []*tree.Expr) []*tree.Expr {
	if len(inputs) > maxCompleted {
		return tests
	}
	for _, class := range classesOf(inputs, tests) {
		if slices.ContainsFunc(tests, func(test *tree.Expr) bool { return c.implied[test] && class.HasAny(Reads(test)) }) {
			continue
		}
		for i, a := range class {
			for _, b := range class[:i] {
				if test := NewEquality(b.Ref(), a.Ref()); test != nil && !isEquated(a, b, inputs, tests) {
					tests = append(tests, test)
				}
			}
		}
	}
	return tests
}

func isEquated(a, b *tree.Column, inputs []*Node, tests []*tree.Expr) bool {
	return slices.ContainsFunc(tests, func(test *tree.Expr) bool { return equated(test, inputs).HasAll(Columns{a, b}) })
}

// numberClasses gives each test the number, from 1, of the class whose columns it
// equates, if tests equate each two of them. Otherwise it gives 0.
func numberClasses(inputs []*Node, tests []*tree.Expr) []int {
	numbers := make([]int, len(tests))
	if len(inputs) > maxCompleted {
		return numbers
	}
	for n, class := range classesOf(inputs, tests) {
		complete := true
		for i, a := range class {
			complete = complete && all(class[:i], func(b *tree.Column) bool { return isEquated(a, b, inputs, tests) })
		}
		for i, test := range tests {
			if complete && class.HasAny(equated(test, inputs)) {
				numbers[i] = n + 1
			}
		}
	}
	return numbers
}

// links returns the positions of the tests that join two sets of inputs. Of one
// class it takes the least selective, since each side has made its own columns equal.
func (c *Context) links(r *Region, left, right Members) (positions []int) {
	for i, needs := range r.needs {
		if needs&^(left|right) != 0 || needs&left == 0 || needs&right == 0 {
			continue
		}
		switch at := slices.IndexFunc(positions, func(j int) bool { return r.classes[i] != 0 && r.classes[j] == r.classes[i] }); {
		case at < 0:
			positions = append(positions, i)
		case c.joinSelectivities(r)[i] > c.joinSelectivities(r)[positions[at]]:
			positions[at] = i
		}
	}
	return positions
}

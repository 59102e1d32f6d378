package logical

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
)

// Columns is a set of columns in the order in which they were added.
type Columns []*tree.Column

// Has reports whether c is in the set.
func (s Columns) Has(c *tree.Column) bool { return slices.Contains(s, c) }

// HasAll reports whether all of other is in the set.
func (s Columns) HasAll(other Columns) bool {
	return !slices.ContainsFunc(other, func(c *tree.Column) bool { return !s.Has(c) })
}

// HasAny reports whether some of other is in the set.
func (s Columns) HasAny(other Columns) bool { return slices.ContainsFunc(other, s.Has) }

// With returns the set and those of other that are not nil.
func (s Columns) With(other ...*tree.Column) Columns {
	s = slices.Clip(s)
	for _, c := range other {
		if c != nil && !s.Has(c) {
			s = append(s, c)
		}
	}
	return s
}

// Only returns the columns that are also in other.
func (s Columns) Only(other Columns) Columns {
	kept, _ := Split(s, other.Has)
	return kept
}

// Without returns the columns that are not in other.
func (s Columns) Without(other Columns) Columns {
	_, kept := Split(s, other.Has)
	return kept
}

// Refs returns the expression that reads each column.
func (s Columns) Refs() []*tree.Expr { return Map(s, (*tree.Column).Ref) }

// Reads returns the columns that expressions, of which some may be nil, take from outside themselves.
func Reads(exprs ...*tree.Expr) Columns {
	var read Columns
	var visit func(e *tree.Expr, bound Columns)
	visit = func(e *tree.Expr, bound Columns) {
		if e == nil {
			return
		}
		args := e.Args
		switch op := e.Op.(type) {
		case *tree.Column:
			if !bound.Has(op) && !read.Has(op) {
				read = append(read, op)
			}
		case tree.Let:
			visit(args[1], bound.With(op.Column))
			args = args[:1]
		case tree.MapArray:
			visit(args[1], bound.With(op.Column))
			args = args[:1]
		case *Subquery:
			visit(args[0], bound.With(op.Outputs...))
			args = args[1:]
		}
		for _, arg := range args {
			visit(arg, bound)
		}
	}
	for _, e := range exprs {
		visit(e, nil)
	}
	return read
}

// Substitute returns e with each of columns replaced by the expression at its position.
func Substitute(e *tree.Expr, columns Columns, exprs []*tree.Expr) *tree.Expr {
	return e.Rewrite(func(e *tree.Expr) *tree.Expr {
		if c := e.Column(); c != nil {
			if i := slices.Index(columns, c); i >= 0 {
				return exprs[i]
			}
		}
		return e
	})
}

// Split parts a list into the elements that pass a test and the others.
func Split[S ~[]T, T any](list S, test func(T) bool) (passed, failed S) {
	for _, element := range list {
		if test(element) {
			passed = append(passed, element)
		} else {
			failed = append(failed, element)
		}
	}
	return passed, failed
}

// Map returns the result of f for each element of a list.
func Map[S ~[]T, T, U any](list S, f func(T) U) []U {
	if list == nil {
		return nil
	}
	mapped := make([]U, len(list))
	for i, element := range list {
		mapped[i] = f(element)
	}
	return mapped
}

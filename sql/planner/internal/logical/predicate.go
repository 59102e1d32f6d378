package logical

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Conjuncts returns the tests that must all be true for e, which may be nil, to be.
// It takes out of an OR what all its arms have in common.
func (c *Context) Conjuncts(e *tree.Expr) []*tree.Expr {
	if e == nil {
		return nil
	}
	switch e.Op.(type) {
	case tree.And:
		return slices.Concat(Map(e.Args, c.Conjuncts)...)
	case tree.Or:
		return c.factor(e)
	}
	if v, constant := c.Value(e); constant && v.Bool() {
		return nil
	}
	return []*tree.Expr{e}
}

func (c *Context) factor(or *tree.Expr) []*tree.Expr {
	arms := Map(or.Args, c.Conjuncts)
	common, _ := Split(arms[0], func(test *tree.Expr) bool {
		return !IsVolatile(test) && !slices.ContainsFunc(arms[1:], func(arm []*tree.Expr) bool { return !c.hasSame(arm, test) })
	})
	if len(common) == 0 {
		return []*tree.Expr{or}
	}
	var rest []*tree.Expr
	for _, arm := range arms {
		_, own := Split(arm, func(test *tree.Expr) bool { return c.hasSame(common, test) })
		if len(own) == 0 {
			return common
		}
		rest = append(rest, Conjoin(own))
	}
	return append(common, tree.New(tree.Or{}, types.Bool, rest...))
}

func (c *Context) hasSame(tests []*tree.Expr, test *tree.Expr) bool {
	return slices.ContainsFunc(tests, func(other *tree.Expr) bool { return c.Same(test, other) })
}

// Conjoin returns the AND of tests, with subqueries last, or nil if there are none.
func Conjoin(tests []*tree.Expr) *tree.Expr {
	switch len(tests) {
	case 0:
		return nil
	case 1:
		return tests[0]
	}
	costly, cheap := Split(tests, HasSubquery)
	return tree.New(tree.And{}, types.Bool, append(cheap, costly...)...)
}

// IsVolatile reports whether e may change, or have effects, each time that it is computed.
func IsVolatile(e *tree.Expr) bool { return e.Volatility() == fn.IsVolatile }

// HasSubquery reports whether e runs a query.
func HasSubquery(e *tree.Expr) bool {
	return e.Contains(func(e *tree.Expr) bool {
		_, ok := e.Op.(*Subquery)
		return ok
	})
}

// IsRepeatable reports whether e may be computed in more places than it was written in.
func IsRepeatable(e *tree.Expr) bool { return !IsVolatile(e) && !HasSubquery(e) }

// IsSafe reports whether e may be computed for rows that it was not meant for,
// since no value of a column makes it fail.
func IsSafe(e *tree.Expr) bool {
	return !e.Contains(func(e *tree.Expr) bool {
		switch op := e.Op.(type) {
		case *tree.Column, tree.And, tree.Or, tree.Not, tree.IsNull, tree.IsBool, tree.Coalesce, tree.Case, tree.Collate:
			return false
		case tree.Cast:
			if op.Method == tree.Relabel {
				return false
			}
		case tree.Quantified:
			return op.Operator.Comparison == fn.NotComparison
		case tree.Call:
			if op.Form == tree.ImplicitCast || op.Form == tree.Widening || op.Operator != nil && op.Operator.Comparison != fn.NotComparison {
				return false
			}
		}
		return !IsRepeatable(e) || len(Reads(e)) > 0
	})
}

// Bare returns e without the casts that change neither its value nor which values equal it.
func Bare(e *tree.Expr) *tree.Expr {
	for {
		cast, isCast := e.Op.(tree.Cast)
		_, isCollate := e.Op.(tree.Collate)
		if !isCollate && (!isCast || cast.Method != tree.Relabel || !sameEquality(e.Type, e.Args[0].Type)) {
			return e
		}
		e = e.Args[0]
	}
}

func sameEquality(t, u *types.Type) bool {
	plain := func(c *types.Codec) bool { return c.Layout == types.LayoutBytes && c.AppendKey == nil }
	return t.Underlying().Is(u.Underlying()) || plain(t.Codec()) && plain(u.Codec())
}

// SameOrder reports whether two types with one key form also sort alike.
func SameOrder(t, u *types.Type) bool {
	collated := func(t *types.Type) bool { return t.Collation != nil && t.Collation.AppendKey != nil }
	return !collated(t) && !collated(u) || collated(t) && collated(u) && t.Collation.OID == u.Collation.OID
}

// Comparison is a test that agrees with the order of its operands' type.
type Comparison struct {
	Left, Right *tree.Expr
	Kind        fn.Comparison
}

// Compared returns test as a Comparison, both ways round, or nothing if it is none.
func Compared(test *tree.Expr) []Comparison {
	call, ok := test.Op.(tree.Call)
	if !ok || call.Operator == nil || call.Operator.Comparison == fn.NotComparison {
		return nil
	}
	kind := call.Operator.Comparison
	return []Comparison{{test.Args[0], test.Args[1], kind}, {test.Args[1], test.Args[0], kind.Mirror()}}
}

// Equated returns the sides of an equality of which one reads some of left but none
// of right, and the other the reverse.
func Equated(test *tree.Expr, left, right Columns) (l, r *tree.Expr, ok bool) {
	for _, c := range Compared(test) {
		a, b := Reads(c.Left), Reads(c.Right)
		if c.Kind == fn.Equal && left.HasAny(a) && !right.HasAny(a) && right.HasAny(b) && !left.HasAny(b) && !IsVolatile(test) {
			return c.Left, c.Right, true
		}
	}
	return nil, nil, false
}

// NewEquality returns the built-in equality of two expressions of one key form, or nil.
func NewEquality(left, right *tree.Expr) *tree.Expr {
	for _, op := range fn.Operators("=") {
		if p := op.Func.Params; op.Comparison == fn.Equal && p[0].Type.Is(left.Type) && p[1].Type.Is(right.Type) {
			return tree.New(tree.Call{Func: op.Func, Operator: op}, types.Bool, left, right)
		}
	}
	return nil
}

// RejectsNulls reports whether test cannot be true of a row in which all of columns are NULL.
func RejectsNulls(test *tree.Expr, columns Columns) bool {
	rejects := func(e *tree.Expr) bool { return RejectsNulls(e, columns) }
	switch op := test.Op.(type) {
	case tree.And:
		return slices.ContainsFunc(test.Args, rejects)
	case tree.Or:
		return !slices.ContainsFunc(test.Args, func(e *tree.Expr) bool { return !rejects(e) })
	case tree.IsNull:
		return op.Negated && isNullWith(test.Args[0], columns)
	case tree.IsBool:
		return !op.Negated && isNullWith(test.Args[0], columns)
	case tree.Quantified:
		return !op.All && op.Operator.Func.Strict && isNullWith(test.Args[0], columns)
	}
	return isNullWith(test, columns)
}

// isNullWith reports whether e is NULL whenever all of columns are.
func isNullWith(e *tree.Expr, columns Columns) bool {
	switch op := e.Op.(type) {
	case *tree.Column:
		return columns.Has(op)
	case tree.Cast, tree.Collate, tree.Not, tree.Field:
		return isNullWith(e.Args[0], columns)
	case tree.Call:
		return op.Func.Strict && slices.ContainsFunc(e.Args, func(arg *tree.Expr) bool { return isNullWith(arg, columns) })
	}
	return false
}

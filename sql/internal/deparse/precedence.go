package deparse

import "github.com/sqld/sqld/sql/internal/tree"

// operand prints an argument of parent. Unless Pretty is set, an operation brings its own parentheses.
func (w *writer) operand(e, parent *tree.Expr, implicit casts) {
	w.parenthesize(w.Pretty && !w.standsAlone(w.resolve(e), parent), func() { w.expr(e, implicit) })
}

// standsAlone reports whether e needs no parentheses as an argument of parent.
func (w *writer) standsAlone(e, parent *tree.Expr) bool {
	switch op := e.Op.(type) {
	case tree.Cast, tree.MapArray:
		return w.standsAlone(w.resolve(e.Args[0]), e)
	case tree.Field:
		_, nested := parent.Op.(tree.Field)
		return !nested
	case tree.Call:
		if op.Operator == nil {
			return true
		}
		if inner, outer := arithmeticRank(e), arithmeticRank(parent); inner > 0 && outer > 0 {
			return inner > outer || inner == outer && w.resolve(parent.Args[0]) == e
		}
		return isLogic(parent)
	case tree.Subquery, tree.IsNull, tree.IsBool, tree.IsDistinct:
		return isLogic(parent)
	case tree.And, tree.Not:
		return parent.Op == tree.And{} || parent.Op == tree.Or{}
	case tree.Or:
		return parent.Op == tree.Or{}
	case tree.Quantified, tree.Collate:
		return false
	}
	return true
}

func isLogic(e *tree.Expr) bool { return e.Op == tree.And{} || e.Op == tree.Or{} || e.Op == tree.Not{} }

// arithmeticRank is 1 for a sum, 2 for a product, and 0 for anything else.
func arithmeticRank(e *tree.Expr) int {
	if call, ok := e.Op.(tree.Call); ok && call.Operator != nil && len(e.Args) == 2 {
		switch call.Operator.Name {
		case "+", "-":
			return 1
		case "*", "/", "%":
			return 2
		}
	}
	return 0
}

package logical

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// InlineFunctions names the rule that puts the body of a SQL function in place of its call.
const InlineFunctions = "InlineFunctions"

// Bodies returns the query of the function that an expression calls, with outputs
// of some types, and the columns that stand for its arguments; or nil.
type Bodies func(call *tree.Expr, outputs []*types.Type) (*tree.Query, []*tree.Column)

// maxRepeatedSize is the largest argument that a body may compute more than once.
const maxRepeatedSize = 10

// Expand passes the body of the function that e calls to use, unless it has none
// to give or is being expanded already.
func (c *Context) Expand(e *tree.Expr, outputs []*types.Type, use func(body *tree.Query, params Columns)) {
	f := e.Function()
	if c.Bodies == nil || f.OID < types.FirstUserOID || !c.Enabled(InlineFunctions) || slices.Contains(c.expanding, f.OID) ||
		slices.ContainsFunc(e.Args, IsVolatile) {
		return
	}
	if body, params := c.Bodies(e, outputs); body != nil {
		c.expanding = append(c.expanding, f.OID)
		use(body, params)
		c.expanding = c.expanding[:len(c.expanding)-1]
	}
}

// inline returns the expression that a user's function computes, or else the call e itself.
func (c *Context) inline(e *tree.Expr) *tree.Expr {
	result, f := e, e.Function()
	if e.Type.Underlying().IsRow() || slices.ContainsFunc(e.Args, HasSet) {
		return e
	}
	c.Expand(e, []*types.Type{e.Type}, func(q *tree.Query, params Columns) {
		body := q.Targets[0].Expr
		if body.Volatility() > f.Volatility {
			return
		}
		for i, p := range params {
			if f.Strict && !isNullWith(body, Columns{p}) || uses(body, p) > 1 && !isCheap(e.Args[i]) {
				return
			}
		}
		args := make([]*tree.Expr, len(params))
		for i, p := range params {
			args[i] = retype(e.Args[i], p.Type)
		}
		result = c.retyped(c.Replace(body.Rewrite(c.Fold), params, args), e.Type)
	})
	return result
}

func uses(e *tree.Expr, column *tree.Column) (count int) {
	e.Walk(func(e *tree.Expr) {
		if e.Column() == column {
			count++
		}
	})
	return count
}

func isCheap(e *tree.Expr) bool {
	return Size(e) <= maxRepeatedSize && !e.Contains(func(e *tree.Expr) bool {
		_, isSubquery := e.Op.(*Subquery)
		return isSubquery || e.Function() != nil && e.Function().Body.Scalar == nil
	})
}

// Size counts the operations of e.
func Size(e *tree.Expr) (count int) {
	e.Walk(func(*tree.Expr) { count++ })
	return count
}

// IsSet reports whether e is the call of a function that returns a set.
func IsSet(e *tree.Expr) bool {
	call, ok := e.Op.(tree.Call)
	return ok && call.Func.ReturnsSet
}

// HasSet reports whether there is such a call in e.
func HasSet(e *tree.Expr) bool { return e.Contains(IsSet) }

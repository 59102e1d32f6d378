package rewrite

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

func (l *lowering) functions(s *tree.Functions, nullable bool) *node {
	calls := logical.Map(s.Calls, func(c *tree.TableCall) *tree.TableCall {
		return &tree.TableCall{Expr: l.expr(c.Expr), Columns: c.Columns, Expand: c.Expand}
	})
	if len(calls) == 1 && s.Ordinality == nil {
		if n := l.inlineSet(calls[0], nullable); n != nil {
			return n
		}
	}
	return logical.New(&logical.Functions{Calls: calls, Ordinality: s.Ordinality != nil}, s.Columns)
}

// inlineSet lowers the call of a SQL function as the subquery that its body is, or returns nil.
func (l *lowering) inlineSet(call *tree.TableCall, nullable bool) (n *node) {
	e := call.Expr
	if !logical.IsSet(e) || e.Function().Strict || e.Function().Volatility == fn.IsVolatile || slices.ContainsFunc(e.Args, logical.HasSubquery) {
		return nil
	}
	l.Expand(e, tree.Types(call.Columns), func(body *tree.Query, params columns) {
		for i, p := range params {
			l.aliases[p] = e.Args[i]
		}
		n = l.derived(body, call.Columns, nullable)
	})
	return n
}

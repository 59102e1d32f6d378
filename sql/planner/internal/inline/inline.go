package inline

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

// maxBodies bounds the work for functions that each call others several times.
const maxBodies = 500

// Inliner serves one statement.
type Inliner struct {
	Resolver *catalog.Resolver
	Env      *types.Env
	// Needs gains those of each body that is bound.
	Needs *tree.Needs

	bodies int
}

// clockWord finds what may be a literal whose meaning depends on when it is read.
var clockWord = regexp.MustCompile(`(?i)\b(today|tomorrow|yesterday)\b|\bnow\s*[^\s(]`)

// Body returns the query of the function that e calls, with outputs of the given
// types, and a column for each argument. It returns nil if only a call will do.
func (in *Inliner) Body(e *tree.Expr, outputs []*types.Type) (*tree.Query, []*tree.Column) {
	r := in.Resolver.Routine(e.Function().OID)
	if r == nil || r.Language != "sql" || r.Kind != fn.KindFunction || r.SecurityDefiner || len(r.Settings) > 0 ||
		r.Result.Is(types.Void) || in.bodies == maxBodies || clockWord.MatchString(r.Body) {
		return nil, nil
	}
	in.bodies++
	statements, err := parser.Parse(r.Body)
	if err != nil || len(statements) != 1 || statements[0].Node.GetSelectStmt() == nil {
		return nil, nil
	}
	params := make([]*tree.Column, len(e.Args))
	for i, p := range r.Function.Params {
		if !p.Type.IsPolymorphic() && !p.Type.Is(e.Args[i].Type) {
			return nil, nil
		}
		params[i] = &tree.Column{Name: p.Name, Type: e.Args[i].Type.WithMod(types.NoMod)}
	}
	b := bind.New(in.Resolver, in.Env, tree.Inputs{Variable: variables(r.Name, params), Conflict: tree.PreferColumn, Result: outputs})
	bound, err := b.Statement(statements[0].Node)
	if err != nil || b.Transient() || !slices.EqualFunc(tree.Types(bound.Outputs()), outputs, (*types.Type).Is) {
		return nil, nil
	}
	needs := b.Needs()
	if slices.ContainsFunc(needs.Locks, func(l tree.TableLock) bool { return l.Mode != tree.AccessShare }) ||
		!r.ReturnsSet && !isExpression(bound.(*tree.Query)) {
		return nil, nil
	}
	b.Unplace()
	in.Needs.Add(needs)
	return bound.(*tree.Query), params
}

// isExpression reports whether q is nothing but its one target.
func isExpression(q *tree.Query) bool {
	return len(q.With)+len(q.From)+len(q.Windows)+len(q.Distinct)+len(q.OrderBy) == 0 && q.Grouping == nil &&
		q.Where == nil && q.Having == nil && q.Limit == nil && q.Offset == nil &&
		!q.Targets[0].Expr.Contains(func(e *tree.Expr) bool {
			switch op := e.Op.(type) {
			// Each binding of a Let has a column of its own, so an index on the function would no longer be recognised.
			case tree.Subquery, tree.Let, tree.MapArray:
				return true
			case tree.Call:
				return op.Func.ReturnsSet
			}
			return false
		})
}

// variables resolves $n, name and routine.name.
func variables(routine string, params []*tree.Column) func([]string) (*tree.Expr, int, error) {
	named := func(name string) int {
		return slices.IndexFunc(params, func(c *tree.Column) bool { return c.Name == name })
	}
	return func(parts []string) (*tree.Expr, int, error) {
		index, used := named(parts[0]), 1
		digits, numbered := strings.CutPrefix(parts[0], "$")
		if len(parts) > 1 && parts[0] == routine && named(parts[1]) >= 0 {
			index, used = named(parts[1]), 2
		} else if n, err := strconv.Atoi(digits); numbered && err == nil && n <= len(params) {
			index = n - 1
		}
		if index < 0 || used < len(parts) && !params[index].Type.Underlying().IsRow() {
			return nil, 0, nil
		}
		return params[index].Ref(), used, nil
	}
}

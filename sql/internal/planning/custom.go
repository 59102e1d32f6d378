package planning

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// A generic plan holds for any values of a statement's parameters, and a custom
// plan for one set of them. Only the latter can use an index for
// "$1 IS NULL OR id = $1" or "name LIKE $1".

// planningCost is about what it costs to plan a simple statement, in the units of plans.
const planningCost = 500

// WorthCustomizing reports whether a custom plan could save more than it costs to make.
func WorthCustomizing(generic *plan.Statement) bool {
	return len(generic.Params) > 0 && generic.Root.Estimated().Cost > 2*planningCost
}

// Fixed returns the inputs of a custom plan.
func Fixed(paramTypes []*types.Type, values []types.Value) tree.Inputs {
	return tree.Inputs{Params: paramTypes, Variable: func(parts []string) (*tree.Expr, int, error) {
		digits, isParam := strings.CutPrefix(parts[0], "$")
		if n, err := strconv.Atoi(digits); isParam && err == nil && n >= 1 && n <= len(values) {
			return tree.NewConst(paramTypes[n-1], values[n-1]), 1, nil
		}
		return nil, 0, nil
	}}
}

// Improves reports whether a custom plan is worth its planning. One that reads
// the same indexes in the same way is not: it only has better estimates.
func Improves(custom, generic *plan.Statement) bool {
	return custom.Root.Estimated().Cost+planningCost < generic.Root.Estimated().Cost*0.8 &&
		!slices.Equal(accesses(nil, custom.Root), accesses(nil, generic.Root))
}

// access is how a scan reaches a table.
type access struct {
	table, index types.OID
	prefix       int
	bounded      bool
}

func accesses(list []access, n plan.Node) []access {
	if scan, ok := n.(*plan.Scan); ok {
		a := access{table: scan.Table.Relation.OID, prefix: len(scan.Span.Prefix), bounded: scan.Span.Lower.Value != nil || scan.Span.Upper.Value != nil}
		if scan.Index != nil {
			a.index = scan.Index.OID
		}
		list = append(list, a)
	}
	for _, input := range n.Inputs() {
		list = accesses(list, input)
	}
	return list
}

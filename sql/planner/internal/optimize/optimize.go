package optimize

import (
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
)

// Statement returns the cheapest plan that it finds for a statement.
func Statement(tree.Statement, Options) (*plan.Statement, error) {
	return nil, pgerror.Unsupported("planning")
}

// RuleNames returns the names of the rules that can be switched off.
func RuleNames() []string { return nil }

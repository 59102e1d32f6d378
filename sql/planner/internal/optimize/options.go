package optimize

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// Options are what the optimizer knows besides the statement.
type Options struct {
	Catalog *catalog.Catalog
	Env     *types.Env
	// Evaluate computes an expression that reads no column and no parameter.
	Evaluate func(*tree.Expr) (types.Value, error)
	// Statistics describes the rows of a table. It may be nil, or return nil.
	Statistics func(*catalog.Relation) *stats.Table
	// Bodies may be nil, and then no function is inlined.
	Bodies logical.Bodies
	// Params has the types of the statement's own parameters.
	Params []*types.Type
	// Literals are those of the statement's text that may become parameters.
	Literals []lexer.Literal
	// DisabledRules has some of RuleNames.
	DisabledRules []string
}

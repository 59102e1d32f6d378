package optimize

import (
	"slices"

	"github.com/sqld/sqld/internal/cascades"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
	"github.com/sqld/sqld/sql/planner/internal/rewrite"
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

// searchBudget bounds the alternatives that are tried for one statement.
const searchBudget = 4000

type (
	node    = logical.Node
	columns = logical.Columns
)

// optimizer is the state of planning one statement.
type optimizer struct {
	*logical.Context
	search cascades.Search[*node, required, plan.Node]
	result *plan.Statement
	err    error

	paths    map[*logical.Scan][]*path
	lookups  map[*node][]lookup
	subplans map[*logical.Subquery]*plan.Subplan
	// literals has each constant of the plan that came from the statement's text.
	literals []*tree.Expr
	// extents has each LIMIT and OFFSET of the plan.
	extents []*tree.Expr
}

// Statement returns the cheapest plan that it finds for a statement.
func Statement(s tree.Statement, options Options) (*plan.Statement, error) {
	o := &optimizer{
		Context: &logical.Context{
			Catalog: options.Catalog, Evaluate: options.Evaluate, Statistics: options.Statistics, Bodies: options.Bodies,
			Disabled: options.DisabledRules, Lifting: len(options.Literals) > 0,
		},
		result: &plan.Statement{Params: options.Params, Columns: describe(s)},
		paths:  map[*logical.Scan][]*path{}, lookups: map[*node][]lookup{}, subplans: map[*logical.Subquery]*plan.Subplan{},
	}
	o.prepareSearch()
	root, outputs, err := rewrite.Lower(o.Context, s)
	if err != nil {
		return nil, err
	}
	if o.Enabled(narrowDocuments) {
		o.narrowDocuments(root, outputs)
	}
	o.result.Root = positional(o.plan(root, outputs, 1), outputs)
	if o.err != nil {
		return nil, o.err
	}
	for n := o.result.Root; n != nil; {
		o.result.Write, _ = n.(*plan.Write)
		with, ok := n.(*plan.With)
		if !ok {
			break
		}
		n = with.Input
	}
	o.liftLiterals(options)
	o.result.Statistics = o.Consulted
	return o.result, nil
}

// plan returns a plan of a query or a subquery, of whose rows about that share
// will be read. It yields at least outputs.
func (o *optimizer) plan(n *node, outputs columns, share float64) plan.Node {
	n = rewrite.PruneColumns(o.Context, rewrite.PushFilters(o.Context, n), outputs)
	best, ok := o.search.Best(n, required{share: share})
	if !ok {
		panic(pgerror.Internal("no rule implements the query"))
	}
	return best
}

// arrange returns p with exactly the given columns.
func arrange(p plan.Node, outputs columns) plan.Node {
	if slices.Equal(p.Outputs(), outputs) {
		return p
	}
	return &plan.Project{Unary: plan.Unary{Estimate: *p.Estimated(), Input: p}, Columns: outputs, Exprs: outputs.Refs()}
}

// positional is arrange for a consumer that takes columns by position, and so
// has no need of a projection that only renames them.
func positional(p plan.Node, outputs columns) plan.Node {
	p = arrange(p, outputs)
	if project, ok := p.(*plan.Project); ok && slices.Equal(logical.Map(project.Exprs, (*tree.Expr).Column), project.Input.Outputs()) {
		return project.Input
	}
	return p
}

func describe(s tree.Statement) []plan.Output {
	described := make([]plan.Output, len(s.Outputs()))
	for i, c := range s.Outputs() {
		described[i] = plan.Output{Name: c.Name, Type: c.Type}
		if t, attr := origin(s, i); t != nil {
			described[i].Table, described[i].Attr = t.Relation.OID, attr
		}
	}
	return described
}

// origin returns the column of a table or a view that an output shows unchanged, if any.
func origin(s tree.Statement, output int) (*tree.Table, int) {
	var c *tree.Column
	switch s := s.(type) {
	case *tree.Query:
		c = s.Targets[output].Expr.Column()
	case *tree.Write:
		c = s.Returning[output].Expr.Column()
		if i := slices.Index(s.New, c); i >= 0 {
			c = s.Target.Columns[i]
		}
	}
	if c == nil {
		return nil, 0
	}
	if key, ok := c.Def.(*tree.GroupKey); ok && key.Expr.Column() != nil {
		c = key.Expr.Column()
	}
	switch source := c.Source.(type) {
	case *tree.Table:
		return source, c.Attr
	case *tree.Derived:
		return origin(source.Query, slices.Index(source.Columns, c))
	case *tree.CTERef:
		if !source.CTE.Recursive {
			return origin(source.CTE.Body, slices.Index(source.Columns, c))
		}
	}
	return nil, 0
}

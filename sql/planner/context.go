package planner

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/planning"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

// NewContext returns the context in which a session's statements are planned.
func NewContext(resolver *catalog.Resolver, env *types.Env) planning.Context {
	return planning.Context{Resolver: resolver, Env: env, Binder: fragments{resolver, env}}
}

// fragments implements planning.Binder, with a new binder for each call.
type fragments struct {
	resolver *catalog.Resolver
	env      *types.Env
}

func (f fragments) binder() *bind.Binder { return bind.New(f.resolver, f.env, tree.Inputs{}) }

func (f fragments) Type(name *pg.TypeName) (*types.Type, error) { return f.binder().Type(name) }

func (f fragments) Arguments(args []*pg.Node, params []*types.Type) ([]*tree.Expr, error) {
	return f.binder().Arguments(args, params)
}

func (f fragments) Cast(from, to *types.Type) (*tree.Expr, error) {
	return f.binder().Convert(tree.New(tree.Param{}, from), to)
}

func (f fragments) Rules(r *catalog.Relation) (*tree.Rules, error) { return f.binder().Rules(r) }

func (f fragments) Table(r *catalog.Relation) (*tree.Table, error) { return f.binder().Table(r, "") }

func (f fragments) CopyFilter(t *tree.Table, where *pg.Node) (*tree.Expr, error) {
	return f.binder().Expr(where, bind.CopyWhere, bind.Over(t))
}

func (f fragments) DomainChecks(d *catalog.Type) (value *tree.Column, checks []tree.Check, err error) {
	return f.binder().DomainChecks(d)
}

func (f fragments) StoredExpr(text string, tables ...*tree.Table) (*tree.Expr, error) {
	return f.binder().StoredExpr(text, bind.Over(tables...))
}

func (f fragments) Body(r *catalog.Routine) ([]tree.Statement, error) {
	return f.binder().StoredBody(r)
}

func (f fragments) View(r *catalog.Relation) (*tree.Query, error) { return f.binder().View(r) }

func (f fragments) Updatable(view *tree.Query) bool { return bind.NotUpdatable(view) == "" }

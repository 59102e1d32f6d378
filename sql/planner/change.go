package planner

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/planning"
	"github.com/sqld/sqld/sql/planner/internal/ddl"
	"github.com/sqld/sqld/sql/planner/internal/optimize"
)

// ChangeTag returns the command tag of a schema change, or "" for any other statement.
func ChangeTag(node *pg.Node) string { return ddl.Tag(node) }

// Changes returns the planners of schema changes.
func Changes(o planning.ChangeOptions) planning.Changes { return changes(o) }

type changes planning.ChangeOptions

func (o changes) Change(node *pg.Node) change.Planner { return ddl.Statement(node, o.ddl()) }

func (o changes) Replay(c *store.Change) change.Planner { return ddl.Replay(c, o.ddl()) }

func (o changes) OnCommit() change.Planner { return ddl.OnCommit(o.ddl()) }

func (o changes) DiscardTemp() change.Planner { return ddl.DiscardTemp(o.ddl()) }

func (o changes) Undrop(name, newName []string) change.Planner {
	return ddl.Undrop(name, newName, o.ddl())
}

func (o changes) FinishBuild(b change.OnlineBuild, filled catalog.StorageID) change.Planner {
	return ddl.FinishBuild(b, filled, o.ddl())
}

func (o changes) ddl() ddl.Options {
	return ddl.Options{
		Resolver: o.Resolver, Env: o.Env, Inputs: o.Inputs, SessionUser: o.SessionUser, RefuseBlock: o.RefuseBlock, Prepared: o.Prepared,
		Optimize: optimize.Options{Evaluate: o.Evaluate, Statistics: o.Statistics, DisabledRules: o.DisabledRules},
	}
}

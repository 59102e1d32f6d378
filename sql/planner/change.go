package planner

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/ddl"
	"github.com/sqld/sqld/sql/planner/internal/optimize"
)

// ChangeOptions say how to plan a schema change.
type ChangeOptions struct {
	Options
	SessionUser catalog.OID
	// RefuseBlock fails unless the statement is a transaction by itself.
	RefuseBlock func(command string) error
	// Prepared returns the query and the parameter types of a prepared statement.
	Prepared func(name string) (*pg.Node, []*types.Type, error)
}

// ChangeTag returns the command tag of a schema change, or "" for any other statement.
func ChangeTag(node *pg.Node) string { return ddl.Tag(node) }

// Change returns the planner of a statement that has a ChangeTag.
func (o ChangeOptions) Change(node *pg.Node) change.Planner { return ddl.Statement(node, o.ddl()) }

// Replay returns the planner that applies a change of a leader to a follower.
func (o ChangeOptions) Replay(c *store.Change) change.Planner { return ddl.Replay(c, o.ddl()) }

// OnCommit returns the planner of the ON COMMIT clauses of temporary tables.
func (o ChangeOptions) OnCommit() change.Planner { return ddl.OnCommit(o.ddl()) }

// DiscardTemp returns the planner that drops every temporary object.
func (o ChangeOptions) DiscardTemp() change.Planner { return ddl.DiscardTemp(o.ddl()) }

// Undrop returns the planner that restores a dropped table, under a new name
// unless that is empty. Its tag is the table's qualified name.
func (o ChangeOptions) Undrop(name, newName []string) change.Planner {
	return ddl.Undrop(name, newName, o.ddl())
}

// FinishBuild returns the planner that puts an index to use once its storage has been filled.
func (o ChangeOptions) FinishBuild(b change.OnlineBuild, filled catalog.StorageID) change.Planner {
	return ddl.FinishBuild(b, filled, o.ddl())
}

func (o ChangeOptions) ddl() ddl.Options {
	return ddl.Options{
		Resolver: o.Resolver, Env: o.Env, Inputs: o.Inputs, SessionUser: o.SessionUser, RefuseBlock: o.RefuseBlock, Prepared: o.Prepared,
		Optimize: optimize.Options{Evaluate: o.Evaluate, Statistics: o.Statistics, DisabledRules: o.DisabledRules},
	}
}

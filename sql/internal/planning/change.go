package planning

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/types"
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

// Changes makes the planner of each kind of schema change.
type Changes interface {
	// Change returns the planner of a statement that has a planner.ChangeTag.
	Change(node *pg.Node) change.Planner
	// Replay returns the planner that applies a change of a leader to a follower.
	Replay(c *store.Change) change.Planner
	// OnCommit returns the planner of the ON COMMIT clauses of temporary tables.
	OnCommit() change.Planner
	// DiscardTemp returns the planner that drops every temporary object.
	DiscardTemp() change.Planner
	// Undrop returns the planner that restores a dropped table, under a new name
	// unless that is empty. Its tag is the table's qualified name.
	Undrop(name, newName []string) change.Planner
	// FinishBuild returns the planner that puts an index to use once its storage has been filled.
	FinishBuild(b change.OnlineBuild, filled catalog.StorageID) change.Planner
}

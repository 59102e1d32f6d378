package run

import (
	"context"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Session is what the executor needs of the session that runs it.
type Session interface {
	// Context ends when the statement is cancelled.
	Context() context.Context
	// Rules returns a table's bound defaults, checks and other expressions. The
	// result is the same pointer for as long as it holds, so it is a cache key.
	Rules(*catalog.Relation) (*tree.Rules, error)
	// Cast returns the expression that assigns parameter 0 to another type.
	Cast(from, to *types.Type) (*tree.Expr, error)
	// LockRelation locks a relation until the transaction ends, and returns the
	// catalog as it is then. It checks no privilege.
	LockRelation(catalog.OID, kv.LockMode) (*catalog.Catalog, error)
	// Changed records what a statement has written to a table.
	Changed(*catalog.Relation, stats.Writes)
	// RowMoved records that an update has given a row another primary key or partition.
	RowMoved(from, to RowAddress)
	// Impersonate makes a role the current one, as SECURITY DEFINER does. Giving
	// it what it has returned undoes that.
	Impersonate(role catalog.OID) (previous catalog.OID)
	// Rights returns those of the current role.
	Rights() catalog.Rights
}

// RowAddress is where a row is stored.
type RowAddress struct {
	Table catalog.OID
	ID    string
}

// SchemaSession is the session that a schema change runs in.
type SchemaSession struct {
	Context context.Context
	Env     *types.Env
	Txn     *kv.Txn
	Schema  *store.Session
	Rows    *rowstore.Cluster
	// Inputs returns what a statement that started now would run with.
	Inputs func() (Inputs, error)
	// Reading reports whether a query of the session is open on a relation.
	Reading func(catalog.OID) bool
	// Evict ends the other sessions of a database.
	Evict func(database catalog.OID) error
}

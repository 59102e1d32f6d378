package exec

import (
	"github.com/sqld/sqld/sql/exec/internal/alter"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/run"
)

// Alter plans a schema change, takes its locks and carries it out. The caller undoes one that fails.
func Alter(s run.SchemaSession, planner change.Planner) (change.Outcome, error) {
	return alter.Run(alter.Session(s), planner)
}

// BuildOnline fills an index beside writers, in many small transactions, and
// tells progress how many rows each has passed.
func BuildOnline(s run.SchemaSession, table *catalog.Relation, index catalog.OID, progress func(rows int)) error {
	return alter.Session(s).BuildOnline(table, index, progress)
}

// BuildCopy fills an empty storage with the entries that an index ought to have.
func BuildCopy(s run.SchemaSession, table *catalog.Relation, index catalog.OID, storage catalog.StorageID) error {
	return alter.Session(s).BuildCopy(table, index, storage)
}

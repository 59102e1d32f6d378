package sql

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/run"
)

// runDeferred runs the checks and triggers that wait for the commit.
func (s *session) runDeferred() error {
	if len(s.txn.deferred.Events) == 0 {
		return nil
	}
	in, err := s.inputs(nil)
	if err != nil {
		return err
	}
	return exec.FireDeferred(&in)
}

func (s *session) setConstraints(n *pg.ConstraintsSetStmt) error {
	resolver := s.Resolver()
	var names []run.ConstraintName
	for _, node := range n.Constraints {
		v := node.GetRangeVar()
		name := run.ConstraintName{Schemas: resolver.Path(true), Name: v.Relname}
		if v.Schemaname != "" {
			schema, err := resolver.FindSchema(v.Schemaname)
			if err != nil {
				return err
			}
			name.Schemas = []catalog.OID{schema.OID}
		}
		names = append(names, name)
	}
	// Without events to fire it reads nothing, so it must not fix the snapshot.
	in := run.Inputs{Catalog: resolver.Catalog, Deferred: &s.txn.deferred}
	if len(s.txn.deferred.Events) > 0 {
		var err error
		if in, err = s.inputs(nil); err != nil {
			return err
		}
	}
	return exec.SetConstraints(&in, names, n.Deferred)
}

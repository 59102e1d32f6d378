package sql

import (
	"context"
	"fmt"
	"slices"

	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// maxNamedEntries is how many wrong entries of one index a check names.
const maxNamedEntries = 10

// TableCheck is what [Server.Check] found in one table.
type TableCheck struct {
	// Table is the name of the database, the schema and the table, quoted as need be.
	Table string
	Rows  int64
	// Faults has a sentence for each thing that is wrong.
	Faults []string
	// Unchecked names the indexes that cannot be computed from the rows as they are now.
	Unchecked []string
}

// Check reads every row of every database, builds each index again beside the
// one there is, and compares the two. It locks one table at a time against all
// use, and changes none.
func (srv *Server) Check(ctx context.Context, report func(TableCheck)) error {
	cluster := srv.catalogs.Cluster()
	for _, database := range slices.Collect(cluster.Databases()) {
		s, err := srv.newSession(nil, catalog.BootstrapRole, database.OID)
		if err != nil {
			return err
		}
		if err := s.checkDatabase(ctx, report); err != nil {
			return fmt.Errorf("checking the database %s: %w", parser.QuoteIdent(database.Name), err)
		}
	}
	return nil
}

func (s *session) checkDatabase(ctx context.Context, report func(TableCheck)) error {
	defer s.Close()
	defer context.AfterFunc(ctx, s.Cancel)()
	cluster := s.server.catalogs.Cluster()
	database := cluster.Database(s.database)
	// The database's and the role's own settings, such as timeouts, are for applications.
	if err := s.configure(&pgwire.Startup{}, &catalog.Role{Header: cluster.Role(s.login).Header}, &catalog.Database{}); err != nil {
		return err
	}
	for _, r := range slices.Collect(catalog.All[*catalog.Relation](s.schema.Catalog())) {
		if !r.HasRows() {
			continue
		}
		name := parser.QuoteIdent(s.Resolver().SchemaName(r.Schema)) + "." + parser.QuoteIdent(r.Name)
		check := TableCheck{Table: parser.QuoteIdent(database.Name) + "." + name}
		if err := s.checkTable(r, name, &check); err != nil {
			check.Faults = append(check.Faults, err.Error())
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		report(check)
	}
	return nil
}

func (s *session) checkTable(r *catalog.Relation, name string, check *TableCheck) (err error) {
	defer s.rollback()
	defer s.leave(&err)
	if err := s.enter("REINDEX TABLE " + name); err != nil {
		return err
	}
	err = s.visibleRows(r)(func() bool { return true }, func([]types.Value) bool {
		check.Rows++
		return true
	})
	if err != nil {
		return err
	}
	reindex, err := parser.ParseOne(s.source)
	if err != nil {
		return err
	}
	if _, err := s.change(newStatement(reindex, tree.Inputs{}), nil); err != nil {
		return err
	}
	for _, x := range r.Indexes {
		switch {
		case x.Storage == 0:
		case !isDetermined(x):
			check.Unchecked = append(check.Unchecked, parser.QuoteIdent(x.Name))
		default:
			if err := s.compareIndex(x, s.schema.Catalog().Relation(r.OID).Index(x.OID), check); err != nil {
				return err
			}
		}
	}
	return nil
}

// isDetermined reports whether the same rows always give an index the same entries.
func isDetermined(x *catalog.Index) bool {
	return x.Shape() == catalog.Ordered && x.Method != catalog.MethodRank
}

func (s *session) compareIndex(stored, rebuilt *catalog.Index, check *TableCheck) error {
	now, err := s.txn.kv.Latest()
	if err != nil {
		return err
	}
	name, wrong := parser.QuoteIdent(stored.Name), 0
	err = s.rows.Compare(s.Context(), now.WithoutWrites(), stored.Storage, now, rebuilt.Storage, func(key []byte, has, should bool) {
		fault := "has the wrong value for the entry"
		if !has {
			fault = "lacks the entry"
		} else if !should {
			fault = "has no row for the entry"
		}
		if wrong++; wrong <= maxNamedEntries {
			check.Faults = append(check.Faults, fmt.Sprintf("the index %s %s %s", name, fault, tuple.Format(key)))
		}
	})
	if wrong > maxNamedEntries {
		check.Faults = append(check.Faults, fmt.Sprintf("the index %s has %d more wrong entries", name, wrong-maxNamedEntries))
	}
	return err
}

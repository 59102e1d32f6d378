package sql

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/parser"
)

// maxNamedFaults is how many faults of one index, or of a table's rows, a check names.
const maxNamedFaults = 10

// scratchStorage is beyond every storage that a database will ever be given.
const scratchStorage = math.MaxInt64

// TableCheck is what [Server.Check] found in one table.
type TableCheck struct {
	// Table is the name of the database, the schema and the table, quoted as need be.
	Table string
	Rows  int64
	// Faults has a sentence for each thing that is wrong.
	Faults []string
	// Unchecked names the indexes whose concurrent build has not ended. No query uses them.
	Unchecked []string
}

// Check reads every row of every database, builds each index again beside the
// one there is, and compares the two. It changes nothing, and takes no locks:
// the server must have no clients meanwhile.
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
		schema := parser.QuoteIdent(s.Resolver().SchemaName(r.Schema))
		check := s.checkTable(r)
		check.Table = parser.QuoteIdent(database.Name) + "." + schema + "." + parser.QuoteIdent(r.Name)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		report(check)
	}
	return nil
}

func (s *session) checkTable(r *catalog.Relation) (check TableCheck) {
	rows := findings{check: &check, subject: "the table"}
	err := s.rehearse(func() (err error) {
		check.Rows, err = s.rows.CheckRows(s.Context(), s.txn.kv, r, rows.add)
		return err
	})
	if rows.close(err); err != nil {
		return check
	}
	for _, x := range r.Indexes {
		name := parser.QuoteIdent(x.Name)
		if x.Building() {
			check.Unchecked = append(check.Unchecked, name)
		} else if x.Storage != 0 {
			entries := findings{check: &check, subject: "the index " + name}
			entries.close(s.rehearse(func() error { return s.checkIndex(r, x, entries.add) }))
		}
	}
	return check
}

// rehearse does some work in a transaction that never commits. Unlike
// a client's, it does not make a follower catch up, which would change that.
func (s *session) rehearse(work func() error) (err error) {
	defer s.rollback()
	defer s.leave(&err)
	s.begin()
	s.startClock("")
	return work()
}

func (s *session) checkIndex(r *catalog.Relation, x *catalog.Index, report func(string)) error {
	if err := exec.BuildCopy(s.alterSession(nil), r, x.OID, scratchStorage); err != nil {
		return err
	}
	return s.rows.CheckIndex(s.Context(), s.txn.kv, r, x, scratchStorage, report)
}

// findings words the faults of a table's rows, or of one index.
type findings struct {
	check   *TableCheck
	subject string
	count   int
}

func (f *findings) add(fault string) {
	if f.count++; f.count <= maxNamedFaults {
		f.check.Faults = append(f.check.Faults, f.subject+" "+fault)
	}
}

// close takes the error that cut the check short, if any.
func (f *findings) close(err error) {
	if f.count > maxNamedFaults {
		f.check.Faults = append(f.check.Faults, fmt.Sprintf("%s has %d more faults", f.subject, f.count-maxNamedFaults))
	}
	if err != nil {
		f.check.Faults = append(f.check.Faults, fmt.Sprintf("%s cannot be checked to its end: %v", f.subject, err))
	}
}

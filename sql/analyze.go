package sql

import (
	"context"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/types"
)

// vacuumOptions tune how PostgreSQL collects garbage, which the store does by itself.
var vacuumOptions = []string{"full", "freeze", "disable_page_skipping", "index_cleanup", "process_toast", "truncate", "parallel"}

// vacuum runs VACUUM or ANALYZE.
func (s *session) vacuum(n *pg.VacuumStmt) (tag string, err error) {
	analyze := !n.IsVacuumcmd
	if tag = "ANALYZE"; n.IsVacuumcmd {
		tag = "VACUUM"
		err = s.refuseBlock(tag)
	}
	for _, node := range n.Options {
		switch option := node.GetDefElem(); {
		case err != nil || n.IsVacuumcmd && slices.Contains(vacuumOptions, option.Defname):
		case option.Defname == "verbose" || option.Defname == "skip_locked":
			_, err = booleanOption(option)
		case option.Defname == "analyze" && n.IsVacuumcmd:
			analyze, err = booleanOption(option)
		default:
			err = pgerror.New(pgerror.SyntaxError, `unrecognized %s option "%s"`, tag, option.Defname).At(option.Location)
		}
	}
	if err != nil {
		return "", err
	}
	tables, err := s.vacuumed(n.Rels, analyze)
	for _, r := range tables {
		if err == nil && n.IsVacuumcmd && s.Rights().Owns(r) && !s.ReadOnly() {
			err = s.trimChanges(r)
		}
		if err == nil && analyze && !s.schema.Follows() && r.HasRows() && s.Rights().Owns(r) {
			err = s.server.stats.Analyze(s.database, r, s.visibleRows(r))
		}
	}
	return tag, err
}

// vacuumed returns the relations that a list names, with their partitions. An empty list names all.
func (s *session) vacuumed(list []*pg.Node, analyze bool) (tables []*catalog.Relation, _ error) {
	if len(list) == 0 {
		return slices.Collect(catalog.All[*catalog.Relation](s.Resolver().Catalog)), nil
	}
	for _, node := range list {
		named := node.GetVacuumRelation()
		if len(named.VaCols) > 0 && !analyze {
			return nil, pgerror.New(pgerror.FeatureNotSupported, "ANALYZE option must be specified when a column list is provided")
		}
		r, err := s.lockNamed(named.Relation, kv.AccessShare, kv.Wait, func(*catalog.Relation) error { return nil })
		if err != nil {
			return nil, err
		}
		for i, column := range named.VaCols {
			if name := column.GetString_().GetSval(); r.ColumnNamed(name) == nil {
				return nil, pgerror.New(pgerror.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, r.Name)
			} else if slices.ContainsFunc(named.VaCols[:i], func(n *pg.Node) bool { return n.GetString_().GetSval() == name }) {
				return nil, pgerror.New(pgerror.DuplicateColumn, `column "%s" of relation "%s" appears more than once`, name, r.Name)
			}
		}
		tables = append(tables, s.Resolver().Leaves(r)...)
	}
	return tables, nil
}

// statistics describes a table to the planner.
func (s *session) statistics(r *catalog.Relation) *stats.Table {
	if s.schema.Follows() { // its plans serve followers of every size
		return nil
	}
	if s.past.active() {
		return s.server.stats.Known(s.database, r)
	}
	db, store := s.server.db, s.rows
	return s.server.stats.Of(s.database, r, s.visibleRows(r), func(ctx context.Context) stats.Rows {
		return func(wanted func() bool, visit func([]types.Value) bool) error {
			txn := db.Begin(kv.ReadCommitted)
			defer txn.Rollback()
			return scanRows(ctx, store, txn, r, wanted, visit)
		}
	})
}

// Resized implements run.Session.
func (s *session) Resized(r *catalog.Relation, rows int64) {
	if !s.schema.Follows() {
		s.server.stats.Resized(s.database, r, rows)
	}
}

func (s *session) visibleRows(r *catalog.Relation) stats.Rows {
	return func(wanted func() bool, visit func([]types.Value) bool) error {
		return scanRows(s.Context(), s.rows, s.txn.kv, r, wanted, visit)
	}
}

// scanRows reads the newest rows of a table, and takes no part in the transaction's isolation.
func scanRows(ctx context.Context, store *rowstore.Store, txn *kv.Txn, r *catalog.Relation, wanted func() bool, visit func([]types.Value) bool) error {
	snapshot, err := txn.Latest()
	if err != nil {
		return err
	}
	columns := rowstore.ColumnIDs(r)
	scanner, row := rowstore.NewScanner(rowstore.Scan{Relation: r, Columns: columns}), make([]types.Value, len(columns))
	scanner.Open(store, snapshot.Untracked(), rowstore.Span{})
	defer scanner.Close()
	for ctx.Err() == nil {
		if !wanted() {
			if ok, err := scanner.Skip(); !ok || !visit(nil) {
				return err
			}
		} else if ok, err := scanner.Next(row); !ok || !visit(row) {
			return err
		}
	}
	return ctx.Err()
}

package sql

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/option"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/stats"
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
		switch d := node.GetDefElem(); {
		case err != nil || n.IsVacuumcmd && slices.Contains(vacuumOptions, d.Defname):
		case d.Defname == "verbose" || d.Defname == "skip_locked":
			_, err = option.Bool(d)
		case d.Defname == "analyze" && n.IsVacuumcmd:
			analyze, err = option.Bool(d)
		default:
			err = pgerror.New(pgerror.SyntaxError, `unrecognized %s option "%s"`, tag, d.Defname).At(d.Location)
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
		if err == nil && analyze && r.HasRows() && s.Rights().Owns(r) {
			err = s.analyze(r)
		}
	}
	return tag, err
}

// maxSamplers bounds the cores that sample one table, since each keeps a whole sample.
const maxSamplers = 4

func (s *session) analyze(r *catalog.Relation) (err error) {
	parts := []stats.Rows{s.visibleRows(r)}
	if !s.txn.kv.HasWrites() {
		if parts, err = s.server.rows.Parts(s.Context(), s.database, r, min(s.workers(), maxSamplers)); err != nil {
			return err
		}
	}
	return s.server.stats.Analyze(s.database, r, parts...)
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

// sharesPlans reports whether the session's database is a follower so small that
// it does without statistics, and so can use the plans of all others like it.
func (s *session) sharesPlans() bool { return s.schema.Follows() && !s.rows.IsLarge() }

// plannedFor returns the database whose statistics set the session's plans apart
// from others of the same catalog, or 0.
func (s *session) plannedFor() catalog.OID {
	if s.schema.Follows() && s.rows.IsLarge() {
		return s.database
	}
	return 0
}

// statistics describes a table to the planner.
func (s *session) statistics(r *catalog.Relation) *stats.Table {
	switch {
	case s.sharesPlans():
		return nil
	case s.past.active():
		return s.Statistics(r)
	}
	return s.server.stats.Of(s.database, r, s.visibleRows(r))
}

// Statistics implements virtual.Session.
func (s *session) Statistics(r *catalog.Relation) *stats.Table {
	if !r.HasRows() {
		return nil
	}
	return s.server.stats.Known(s.database, r)
}

// Changed implements run.Session.
func (s *session) Changed(r *catalog.Relation, w stats.Writes) {
	if s.sharesPlans() {
		s.rows.Grew(w.Growth)
	}
	if !s.sharesPlans() {
		s.server.stats.Changed(s.database, r, w)
	}
}

// visibleRows reads within the transaction only if it must, since that counts against the statement's limits.
func (s *session) visibleRows(r *catalog.Relation) stats.Rows {
	if s.txn.kv.HasWrites() {
		return s.rows.Rows(s.Context(), s.txn.kv, r)
	}
	return s.server.rows.Rows(s.Context(), s.database, r)
}

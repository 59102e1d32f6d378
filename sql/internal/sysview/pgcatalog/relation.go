package pgcatalog

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	keys := Keys[*catalog.Relation]{}
	for column := range strings.FieldsSeq("tablename viewname matviewname sequencename relname") {
		keys[column] = ByRelationName[*catalog.Relation]
	}
	for column := range strings.FieldsSeq("seqrelid ev_class relid") {
		keys[column] = ByOID[*catalog.Relation]
	}
	define := func(names string, cell func(*Scan, *catalog.Relation, string) types.Value, keep func(*catalog.Relation) bool) {
		Define(names, Objects[*catalog.Relation](0.1), Where(keep), cell, keys)
	}
	ofKind := func(kinds ...catalog.RelationKind) func(*catalog.Relation) bool {
		return func(r *catalog.Relation) bool { return slices.Contains(kinds, Kind(r)) }
	}
	define("pg_tables", relationViewCell, ofKind(catalog.Table, catalog.PartitionedTable))
	define("pg_views", relationViewCell, ofKind(catalog.View))
	define("pg_matviews", relationViewCell, ofKind(catalog.MaterializedView))
	define("pg_sequence pg_sequences pg_statio_all_sequences pg_statio_user_sequences", sequenceCell, ofKind(catalog.Sequence))
	define("pg_rewrite", ruleCell, func(r *catalog.Relation) bool { return r.RuleOID != 0 })

	// sqld counts no scans or blocks, so these views have only names and the number of rows.
	define("pg_stat_all_tables pg_stat_user_tables pg_statio_all_tables pg_statio_user_tables", relationViewCell,
		func(r *catalog.Relation) bool {
			return !r.IsSystem() && (r.IsTable() || r.Kind == catalog.MaterializedView)
		})
	Define("pg_stat_all_indexes pg_stat_user_indexes pg_statio_all_indexes pg_statio_user_indexes", Objects[*catalog.Relation](0.2), indexesOf,
		func(s *Scan, c class, column string) types.Value {
			return indexCell(s, c, Choose(column == "indexrelname", "indexname", column))
		}, keys)
}

// relationViewCell has the columns of the views that show a relation by name.
func relationViewCell(s *Scan, r *catalog.Relation, column string) types.Value {
	switch column {
	case "relid":
		return Int(r.OID)
	case "schemaname":
		return Text(s.SchemaName(r.Schema))
	case "tablename", "viewname", "matviewname", "sequencename", "relname":
		return Text(r.Name)
	case "tableowner", "viewowner", "matviewowner", "sequenceowner":
		return Text(s.RoleName(r.Owner))
	case "hasindexes":
		return Bool(len(r.Indexes) > 0)
	case "hastriggers":
		return Bool(hasTriggers(s, r))
	case "rowsecurity":
		return Bool(r.RowSecurity)
	case "hasrules":
		return Bool(false)
	case "ispopulated":
		return Bool(!r.Unpopulated)
	case "definition":
		return Text(describe.With(s, false).ViewDefinition(r))
	case "n_live_tup":
		rows := estimatedRows(s, r, -1)
		return If(rows >= 0, Int(int64(rows)))
	}
	return types.Null
}

func sequenceCell(s *Scan, r *catalog.Relation, column string) types.Value {
	switch q := r.Sequence; column {
	case "seqrelid":
		return Int(r.OID)
	case "seqtypid", "data_type":
		return Int(q.Type.OID)
	case "seqstart", "start_value":
		return Int(q.Start)
	case "seqincrement", "increment_by":
		return Int(q.Increment)
	case "seqmax", "max_value":
		return Int(q.Max)
	case "seqmin", "min_value":
		return Int(q.Min)
	case "seqcache", "cache_size":
		return Int(q.Cache)
	case "seqcycle", "cycle":
		return Bool(q.Cycle)
	case "last_value":
		if held, _ := s.Rights.Held(r); held&(catalog.Select|catalog.Usage) == 0 {
			return types.Null
		}
		store, txn := s.Session().Storage()
		state, err := store.Sequence(txn, r)
		return If(s.Check(err) && state.Called, Int(state.Last))
	}
	return relationViewCell(s, r, column)
}

// ruleCell shows the rule by which PostgreSQL makes a relation a view.
func ruleCell(_ *Scan, r *catalog.Relation, column string) types.Value {
	switch column {
	case "oid":
		return Int(r.RuleOID)
	case "rulename":
		return Text("_RETURN")
	case "ev_class":
		return Int(r.OID)
	case "ev_type":
		return Int('1')
	case "ev_enabled":
		return Int(catalog.FireOnOrigin)
	case "is_instead":
		return Bool(true)
	case "ev_qual":
		return Text("<>")
	}
	return describe.NodeTree(describe.Expression, r.OID)
}

package describe

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/pgerror"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// ofOID declares a function whose first parameter is an OID.
func ofOID(signature string, f func(*Scan, catalog.OID) types.Value) {
	fn.Stable(signature, Function(func(s *Scan, args []types.Value) types.Value { return f(s, OIDOf(args[0])) }))
}

// Whether a bare name finds an object.
func init() {
	ofOID("pg_table_is_visible(oid) bool", func(s *Scan, oid catalog.OID) types.Value {
		o := relationOrIndex(s, oid)
		return If(o != nil, Bool(o != nil && s.RelationVisible(o)))
	})
	ofOID("pg_type_is_visible(oid) bool", func(s *Scan, oid catalog.OID) types.Value {
		t := s.Type(oid)
		return If(t != nil, Bool(t != nil && s.TypeVisible(t)))
	})
	ofOID("pg_function_is_visible(oid) bool", func(s *Scan, oid catalog.OID) types.Value {
		f := s.FunctionByOID(oid)
		return If(f != nil, Bool(f != nil && s.FunctionVisible(f)))
	})
	ofOID("pg_operator_is_visible(oid) bool", func(s *Scan, oid catalog.OID) types.Value {
		op := s.OperatorByOID(oid)
		return If(op != nil, Bool(op != nil && s.OperatorVisible(op)))
	})
	for kind, class := range map[string]catalog.Class{
		"collation": catalog.ClassCollation, "statistics_obj": catalog.ClassStatistics,
		"ts_config": catalog.ClassTextConfig, "ts_dict": catalog.ClassTextDictionary,
	} {
		ofOID("pg_"+kind+"_is_visible(oid) bool", func(s *Scan, oid catalog.OID) types.Value {
			if o := s.Object(oid); o != nil && o.Class() == class {
				return Bool(s.Visible(o))
			}
			return types.Null
		})
	}
	// Objects of these kinds are all built in, and nothing can hide them.
	for kind := range strings.FieldsSeq("conversion opclass opfamily ts_parser ts_template") {
		ofOID("pg_"+kind+"_is_visible(oid) bool", func(_ *Scan, oid catalog.OID) types.Value { return If(oid < catalog.FirstUserOID, Bool(true)) })
	}
}

// Questions about what sqld does not have.
func init() {
	ofOID("pg_is_other_temp_schema(oid) bool", func(*Scan, catalog.OID) types.Value { return Bool(false) })
	for _, signature := range []string{
		"pg_collation_actual_version(oid) text", "pg_database_collation_actual_version(oid) text", "pg_column_compression(any) text",
		"pg_last_wal_receive_lsn() pg_lsn", "pg_last_wal_replay_lsn() pg_lsn", "pg_last_xact_replay_timestamp() timestamptz",
	} {
		fn.Stable(signature, Function(func(*Scan, []types.Value) types.Value { return types.Null }))
	}
	fn.Volatile("pg_jit_available() bool", Function(func(*Scan, []types.Value) types.Value { return Bool(false) }))
	// Counters and indexes are always up to date, so there is nothing to flush, and none of it is reported.
	for _, signature := range []string{
		"pg_stat_clear_snapshot() void", "pg_stat_force_next_flush() void",
		"brin_summarize_new_values(regclass) int4", "gin_clean_pending_list(regclass) int8",
	} {
		fn.Volatile(signature, Function(func(*Scan, []types.Value) types.Value { return Int(0) }))
	}
	ofOID("pg_tablespace_location(oid) text", func(*Scan, catalog.OID) types.Value { return types.NewText("") })
}

func init() {
	ofOID("pg_relation_is_publishable(regclass) bool", func(s *Scan, oid catalog.OID) types.Value {
		r := s.Relation(oid)
		return If(relationOrIndex(s, oid) != nil, Bool(r != nil && r.IsTable() && !r.IsSystem() && r.Persistence == catalog.Permanent))
	})
	ofOID("pg_get_replica_identity_index(regclass) regclass", replicaIdentityIndex)
	fn.Stable("pg_sequence_parameters(sequence_oid oid, out start_value int8, out minimum_value int8, out maximum_value int8, "+
		"out increment int8, out cycle_option bool, out cache_size int8, out data_type oid) record", RowFunction(sequenceParameters))
	fn.Stable("pg_get_serial_sequence(text, text) text", plain(serialSequence))
	fn.Stable("pg_options_to_table(options_array text[], out option_name text, out option_value text) setof record",
		SetFunction(func(_ *Scan, args []types.Value, emit func(...types.Value)) {
			for _, option := range args[0].Array().Elems {
				if !option.IsNull() {
					name, value, found := strings.Cut(option.Text(), "=")
					emit(types.NewText(name), If(found, types.NewText(value)))
				}
			}
		}))
	fn.Stable("pg_get_keywords(out word text, out catcode char, out barelabel bool, out catdesc text, out baredesc text) setof record",
		SetFunction(func(_ *Scan, _ []types.Value, emit func(...types.Value)) {
			for word, category := range lexer.Keywords() {
				bare := lexer.IsBareLabel(word)
				emit(Text(word), Int(category), Bool(bare), Text(keywordCategories[category]), Text(Choose(bare, "can be bare label", "requires AS")))
			}
		}))
}

var keywordCategories = map[lexer.Category]string{
	'U': "unreserved", 'C': "unreserved (cannot be function or type name)", 'T': "reserved (can be function or type name)", 'R': "reserved",
}

func replicaIdentityIndex(s *Scan, oid catalog.OID) types.Value {
	if r := s.Relation(oid); r != nil {
		for _, x := range r.Indexes {
			if x.ReplicaIdentity || x.Primary && !x.Deferrable && (r.ReplicaIdentity == 0 || r.ReplicaIdentity == 'd') {
				return Int(x.OID)
			}
		}
	}
	return types.Null
}

func serialSequence(w Writer, args []types.Value) string {
	r := w.Relation(relationNamed(w.Scan, args[0].Text()))
	if r == nil {
		return ""
	}
	c := r.ColumnNamed(args[1].Text())
	if c == nil {
		fail(w.Scan, pgerror.UndefinedColumn, `column "%s" of relation "%s" does not exist`, args[1].Text(), r.Name)
		return ""
	}
	for _, sequence := range w.OwnedSequences(catalog.Address{OID: r.OID, Column: c.ID}) {
		return w.qualified(&sequence.Header)
	}
	return ""
}

func sequenceParameters(s *Scan, args []types.Value) []types.Value {
	r := s.Relation(OIDOf(args[0]))
	if r == nil || r.Sequence == nil {
		fail(s, pgerror.UndefinedTable, "sequence with OID %d does not exist", args[0].Int())
		return nil
	}
	if held, _ := s.Rights.Held(r); held == 0 {
		s.Check(catalog.PermissionDenied(r))
	}
	q := r.Sequence
	return []types.Value{Int(q.Start), Int(q.Min), Int(q.Max), Int(q.Increment), Bool(q.Cycle), Int(q.Cache), Int(q.Type.OID)}
}

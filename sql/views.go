package sql

import (
	"encoding/hex"
	"maps"
	"slices"
	"strings"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/types"
)

// record is a row of a view, by the names of its columns. The others are NULL.
type record map[string]types.Value

func init() {
	sessionView(12073, "pg_locks", (*session).lockRecords, `locktype text, database oid, relation oid, page int4, tuple int2,
		virtualxid text, transactionid xid, classid oid, objid oid, objsubid int2, virtualtransaction text, pid int4,
		mode text, granted bool, fastpath bool, waitstart timestamptz`)
	sessionView(12077, "pg_cursors", (*session).cursorRecords,
		`name text, statement text, is_holdable bool, is_binary bool, is_scrollable bool, creation_time timestamptz`)
	sessionView(12095, "pg_prepared_statements", (*session).preparedRecords, `name text, statement text,
		prepare_time timestamptz, parameter_types _regtype, from_sql bool, generic_plans int8, custom_plans int8`)
	sessionView(12104, "pg_settings", (*session).settingRecords, `name text, setting text, unit text, category text,
		short_desc text, extra_desc text, context text, vartype text, source text, min_val text, max_val text,
		enumvals _text, boot_val text, reset_val text, sourcefile text, sourceline int4, pending_restart bool`)
	sessionView(12222, "pg_stat_activity", (*session).activityRecords, `datid oid, datname name, pid int4, leader_pid int4,
		usesysid oid, usename name, application_name text, client_addr inet, client_hostname text, client_port int4,
		backend_start timestamptz, xact_start timestamptz, query_start timestamptz, state_change timestamptz,
		wait_event_type text, wait_event text, state text, backend_xid xid, backend_xmin xid, query_id int8,
		query text, backend_type text`)
}

// systemRelation returns a relation with columns given as "name type, …". It takes three OIDs.
func systemRelation(oid, schema catalog.OID, name, columns string) *catalog.Relation {
	r := &catalog.Relation{Header: catalog.Header{OID: oid, Name: name, Schema: schema}, ArrayTypeOID: oid + 1, RowTypeOID: oid + 2}
	for column := range strings.SplitSeq(columns, ",") {
		words := strings.Fields(column)
		r.Columns = append(r.Columns, &catalog.Column{Name: words[0], Type: types.ByName(words[1])})
	}
	return r
}

// sessionView declares a relation of pg_catalog that shows sessions' own state.
func sessionView(oid catalog.OID, name string, records func(*session) []record, columns string) {
	r := systemRelation(oid, catalog.PgCatalog, name, columns)
	r.Virtual = &catalog.Virtual{Scan: func(reader *catalog.Reader, yield func([]types.Value) bool) error {
		row := make([]types.Value, len(r.Columns))
		for _, rec := range records(reader.Env.Session.(*session)) {
			for i, col := range r.Columns {
				row[i] = rec[col.Name]
			}
			if !yield(row) {
				break
			}
		}
		return nil
	}}
	catalog.RegisterSystemRelation(r)
}

func (s *session) lockRecords() (records []record) {
	for _, lock := range s.server.db.Locks() {
		o := lock.Object
		if store.IsPresence(o) {
			continue
		}
		rec := record{
			"database": integer(o.Database), "pid": integer(lock.Session), "mode": types.NewText(lock.Mode.String()),
			"granted": types.NewBool(lock.Granted), "fastpath": types.NewBool(false), "waitstart": timestamp(lock.Since),
		}
		switch rec["locktype"] = types.NewText(lockType(lock)); {
		case lock.Row != nil:
			rec["database"], rec["virtualxid"] = types.Null, types.Null
			if s.Superuser() { // a key holds values of its row
				rec["virtualxid"] = types.NewText(hex.EncodeToString(lock.Row))
			}
		case o.Advisory:
			rec["classid"], rec["objid"], rec["objsubid"] = integer(o.ID>>32), integer(uint32(o.ID)), integer(o.Class)
		case o.Class == uint32(catalog.ClassRelation):
			rec["relation"] = integer(o.ID)
		default:
			rec["classid"], rec["objid"], rec["objsubid"] = integer(o.Class), integer(uint32(o.ID)), integer(0)
		}
		records = append(records, rec)
	}
	return records
}

func lockType(lock kv.LockStatus) string {
	switch {
	case lock.Row != nil:
		return "tuple"
	case lock.Object.Advisory:
		return "advisory"
	case lock.Object.Class == uint32(catalog.ClassRelation):
		return "relation"
	}
	return "object"
}

func (s *session) cursorRecords() (records []record) {
	for _, p := range s.portals {
		if p.name != "" {
			records = append(records, record{
				"name": types.NewText(p.name), "statement": types.NewText(p.text), "creation_time": timestamp(p.created),
				"is_holdable": types.NewBool(p.holdable), "is_binary": types.NewBool(p.binary),
				"is_scrollable": types.NewBool(p.scroller != nil && p.kept != nil),
			})
		}
	}
	return records
}

func (s *session) preparedRecords() (records []record) {
	for _, name := range slices.Sorted(maps.Keys(s.prepared)) {
		if p := s.prepared[name]; name != "" {
			var params []types.Value
			for _, t := range p.statement.inputs.Params {
				params = append(params, integer(t.OID))
			}
			records = append(records, record{
				"name": types.NewText(name), "statement": types.NewText(p.text), "prepare_time": timestamp(p.created),
				"parameter_types": array(params), "from_sql": types.NewBool(p.fromSQL),
				"generic_plans": types.NewInt(p.runs - p.statement.customRuns), "custom_plans": types.NewInt(p.statement.customRuns),
			})
		}
	}
	return records
}

func (s *session) settingRecords() (records []record) {
	for d := range setting.Definitions() {
		if d.Hidden {
			continue
		}
		current, initial := s.settings.Get(d), s.settings.Default(d)
		rec := record{
			"name": types.NewText(d.Name), "short_desc": types.NewText(d.Description), "context": types.NewText(string(d.Context)),
			"vartype": types.NewText(string(d.Kind)), "source": types.NewText("default"), "pending_restart": types.NewBool(false),
			"setting": types.NewText(d.Plain(current.Text)), "boot_val": types.NewText(d.Plain(d.Default)),
			"reset_val": types.NewText(d.Plain(initial.Text)),
		}
		if current != initial {
			rec["source"] = types.NewText("session")
		}
		if d.Unit != "" {
			rec["unit"] = types.NewText(d.Unit)
		}
		switch d.Kind {
		case setting.Integer, setting.Real:
			rec["min_val"], rec["max_val"] = types.NewText(d.Format(d.Min)), types.NewText(d.Format(d.Max))
		case setting.Enum:
			rec["enumvals"] = textArray(d.Options)
		}
		records = append(records, rec)
	}
	return records
}

var activityStates = map[pgwire.TxStatus]string{
	0: "active", pgwire.TxIdle: "idle", pgwire.TxOpen: "idle in transaction", pgwire.TxFailed: "idle in transaction (aborted)",
}

func (s *session) activityRecords() (records []record) {
	waits := map[int32]string{}
	for _, lock := range s.server.db.Locks() {
		if !lock.Granted {
			waits[lock.Session] = lockType(lock)
		}
	}
	cluster := s.schema.Catalog()
	for _, other := range s.server.allSessions() {
		now := other.activity.current()
		rec := record{
			"datid": integer(other.database), "pid": integer(other.id), "usesysid": integer(other.login),
			"application_name": types.NewText(now.application), "query": types.NewText("<insufficient privilege>"),
		}
		if database := cluster.Database(other.database); database != nil {
			rec["datname"] = types.NewText(database.Name)
		}
		if role := cluster.Role(other.login); role != nil {
			rec["usename"] = types.NewText(role.Name)
		}
		if records = append(records, rec); !s.Rights().ActsAs(other.login) && !s.Rights().ActsAs(catalog.ReadAllStatsRole) {
			continue
		}
		maps.Copy(rec, record{
			"client_addr": s.host(other.client), "client_port": port(other.client), "backend_start": timestamp(other.started),
			"query_start": timestamp(now.queryStart), "state_change": timestamp(now.changeAt), "query": types.NewText(now.query),
			"state": types.NewText(activityStates[now.idle]), "backend_type": types.NewText("client backend"),
		})
		if now.idle != pgwire.TxIdle {
			rec["xact_start"] = timestamp(now.transactionStart)
		}
		if event, waiting := waits[other.id]; waiting {
			rec["wait_event_type"], rec["wait_event"] = types.NewText("Lock"), types.NewText(event)
		} else if now.idle != 0 {
			rec["wait_event_type"], rec["wait_event"] = types.NewText("Client"), types.NewText("ClientRead")
		}
	}
	return records
}

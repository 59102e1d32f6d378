package sql

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// past is the moment that sqld.as_of names, and the transaction's hold on it.
type past struct {
	moment time.Time // zero for the present
	// The rest is set from the transaction's first query on.
	snapshot kv.Snapshot
	catalog  *catalog.Catalog
}

func (p *past) active() bool { return !p.moment.IsZero() }

func (p *past) leave() { p.snapshot, p.catalog = kv.Snapshot{}, nil }

// enterPast has the next query read the moment of sqld.as_of, if that is set.
// It is called for each query, because the privileges are always today's.
func (s *session) enterPast() (err error) {
	if !s.past.active() {
		return nil
	}
	if s.past.catalog == nil {
		if s.past.snapshot, err = s.txn.kv.SnapshotAt(s.past.moment); err != nil {
			return err
		}
	}
	s.past.catalog, err = s.schema.Past(s.past.snapshot)
	return err
}

// checkAsOf turns a timestamp, or an interval from now, into a moment within the history kept.
func (s *session) checkAsOf(text string) (setting.Value, error) {
	if strings.TrimSpace(text) == "" {
		return setting.Value{}, nil
	}
	moment, err := datetime.ParseMoment(s.env, text, time.Now())
	if err != nil {
		return setting.Value{}, setting.AsOf.Invalid(text).
			WithHint("Give a timestamp with time zone, or an interval such as '-10 minutes'.")
	}
	if moment.After(time.Now()) {
		return setting.Value{}, pgerror.New(pgerror.InvalidParameterValue, `sqld.as_of cannot be in the future: "%s"`, text).
			WithHint("An interval into the past is negative, as in '-10 minutes'.")
	}
	if _, err := s.txn.kv.SnapshotAt(moment); err != nil {
		return setting.Value{}, err
	}
	return setting.Value{Text: types.TimestampTZ.Text(types.NewEnv(), timestamp(moment)), Number: moment.UnixMicro()}, nil
}

func init() { fn.Volatile("pg_export_snapshot() text", sessionCall(exportSnapshot)) }

func (s *session) snapshotName(v kv.Version) string {
	return fmt.Sprintf("%08X-%016X", s.id, uint64(v))
}

// exportSnapshot lets other sessions see what this transaction sees, until it ends.
func exportSnapshot(s *session, _ []types.Value) (types.Value, error) {
	if len(s.txn.savepoints) > 0 {
		return types.Null, pgerror.New(pgerror.ActiveSQLTransaction, "cannot export a snapshot from a subtransaction")
	}
	in, err := s.inputs(nil)
	if err != nil {
		return types.Null, err
	}
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	s.exported = append(s.exported, in.Snapshot.Version())
	return types.NewText(s.snapshotName(in.Snapshot.Version())), nil
}

func (s *session) withdrawSnapshots() {
	if len(s.exported) > 0 {
		s.server.mu.Lock()
		defer s.server.mu.Unlock()
		s.exported = nil
	}
}

// importSnapshot runs SET TRANSACTION SNAPSHOT.
func (s *session) importSnapshot(name string) error {
	if s.txn.queried || len(s.txn.savepoints) > 0 {
		return pgerror.New(pgerror.ActiveSQLTransaction, "SET TRANSACTION SNAPSHOT must be called before any query")
	}
	if s.isolation() == kv.ReadCommitted {
		return pgerror.New(pgerror.FeatureNotSupported, "a snapshot-importing transaction must have isolation level SERIALIZABLE or REPEATABLE READ")
	}
	if err := s.txn.kv.SetIsolation(s.isolation()); err != nil {
		return err
	}
	if err := s.startAt(name); err != nil {
		return err
	}
	return s.fixIsolation()
}

// startAt works under the server's lock, which keeps the exporting transaction from ending.
func (s *session) startAt(name string) error {
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	for _, other := range s.server.sessions {
		switch i := slices.IndexFunc(other.exported, func(v kv.Version) bool { return other.snapshotName(v) == name }); {
		case i < 0:
		case other.database != s.database:
			return pgerror.New(pgerror.FeatureNotSupported, "cannot import a snapshot from a different database")
		default:
			return s.txn.kv.StartAt(other.exported[i])
		}
	}
	return pgerror.New(pgerror.InvalidParameterValue, `invalid snapshot identifier: "%s"`, name)
}

func init() {
	fn.Volatile("undrop(name text) text", sessionCall(undrop)).Schema = catalog.SqldSchema
	fn.Volatile("undrop(name text, new_name text) text", sessionCall(undrop)).Schema = catalog.SqldSchema
	catalog.RegisterSystemRelation(&catalog.Relation{
		Header: catalog.Header{OID: catalog.SqldSchema + 1, Name: "dropped_tables", Schema: catalog.SqldSchema}, RowTypeOID: catalog.SqldSchema + 2,
		Columns: []*catalog.Column{
			{Name: "schema_name", Type: types.Name}, {Name: "table_name", Type: types.Name},
			{Name: "table_owner", Type: types.Name}, {Name: "dropped_at", Type: types.TimestampTZ},
		},
		Virtual: &catalog.Virtual{Scan: scanDroppedTables},
	})
}

func scanDroppedTables(r *catalog.Reader, yield func([]types.Value) bool) error {
	s := r.Env.Session.(*session)
	list, err := s.schema.DroppedTables(s.txn.kv)
	for _, d := range list {
		owner := types.Null
		if role := r.Catalog.Role(d.Owner); role != nil {
			owner = types.NewText(role.Name)
		}
		if !yield([]types.Value{types.NewText(d.Schema), types.NewText(d.Name), owner, timestamp(d.Dropped)}) {
			break
		}
	}
	return err
}

// undrop restores a dropped table, and returns its qualified name.
func undrop(s *session, args []types.Value) (types.Value, error) {
	if err := s.checkWritable("sqld.undrop()"); err != nil {
		return types.Null, err
	}
	var names [2][]string
	for i, arg := range args {
		node, _ := parser.ParseExpr(arg.Text())
		for _, field := range node.GetColumnRef().GetFields() {
			names[i] = append(names[i], field.GetString_().GetSval())
		}
		if names[i] == nil {
			return types.Null, pgerror.New(pgerror.InvalidName, `invalid table name "%s"`, arg.Text()).
				WithHint("Spell it as in SQL, with double quotes where it needs them.")
		}
	}
	outcome, err := s.alter(s.changes(tree.Inputs{}, nil).Undrop(names[0], names[1]), nil)
	return types.NewText(outcome.Tag), err
}

package sequence

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/types"
)

// Session is what these functions need of an Env's session.
type Session interface {
	// LockRelation locks a relation until the transaction ends, and returns the catalog as it is then.
	LockRelation(catalog.OID, kv.LockMode) (*catalog.Catalog, error)
	Rights() catalog.Rights
	Storage() (*rowstore.Store, *kv.Txn)
	ReadOnly() bool
	Sequences() *Memory
}

// Memory has the values that a session has last had from sequences. The zero value has none.
type Memory struct {
	values map[catalog.OID]int64
	// last is the sequence that was advanced last.
	last catalog.OID
}

func (m *Memory) remember(oid catalog.OID, v int64) {
	if m.values == nil {
		m.values = map[catalog.OID]int64{}
	}
	m.values[oid] = v
}

// NextIdentity is nextval for an identity column's default. It checks no
// privilege, so it is not declared, and no statement can name it.
var NextIdentity = &fn.Function{
	Schema: types.CatalogSchema, Name: "nextval", Kind: fn.KindFunction, Strict: true, Volatility: fn.IsVolatile,
	Params: []fn.Param{{Type: types.RegClass}}, Result: types.Int8, Body: fn.Env1(nextIdentity),
}

func init() {
	fn.Volatile("nextval(regclass) int8", fn.Env1(func(env *types.Env, oid types.OID) (int64, error) {
		return next(env, oid, catalog.Usage|catalog.Update)
	}))
	fn.Volatile("currval(regclass) int8", fn.Env1(current))
	fn.Volatile("lastval() int8", fn.Env0(last))
	fn.Volatile("setval(regclass, int8) int8", fn.Env2(func(env *types.Env, oid types.OID, v int64) (int64, error) {
		return set(env, oid, v, true)
	}))
	fn.Volatile("setval(regclass, int8, bool) int8", fn.Env3(set))
	fn.Volatile("pg_sequence_last_value(regclass) int8", fn.Env1(lastValue))
}

// open locks a sequence, on which the session must have one of some privileges, if any are given.
func open(env *types.Env, oid types.OID, anyOf catalog.Privileges) (Session, *catalog.Relation, error) {
	s, ok := env.Session.(Session)
	if !ok {
		return nil, nil, pgerror.Unsupported("using a sequence here")
	}
	c, err := s.LockRelation(oid, kv.RowExclusive)
	if err != nil {
		return nil, nil, err
	}
	object := c.Object(oid)
	r, _ := object.(*catalog.Relation)
	switch {
	case object == nil:
		return nil, nil, pgerror.New(pgerror.UndefinedTable, "could not open relation with OID %d", oid)
	case r == nil || r.Kind != catalog.Sequence:
		return nil, nil, pgerror.New(pgerror.WrongObjectType, `"%s" is not a sequence`, object.Head().Name)
	}
	if rights := s.Rights(); anyOf != 0 && !rights.Superuser() {
		if held, _ := rights.Held(r); held&anyOf == 0 {
			return nil, nil, catalog.PermissionDenied(r)
		}
	}
	return s, r, nil
}

func checkWritable(s Session, r *catalog.Relation, function string) error {
	if s.ReadOnly() && r.Persistence != catalog.Temporary {
		return pgerror.New(pgerror.ReadOnlySQLTransaction, "cannot execute %s() in a read-only transaction", function)
	}
	return nil
}

func next(env *types.Env, oid types.OID, anyOf catalog.Privileges) (int64, error) {
	s, r, err := open(env, oid, anyOf)
	if err != nil {
		return 0, err
	}
	return advance(s, r)
}

// nextIdentity is the default of an identity column. Whoever may write the
// column needs no privilege on its sequence, but gets no other sequence this way.
func nextIdentity(env *types.Env, oid types.OID) (int64, error) {
	s, r, err := open(env, oid, 0)
	if err != nil {
		return 0, err
	}
	if !r.Sequence.Identity {
		return next(env, oid, catalog.Usage|catalog.Update)
	}
	return advance(s, r)
}

func advance(s Session, r *catalog.Relation) (int64, error) {
	if err := checkWritable(s, r, "nextval"); err != nil {
		return 0, err
	}
	store, txn := s.Storage()
	v, err := store.NextValue(txn, r)
	if err == nil {
		m := s.Sequences()
		m.remember(r.OID, v)
		m.last = r.OID
	}
	return v, err
}

func current(env *types.Env, oid types.OID) (int64, error) {
	s, r, err := open(env, oid, catalog.Select|catalog.Usage)
	if err != nil {
		return 0, err
	}
	v, ok := s.Sequences().values[oid]
	if !ok {
		return 0, pgerror.New(pgerror.ObjectNotInPrerequisiteState, `currval of sequence "%s" is not yet defined in this session`, r.Name)
	}
	return v, nil
}

func last(env *types.Env) (int64, error) {
	if s, ok := env.Session.(Session); ok && s.Sequences().last != 0 {
		if v, err := current(env, s.Sequences().last); !pgerror.Is(err, pgerror.UndefinedTable) {
			return v, err
		}
	}
	return 0, pgerror.New(pgerror.ObjectNotInPrerequisiteState, "lastval is not yet defined in this session")
}

func set(env *types.Env, oid types.OID, v int64, called bool) (int64, error) {
	s, r, err := open(env, oid, catalog.Update)
	if err != nil {
		return 0, err
	}
	if err := checkWritable(s, r, "setval"); err != nil {
		return 0, err
	}
	store, txn := s.Storage()
	if err = store.SetSequence(txn, r, rowstore.SequenceState{Last: v, Called: called}); err == nil && called {
		s.Sequences().remember(oid, v)
	}
	return v, err
}

func lastValue(env *types.Env, oid types.OID) (types.Value, error) {
	s, r, err := open(env, oid, catalog.Select|catalog.Usage)
	if err != nil {
		return types.Null, err
	}
	store, txn := s.Storage()
	state, err := store.Sequence(txn, r)
	if !state.Called {
		return types.Null, err
	}
	return types.NewInt(state.Last), nil
}

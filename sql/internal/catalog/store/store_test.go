package store

import (
	"slices"
	"testing"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/types"
)

type fixture struct {
	*testing.T
	db    *kv.DB
	store *Store
	freed []catalog.StorageID
}

func setUp(t *testing.T) *fixture {
	f := &fixture{T: t}
	var err error
	f.db, err = pebblekv.OpenMemory(pebblekv.Options{History: time.Hour})
	f.check(err)
	t.Cleanup(func() { f.check(f.db.Close()) })
	f.restart()
	return f
}

func (f *fixture) check(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

// restart forgets all that is in memory, as a crash does.
func (f *fixture) restart() {
	var err error
	f.store, err = Open(f.Context(), f.db, f)
	f.check(err)
}

func (f *fixture) Free(_ *kv.Txn, _ catalog.OID, id catalog.StorageID) error {
	f.freed = append(f.freed, id)
	return nil
}

func (f *fixture) Drop(txn *kv.Txn, db catalog.OID) error { return f.Free(txn, db, wholeDatabase) }

func (f *fixture) connect() *Session {
	s, err := f.store.Connect(f.Context(), catalog.PostgresDatabase)
	f.check(err)
	return s
}

func (f *fixture) oid(s *Session) catalog.OID {
	oid, err := s.NewOID()
	f.check(err)
	return oid
}

func (f *fixture) table(s *Session, schema catalog.OID, name string) *catalog.Relation {
	storage, err := s.NewStorage()
	f.check(err)
	return &catalog.Relation{Header: catalog.Header{OID: f.oid(s), Name: name, Schema: schema}, Kind: catalog.Table, Storage: storage}
}

func (f *fixture) commit(s *Session, puts ...catalog.Root) {
	s.Apply(puts, nil)
	_, err := s.Commit(f.db.Begin(kv.ReadCommitted))
	f.check(err)
}

func TestTypesAndConstantsSurviveRestart(t *testing.T) {
	f := setUp(t)
	s := f.connect()
	// The table comes first in key order, so loading must link ahead.
	table := f.table(s, catalog.PublicSchema, "t")
	mood := &catalog.Type{
		Header: catalog.Header{OID: f.oid(s), Name: "mood", Schema: catalog.PublicSchema}, Kind: types.KindEnum,
		ArrayTypeOID: f.oid(s), Labels: []catalog.Label{{OID: f.oid(s), Name: "calm", Key: []byte{0x80}}},
	}
	f.commit(s, mood)
	moods := s.Catalog().Type(mood.ArrayTypeOID)
	missing, err := moods.Parse(types.NewEnv(), "{calm,NULL}")
	f.check(err)
	table.ACL, table.Columns = catalog.ACL{}, []*catalog.Column{
		{ID: 1, Name: "moods", Type: moods, Missing: missing},
		{ID: 2, Dropped: true},
		{ID: 3, Name: "code", Type: types.Varchar.WithMod(9).WithCollation(collation.C)},
	}
	f.commit(s, table)

	f.restart()
	s = f.connect()
	got := s.Catalog().RelationNamed(catalog.PublicSchema, "t")
	if text := got.Columns[0].Type.Text(types.NewEnv(), got.Columns[0].Missing); text != "{calm,NULL}" {
		t.Errorf("the value for old rows is %s", text)
	}
	if code := got.Columns[2].Type; code.Mod != 9 || code.Collation != collation.C {
		t.Errorf("the type has modifier %d and collation %v", code.Mod, code.Collation)
	}
	if got.ACL == nil {
		t.Error("an empty access list has become the default one")
	}
	if next := f.table(s, catalog.PublicSchema, "u"); next.OID <= mood.Labels[0].OID || next.Storage <= table.Storage {
		t.Errorf("OID %d or storage %d is handed out again", next.OID, next.Storage)
	}
}

func TestEditsAreSeenWhenCommitted(t *testing.T) {
	f := setUp(t)
	a, b := f.connect(), f.connect()
	kept, undone, other := f.table(a, catalog.PublicSchema, "kept"), f.table(a, catalog.PublicSchema, "undone"), f.table(b, catalog.PublicSchema, "other")
	sees := func(s *Session, want ...*catalog.Relation) {
		t.Helper()
		for _, r := range []*catalog.Relation{kept, undone, other} {
			if got := s.Catalog().Relation(r.OID) != nil; got != slices.Contains(want, r) {
				t.Errorf("seeing %s is %t", r.Name, got)
			}
		}
	}
	a.Apply([]catalog.Root{kept}, nil)
	savepoint := a.Savepoint()
	a.Apply([]catalog.Root{undone}, []catalog.OID{kept.OID})
	f.commit(b, other)
	sees(a, undone, other)
	sees(b, other)
	a.RollbackTo(savepoint)
	f.commit(a)
	sees(b, kept, other)
	if a.Catalog() != b.Catalog() {
		t.Error("sessions without objects of their own do not share a catalog")
	}
	f.restart()
	sees(f.connect(), kept, other)
}

func TestTemporaryStorageIsFreedOnce(t *testing.T) {
	f := setUp(t)
	closed, crashed := f.connect(), f.connect()
	first, second := f.table(closed, catalog.TempSchema, "t"), f.table(crashed, catalog.TempSchema, "t")
	f.commit(closed, first)
	f.commit(crashed, second)
	if got := crashed.Catalog().RelationNamed(catalog.TempSchema, "t"); got.OID != second.OID {
		t.Error("a session sees another's temporary table")
	}
	f.check(closed.Close())
	f.restart()
	f.restart()
	if want := []catalog.StorageID{first.Storage, second.Storage}; !slices.Equal(f.freed, want) {
		t.Errorf("freed %v, want %v", f.freed, want)
	}
	if f.connect().HasTemporary() {
		t.Error("a temporary table was stored")
	}
}

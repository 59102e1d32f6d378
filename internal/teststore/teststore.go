package teststore

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"testing"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/fdbkv"
	"github.com/sqld/sqld/kv/pebblekv"
)

// ClusterVariable is the environment variable with the cluster file that tests are to use.
const ClusterVariable = "TEST_ON_FDB"

// OnFDB reports whether Open uses FoundationDB.
func OnFDB() bool { return os.Getenv(ClusterVariable) != "" }

// NeedFDB skips a test that has no cluster.
func NeedFDB(t testing.TB) {
	t.Helper()
	if !OnFDB() {
		t.Skip("needs FoundationDB: run make test-fdb")
	}
}

// Open returns a store that is closed when the test ends. An embedded one keeps an hour of history.
func Open(t testing.TB) *kv.DB {
	t.Helper()
	if OnFDB() {
		return NewShared(t).Open(t)
	}
	db, err := pebblekv.OpenMemory(pebblekv.Options{History: time.Hour, CacheSize: 32 << 20})
	return closing(t, db, err)
}

func closing(t testing.TB, db *kv.DB, err error) *kv.DB {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil && !errors.Is(err, kv.ErrClosed) {
			t.Error(err)
		}
	})
	return db
}

// BeginAlone starts a transaction that lasts until the test ends, in a store that
// nobody else writes meanwhile. Its reads then need no limit on their time.
func BeginAlone(t testing.TB, db *kv.DB) *kv.Txn {
	session := db.NewSession(0)
	t.Cleanup(session.Close)
	session.ReadInSteps(true)
	return session.Begin(kv.ReadCommitted)
}

// Shared names a store in a cluster.
type Shared struct{ ClusterFile, Name string }

// NewShared returns a new store, whose data is deleted when the test ends. It skips a test that has no cluster.
func NewShared(t testing.TB) Shared {
	t.Helper()
	NeedFDB(t)
	s := Shared{os.Getenv(ClusterVariable), "test-" + rand.Text()[:10]}
	t.Cleanup(func() {
		db, err := fdbkv.Open(s.ClusterFile, fdbkv.Options{Name: s.Name})
		if err == nil {
			_, err = db.Transact(context.Background(), func(txn *kv.Txn) error { return txn.ClearRange(kv.Range{}) })
			err = errors.Join(err, db.Close())
		}
		if err != nil {
			t.Error(err)
		}
	})
	return s
}

// Open joins the store as another process would, until the test ends.
func (s Shared) Open(t testing.TB) *kv.DB {
	t.Helper()
	db, err := fdbkv.Open(s.ClusterFile, fdbkv.Options{Name: s.Name})
	return closing(t, db, err)
}

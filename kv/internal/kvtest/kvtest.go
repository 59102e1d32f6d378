package kvtest

import (
	"errors"
	"strings"
	"testing"

	"github.com/sqld/sqld/kv"
)

// Store is an empty store under test.
type Store struct {
	*kv.DB
	// Churn has the engine do some of its background work now. No answer may
	// depend on it.
	Churn func()
	// KeySize and ValueSize are the longest that the suite writes.
	KeySize, ValueSize int
}

// Run runs the suite. open must see to the closing of its store, which a test
// may have closed already.
func Run(t *testing.T, open func(*testing.T) Store) {
	for name, test := range map[string]func(store){
		"InvalidWrites":      testInvalidWrites,
		"RangeClear":         testRangeClear,
		"LargeTransaction":   testLargeTransaction,
		"Seek":               testSeek,
		"Expiry":             testExpiry,
		"Close":              testClose,
		"Mutations":          testMutations,
		"Versionstamps":      testVersionstamps,
		"Hooks":              testHooks,
		"Fate":               testFate,
		"MappedRange":        testMappedRange,
		"MappedContinuation": testMappedContinuation,
		"MappedLargeResults": testMappedLargeResults,
		"MappedConflict":     testMappedConflict,
		"BadMappers":         testBadMappers,
		"RowLocks":           testRowLocks,
		"ManyRowLocks":       testManyRowLocks,
		"ObjectLocks":        testObjectLocks,
		"LockWaits":          testLockWaits,
		"Deadlock":           testDeadlock,
		"Transfers":          testTransfers,
		"Counters":           testCounters,
	} {
		t.Run(name, func(t *testing.T) { test(store{t, open(t)}) })
	}
	t.Run("Model", func(t *testing.T) { testModel(t, open) })
}

// store adds to a Store the shorthands that fail its test.
type store struct {
	*testing.T
	db Store
}

func (s store) ok(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s store) fails(err, want error) {
	s.Helper()
	if !errors.Is(err, want) {
		s.Fatalf("got error %v, want %v", err, want)
	}
}

func (s store) equal(got, want string) {
	s.Helper()
	if got != want {
		s.Fatalf("got %q, want %q", got, want)
	}
}

func (s store) begin(level kv.Isolation) *kv.Txn {
	txn := s.db.Begin(level)
	s.Cleanup(txn.Rollback)
	return txn
}

func (s store) snapshot(txn *kv.Txn) kv.Snapshot {
	s.Helper()
	snapshot, err := txn.Snapshot()
	s.ok(err)
	return snapshot
}

func (s store) now() kv.Snapshot { return s.snapshot(s.begin(kv.RepeatableRead)) }

func (s store) commit(txn *kv.Txn) kv.Version {
	s.Helper()
	v, err := txn.Commit()
	s.ok(err)
	return v
}

// write applies edits: "k=v" sets a key, "k>j" moves it, and "k" clears it.
func (s store) write(txn *kv.Txn, edits string) *kv.Txn {
	s.Helper()
	for edit := range strings.FieldsSeq(edits) {
		if key, value, ok := strings.Cut(edit, "="); ok {
			s.ok(txn.Set([]byte(key), []byte(value)))
		} else if from, to, ok := strings.Cut(edit, ">"); ok {
			s.ok(txn.Move([]byte(from), []byte(to)))
		} else {
			s.ok(txn.Clear([]byte(edit)))
		}
	}
	return txn
}

func (s store) put(edits string) kv.Version {
	s.Helper()
	return s.commit(s.write(s.begin(kv.ReadCommitted), edits))
}

// drain returns the rest of a scan as "k=v k=v".
func (s store) drain(it *kv.Iterator) string {
	s.Helper()
	defer it.Close()
	var pairs []string
	for it.Next() {
		pairs = append(pairs, string(it.Key())+"="+string(it.Value()))
	}
	s.ok(it.Err())
	return strings.Join(pairs, " ")
}

func (s store) dump(snapshot kv.Snapshot) string {
	s.Helper()
	return s.drain(snapshot.Scan(kv.Range{}, kv.ScanOptions{}))
}

func between(begin, end string) kv.Range { return kv.Range{Begin: []byte(begin), End: []byte(end)} }

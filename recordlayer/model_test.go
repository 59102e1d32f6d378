package recordlayer_test

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
)

// model is what a store should hold.
type model map[int64]savedItem

type savedItem struct {
	item
	data []byte
}

// clash returns the record, other than the one being replaced, that has a unique key of r.
func (m model) clash(r item, replaced int64) (int64, bool) {
	if _, ok := m[r.id]; ok && r.id != replaced {
		return r.id, true
	}
	for id, other := range m {
		if id != replaced && r.group != 0 && other.group == r.group {
			return id, true
		}
	}
	return 0, false
}

// order returns the ids that a scan of an index, or of the records, should give.
func (m model) order(x *recordlayer.Index) []int64 {
	ids := slices.Sorted(maps.Keys(m))
	switch x {
	case byGroup:
		slices.SortStableFunc(ids, func(a, b int64) int { return cmp.Compare(uint64(m[a].group-1), uint64(m[b].group-1)) })
	case byName:
		ids = slices.DeleteFunc(ids, func(id int64) bool { return m[id].name == "b" })
		slices.SortStableFunc(ids, func(a, b int64) int { return cmp.Compare(m[b].name, m[a].name) })
	}
	return ids
}

func TestStoreFollowsModel(t *testing.T) {
	db := openDB(t)
	for seed := range uint64(20) {
		random, m := rand.New(rand.NewPCG(seed, 0)), model{}
		for range 8 {
			txn, draft := db.Begin(kv.ReadCommitted), maps.Clone(m)
			w := newWriter(t, txn)
			for range 10 {
				writeAtRandom(t, random, txn, w, draft)
			}
			verify(t, latest(t, txn), draft)
			if random.IntN(4) > 0 {
				commit(t, txn)
				m = draft
			}
			txn.Rollback()
		}
		txn := db.Begin(kv.ReadCommitted)
		verify(t, latest(t, txn), m)
		w := newWriter(t, txn)
		for _, r := range m {
			check(t, w.Delete(r.stored()))
		}
		for id := range recordlayer.StorageID(4) {
			if size, err := store.Size(t.Context(), latest(t, txn), id); size != 0 || err != nil {
				t.Fatalf("seed %d: storage %d keeps %d bytes after all records are deleted (%v)", seed, id, size, err)
			}
		}
		commit(t, txn)
	}
}

func writeAtRandom(t *testing.T, random *rand.Rand, txn *kv.Txn, w *recordlayer.Writer, m model) {
	names := []string{"", "a", "a\x00", "a\x00b", "ab", "b", "\xff"}
	r := item{random.Int64N(12) - 3, random.Int64N(10), names[random.IntN(len(names))]}
	data := r.message([]int{0, 0, 0, 0, 0, 9, recordlayer.ChunkSize - 10, 2 * recordlayer.ChunkSize}[random.IntN(8)])
	old, replacing := m[random.Int64N(12)-3]
	before := txn.Savepoint()
	var err error
	switch {
	case !replacing:
		old.id = math.MinInt64
		_, err = w.Insert(r, data)
	case random.IntN(3) == 0:
		check(t, w.Delete(old.stored()))
		delete(m, old.id)
		return
	default:
		_, err = w.Update(old.stored(), r, data)
	}
	other, clashes := m.clash(r, old.id)
	if !clashes {
		check(t, err)
		delete(m, old.id)
		m[r.id] = savedItem{r, data}
		return
	}
	if d, ok := errors.AsType[*recordlayer.DuplicateError](err); !ok || !bytes.Equal(d.PrimaryKey, key(other)) {
		t.Fatalf("writing %v gave %v, want a duplicate of %d", r, err, other)
	}
	txn.RollbackTo(before)
}

// verify reads the records and each index: both ways, whole and a result at a time.
func verify(t *testing.T, snap kv.Snapshot, m model) {
	for _, x := range []*recordlayer.Index{nil, byGroup, byName} {
		for _, opts := range []recordlayer.ScanOptions{{}, {Limit: 1}, {Reverse: true}, {Reverse: true, ByteLimit: 1}} {
			want := m.order(x)
			if opts.Reverse {
				slices.Reverse(want)
			}
			if got := scan(t, snap, x, opts, m); !slices.Equal(got, want) {
				t.Fatalf("scan of %v with %+v = %v, want %v", x, opts, got, want)
			}
			if x == nil {
				continue
			}
			if got := scanMapped(t, snap, x, opts, m); !slices.Equal(got, want) {
				t.Fatalf("mapped scan of %v with %+v = %v, want %v", x, opts, got, want)
			}
		}
	}
}

func scan(t *testing.T, snap kv.Snapshot, x *recordlayer.Index, opts recordlayer.ScanOptions, m model) (ids []int64) {
	c := recordlayer.NewCursor(items, x)
	defer c.Close()
	for more := true; more; more = opts.Continuation != nil {
		for c.Open(store, snap, recordlayer.Range{}, opts); c.Next(); {
			if x == nil {
				ids = append(ids, checkRecord(t, c, m))
				continue
			}
			e, err := c.Entry()
			check(t, err)
			id := tuple.Element(e.PrimaryKey).Int()
			if group, _ := m[id].AppendField(nil, 2); x == byName && !bytes.Equal(e.Covered, group) {
				t.Fatalf("the entry of %v covers %s", m[id].item, tuple.Format(e.Covered))
			}
			ids = append(ids, id)
		}
		check(t, c.Err())
		opts.Continuation = c.Continuation()
	}
	return ids
}

func scanMapped(t *testing.T, snap kv.Snapshot, x *recordlayer.Index, opts recordlayer.ScanOptions, m model) (ids []int64) {
	c := recordlayer.NewMapped(recordlayer.Fetching(items, x))
	defer c.Close()
	for more := true; more; more = opts.Continuation != nil {
		for c.Open(store, snap, recordlayer.Range{}, opts); c.Next(); {
			for c.NextMatch() {
				ids = append(ids, checkRecord(t, c.To, m))
			}
		}
		check(t, c.Err())
		opts.Continuation = c.Continuation()
	}
	return ids
}

func checkRecord(t *testing.T, c *recordlayer.Cursor, m model) int64 {
	id := tuple.Element(c.Key()).Int()
	record, err := c.Record()
	check(t, err)
	if !bytes.Equal(record, m[id].data) {
		t.Fatalf("record %d has %d bytes that differ from the %d saved", id, len(record), len(m[id].data))
	}
	return id
}

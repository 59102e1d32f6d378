package recordlayer_test

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
)

// TestRememberingIndexesEqualTheirRecords is TestIndexesEqualTheirRecords for the
// types that outlive a record. They follow from the records only if none has
// changed, so its writers insert, and commit or roll back.
func TestRememberingIndexesEqualTheirRecords(t *testing.T) {
	of := func(kind string) *recordlayer.Index { return &recordlayer.Index{ID: 2, Type: kind, Key: nameAndGroup} }
	for _, c := range []indexCase{
		{of(recordlayer.MaxEverIndex), wantExtremes(slices.Max), gotExtremes},
		{of(recordlayer.MinEverIndex), wantExtremes(slices.Min), gotExtremes},
		{of(recordlayer.CountUpdatesIndex), wantTotals(func(r item) ([]byte, int64) { return fieldOf(r, 3), 1 }), gotTotals},
	} {
		t.Run(c.index.Type, func(t *testing.T) {
			db := openDB(t)
			typ := &recordlayer.RecordType{ID: 1, PrimaryKey: recordlayer.Field(1), Indexes: []*recordlayer.Index{c.index}}
			txn := db.Begin(kv.ReadCommitted)
			load(t, rand.New(rand.NewPCG(4, 0)), txn, &recordlayer.RecordType{ID: 1, PrimaryKey: typ.PrimaryKey})
			check(t, store.SetIndexState(txn, c.index.ID, recordlayer.WriteOnly))
			commit(t, txn)

			var writers sync.WaitGroup
			// Some ids lie behind the builder, and some ahead of it.
			for _, first := range []int64{-2 * idRange, idRange, 2 * idRange} {
				writers.Go(func() { keepInserting(t, db, typ, first) })
			}
			buildWithInterruptions(t, db, typ)
			writers.Wait()

			txn = db.Begin(kv.ReadCommitted)
			defer txn.Rollback()
			c.verify(t, latest(t, txn), typ)
		})
	}
}

func keepInserting(t *testing.T, db *kv.DB, typ *recordlayer.RecordType, first int64) {
	random := rand.New(rand.NewPCG(5, uint64(first)))
	w, err := recordlayer.NewWriter(typ)
	for id := first; err == nil && id < first+150; id++ {
		txn, r := db.Begin(kv.ReadCommitted), randomItem(random)
		r.id, r.group = id, random.Int64N(1000)
		w.Bind(t.Context(), store, txn)
		w.SetState(typ.Indexes[0], recordlayer.WriteOnly)
		if _, err = w.Insert(r, r.message(0)); err == nil && random.IntN(4) > 0 {
			_, err = txn.Commit()
		}
		txn.Rollback()
	}
	if err != nil {
		t.Error(err)
	}
}

func wantExtremes(pick func([]int64) int64) func(model) []string {
	return func(m model) []string {
		values := map[string][]int64{}
		for _, r := range m {
			if name := string(fieldOf(r.item, 3)); r.group != 0 {
				values[name] = append(values[name], r.group)
			}
		}
		var keys [][]byte
		for name, list := range values {
			keys = append(keys, tuple.AppendInt([]byte(name), pick(list)))
		}
		return formatSorted(keys)
	}
}

func gotExtremes(t *testing.T, snap kv.Snapshot, typ *recordlayer.RecordType, x *recordlayer.Index) (lines []string) {
	eachKey(t, snap, typ, x, func(c *recordlayer.Cursor) { lines = append(lines, tuple.Format(slices.Concat(c.Key(), c.Value()))) })
	return lines
}

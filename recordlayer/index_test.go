package recordlayer_test

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
)

// indexCase is an index, with two ways to describe its contents that must agree.
type indexCase struct {
	index *recordlayer.Index
	want  func(model) []string
	got   func(*testing.T, kv.Snapshot, *recordlayer.RecordType, *recordlayer.Index) []string
}

var (
	groupAndID   = recordlayer.GroupBy(recordlayer.Concat(recordlayer.Field(2), recordlayer.Field(1)), 1)
	nameAndGroup = recordlayer.GroupBy(recordlayer.Concat(recordlayer.Field(3), recordlayer.Field(2)), 1)
)

func indexCases() map[string]indexCase {
	of := func(kind string, key recordlayer.KeyExpression) *recordlayer.Index {
		return &recordlayer.Index{ID: 2, Type: kind, Key: key}
	}
	text := of(recordlayer.TextIndex, recordlayer.Field(3))
	text.Tokenizer = recordlayer.Words
	groupOf := func(r item) []byte { return fieldOf(r, 2) }
	return map[string]indexCase{
		"value":   {of(recordlayer.ValueIndex, recordlayer.Field(2)), wantEntries, gotEntries},
		"rank":    {of(recordlayer.RankIndex, recordlayer.Field(2)), wantEntries, gotRanked},
		"version": {of(recordlayer.VersionIndex, recordlayer.Field(2)), wantEntries, gotListed},
		"text":    {text, wantPostings, gotPostings},
		"count": {of(recordlayer.CountIndex, recordlayer.Concat()), wantTotals(func(item) ([]byte, int64) {
			return nil, 1
		}), gotTotals},
		"sum": {of(recordlayer.SumIndex, groupAndID), wantTotals(func(r item) ([]byte, int64) {
			return groupOf(r), r.id
		}), gotTotals},
		"count_non_null": {of(recordlayer.CountNonNullIndex, nameAndGroup), wantTotals(func(r item) ([]byte, int64) {
			return fieldOf(r, 3), min(r.group, 1)
		}), gotTotals},
	}
}

func fieldOf(r item, number int) []byte {
	b, _ := r.AppendField(nil, number)
	return b
}

func formatSorted(keys [][]byte) (lines []string) {
	slices.SortFunc(keys, bytes.Compare)
	for _, k := range keys {
		lines = append(lines, tuple.Format(k))
	}
	return lines
}

func wantEntries(m model) []string {
	var keys [][]byte
	for _, r := range m {
		keys = append(keys, append(fieldOf(r.item, 2), key(r.id)...))
	}
	return formatSorted(keys)
}

// eachKey reads an index a key at a time, each from the continuation of the last.
func eachKey(t *testing.T, snap kv.Snapshot, typ *recordlayer.RecordType, x *recordlayer.Index, visit func(*recordlayer.Cursor)) {
	c, page := recordlayer.NewCursor(typ, x), recordlayer.ScanOptions{Limit: 1}
	defer c.Close()
	for more := true; more; more = page.Continuation != nil {
		for c.Open(store, snap, recordlayer.Range{}, page); c.Next(); {
			visit(c)
		}
		check(t, c.Err())
		page.Continuation = c.Continuation()
	}
}

func gotEntries(t *testing.T, snap kv.Snapshot, typ *recordlayer.RecordType, x *recordlayer.Index) (lines []string) {
	eachKey(t, snap, typ, x, func(c *recordlayer.Cursor) { lines = append(lines, tuple.Format(c.Key())) })
	return lines
}

// gotRanked finds every entry by its place alone.
func gotRanked(t *testing.T, snap kv.Snapshot, _ *recordlayer.RecordType, x *recordlayer.Index) (lines []string) {
	ranking := store.Ranking(snap, x)
	for n := int64(0); ; n++ {
		k, ok, err := ranking.Select(n)
		if check(t, err); !ok {
			if total, err := ranking.Count(recordlayer.Range{}); total != n || err != nil {
				t.Errorf("count = %d, %v, want %d", total, err, n)
			}
			return lines
		}
		if rank, err := ranking.Rank(k); rank != n || err != nil {
			t.Fatalf("rank of entry %d = %d, %v", n, rank, err)
		}
		lines = append(lines, tuple.Format(k))
	}
}

func gotListed(t *testing.T, snap kv.Snapshot, typ *recordlayer.RecordType, x *recordlayer.Index) []string {
	feed := recordlayer.NewFeed(typ, x)
	defer feed.Close()
	var keys [][]byte
	for feed.Open(store, snap, recordlayer.Range{}, recordlayer.ScanOptions{}); feed.Next(); {
		c, err := feed.Change()
		if check(t, err); !c.Deleted {
			keys = append(keys, slices.Concat(c.Group, c.PrimaryKey))
		}
	}
	check(t, feed.Err())
	return formatSorted(keys)
}

func wantTotals(term func(item) (group []byte, n int64)) func(model) []string {
	return func(m model) []string {
		totals := map[string]int64{}
		for _, r := range m {
			group, n := term(r.item)
			totals[string(group)] += n
		}
		var keys [][]byte
		for group, n := range totals {
			if n != 0 {
				keys = append(keys, tuple.AppendInt([]byte(group), n))
			}
		}
		return formatSorted(keys)
	}
}

func gotTotals(t *testing.T, snap kv.Snapshot, typ *recordlayer.RecordType, x *recordlayer.Index) (lines []string) {
	eachKey(t, snap, typ, x, func(c *recordlayer.Cursor) {
		n, err := c.Total()
		check(t, err)
		lines = append(lines, tuple.Format(tuple.AppendInt(bytes.Clone(c.Key()), n)))
	})
	return lines
}

func wantPostings(m model) []string {
	var keys [][]byte
	for _, r := range m {
		postings := map[string][]byte{}
		for offset, word := range strings.Fields(r.name) {
			if postings[word] == nil {
				postings[word] = tuple.AppendInt(tuple.AppendBytes(nil, []byte(word)), r.id)
			}
			postings[word] = tuple.AppendInt(postings[word], int64(offset))
		}
		keys = slices.AppendSeq(keys, maps.Values(postings))
	}
	return formatSorted(keys)
}

// gotPostings reads a posting at a time, and also seeks some with a second cursor.
func gotPostings(t *testing.T, snap kv.Snapshot, _ *recordlayer.RecordType, x *recordlayer.Index) (lines []string) {
	p, seeker, page := recordlayer.NewPostings(x), recordlayer.NewPostings(x), recordlayer.ScanOptions{Limit: 1}
	defer p.Close()
	defer seeker.Close()
	seeker.Open(store, snap, recordlayer.Range{}, recordlayer.ScanOptions{})
	for more := true; more; more = page.Continuation != nil {
		for p.Open(store, snap, recordlayer.Range{}, page); p.Next(); {
			if len(lines)%50 < 2 && (!seeker.Seek(p.Key()) || !bytes.Equal(seeker.Key(), p.Key())) {
				t.Fatalf("seeking %s found %s", tuple.Format(p.Key()), tuple.Format(seeker.Key()))
			}
			line := bytes.Clone(p.Key())
			for _, offset := range p.AppendOffsets(nil) {
				line = tuple.AppendInt(line, int64(offset))
			}
			lines = append(lines, tuple.Format(line))
		}
		check(t, p.Err())
		page.Continuation = p.Continuation()
	}
	return lines
}

func (c indexCase) verify(t *testing.T, snap kv.Snapshot, typ *recordlayer.RecordType) {
	t.Helper()
	m := model{}
	eachKey(t, snap, typ, nil, func(cursor *recordlayer.Cursor) {
		data, err := cursor.Record()
		check(t, err)
		r := parseItem(data)
		m[r.id] = savedItem{item: r}
	})
	if got, want := c.got(t, snap, typ, c.index), c.want(m); !slices.Equal(got, want) {
		t.Fatalf("the index has\n%v\nand the records give\n%v", got, want)
	}
}

const idRange = 600

func randomItem(random *rand.Rand) item {
	words := make([]string, random.IntN(4))
	for i := range words {
		words[i] = "w" + strconv.Itoa(random.IntN(9))
	}
	return item{random.Int64N(idRange) - 100, random.Int64N(5), strings.Join(words, " ")}
}

// churn inserts, updates or deletes a record. It gives up on one that is in another's hands.
func churn(random *rand.Rand, txn *kv.Txn, w *recordlayer.Writer, typ *recordlayer.RecordType) error {
	id, r := random.Int64N(idRange)-100, randomItem(random)
	snap, err := txn.Latest()
	if err != nil {
		return err
	}
	if locked, err := w.Lock(snap, key(id), kv.ForUpdate, kv.NoWait); err != nil || locked.Fate != kv.Unchanged {
		return err
	}
	c := recordlayer.NewCursor(typ, nil)
	if c.Open(store, snap, recordlayer.Only(key(id)), recordlayer.ScanOptions{}); !c.Next() {
		r.id = id
		_, err := w.Insert(r, r.message(0))
		return err
	}
	data, _ := c.Record()
	switch random.IntN(4) {
	case 0:
		return w.Delete(parseItem(data).stored())
	case 1, 2:
		r.id = id
	}
	_, err = w.Update(parseItem(data).stored(), r, r.message(0))
	return err
}

func churnSome(t *testing.T, random *rand.Rand, txn *kv.Txn, typ *recordlayer.RecordType, n int) {
	w, err := recordlayer.NewWriter(typ)
	if err != nil {
		t.Error(err)
		return
	}
	w.Bind(t.Context(), store, txn)
	w.SetState(typ.Indexes[0], recordlayer.WriteOnly)
	for range n {
		before := txn.Savepoint()
		err := churn(random, txn, w, typ)
		_, duplicate := errors.AsType[*recordlayer.DuplicateError](err)
		if err != nil && !duplicate && !errors.Is(err, kv.ErrLockNotAvailable) && !errors.Is(err, kv.ErrDeadlock) {
			t.Error(err)
		}
		if err != nil || random.IntN(10) == 0 {
			txn.RollbackTo(before)
		}
	}
}

// TestIndexesEqualTheirRecords builds each type of index beside writers that
// commit and roll back, with interruptions, and then recomputes it.
func TestIndexesEqualTheirRecords(t *testing.T) {
	for name, c := range indexCases() {
		t.Run(name, func(t *testing.T) {
			db, random := openDB(t), rand.New(rand.NewPCG(1, 0))
			typ := &recordlayer.RecordType{ID: 1, PrimaryKey: recordlayer.Field(1), Indexes: []*recordlayer.Index{c.index}}
			txn := db.Begin(kv.ReadCommitted)
			load(t, random, txn, &recordlayer.RecordType{ID: 1, PrimaryKey: typ.PrimaryKey})
			check(t, store.SetIndexState(txn, c.index.ID, recordlayer.WriteOnly))
			commit(t, txn)

			var writers sync.WaitGroup
			for seed := range uint64(3) {
				writers.Go(func() { keepWriting(t, rand.New(rand.NewPCG(2, seed)), db, typ) })
			}
			buildWithInterruptions(t, db, typ)
			writers.Wait()

			txn = teststore.BeginAlone(t, db)
			c.verify(t, latest(t, txn), typ)
			if churnSome(t, random, txn, typ, 60); name != "version" {
				c.verify(t, latest(t, txn), typ)
			}
		})
	}
}

func keepWriting(t *testing.T, random *rand.Rand, db *kv.DB, typ *recordlayer.RecordType) {
	session := db.NewSession(0)
	defer session.Close()
	session.SetDeadlockTimeout(time.Millisecond)
	for range 80 {
		txn := session.Begin(kv.ReadCommitted)
		churnSome(t, random, txn, typ, 1+random.IntN(8))
		if random.IntN(5) > 0 {
			if _, err := txn.Commit(); err != nil {
				t.Error(err)
			}
		}
		txn.Rollback()
	}
}

func buildWithInterruptions(t *testing.T, db *kv.DB, typ *recordlayer.RecordType) {
	for err := context.Canceled; err != nil; {
		ctx, interrupt := context.WithCancel(t.Context())
		err = recordlayer.Builder{
			DB: db, Store: store, Type: typ, Index: typ.Indexes[0], BatchSize: 7,
			Decode:   func(_, data []byte) (recordlayer.Record, error) { return parseItem(data), nil },
			Progress: func(int) { interrupt() },
		}.Run(ctx)
		if interrupt(); err != nil && !errors.Is(err, context.Canceled) {
			t.Error(err)
			return
		}
	}
}

// load fills a private storage with about half of the ids, in no order.
func load(t *testing.T, random *rand.Rand, txn *kv.Txn, typ *recordlayer.RecordType) {
	w, err := recordlayer.NewWriter(typ)
	check(t, err)
	w.BindPrivate(t.Context(), store, txn)
	for _, id := range random.Perm(idRange)[:idRange/2] {
		r := randomItem(random)
		r.id = int64(id) - 100
		insert(t, w, r)
	}
	check(t, w.Flush())
}

func TestIndexesLoadedInPrivate(t *testing.T) {
	for name, c := range indexCases() {
		t.Run(name, func(t *testing.T) {
			db := openDB(t)
			typ := &recordlayer.RecordType{ID: 1, PrimaryKey: recordlayer.Field(1), Indexes: []*recordlayer.Index{c.index}}
			loaded := func() *kv.Txn {
				txn, random := teststore.BeginAlone(t, db), rand.New(rand.NewPCG(3, 0))
				load(t, random, txn, typ)
				churnSome(t, random, txn, typ, 60)
				return txn
			}
			if name != "version" {
				txn := loaded()
				c.verify(t, latest(t, txn), typ)
				txn.Rollback()
			}
			commit(t, loaded())
			c.verify(t, latest(t, teststore.BeginAlone(t, db)), typ)
		})
	}
}

// A writer that stays ahead of the builder must not keep it from finishing.
func TestBuilderDoesNotChaseNewRecords(t *testing.T) {
	c, db := indexCases()["value"], openDB(t)
	typ := &recordlayer.RecordType{ID: 1, PrimaryKey: recordlayer.Field(1), Indexes: []*recordlayer.Index{c.index}}
	txn := db.Begin(kv.ReadCommitted)
	check(t, store.SetIndexState(txn, c.index.ID, recordlayer.WriteOnly))
	commit(t, txn)
	var records int64
	add := func(int) {
		if records++; records > 10 {
			t.Fatal("the builder is still at work")
		}
		txn := db.Begin(kv.ReadCommitted)
		w, err := recordlayer.NewWriter(typ)
		check(t, err)
		w.Bind(t.Context(), store, txn)
		w.SetState(c.index, recordlayer.WriteOnly)
		insert(t, w, item{id: records})
		commit(t, txn)
	}
	add(0)
	decode := func(_, data []byte) (recordlayer.Record, error) { return parseItem(data), nil }
	check(t, recordlayer.Builder{DB: db, Store: store, Type: typ, Index: c.index, Decode: decode, Progress: add}.Run(t.Context()))
	c.verify(t, latest(t, teststore.BeginAlone(t, db)), typ)
}

package kvtest

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sqld/sqld/kv"
)

const (
	modelSeeds = 3
	modelSteps = 2500
)

// state is what a store holds.
type state map[string]string

// edit is a write of the model: what it touches, and what it does.
type edit struct {
	span  kv.Range
	apply func(state)
	// blind says that the result does not depend on what was there.
	blind bool
}

func (st state) with(edits []edit) state {
	st = maps.Clone(st)
	for _, e := range edits {
		e.apply(st)
	}
	return st
}

// model runs random transactions, interleaved, against a store and against a
// list of maps, and demands the same answers and the same conflicts.
type model struct {
	store
	rng     *rand.Rand
	states  []state  // after each commit
	commits [][]edit // commits[i] leads from states[i] to states[i+1]
}

type modelTxn struct {
	*kv.Txn
	first      int // the state of the first snapshot, or -1
	edits      []edit
	reads      []kv.Range
	views      []modelView
	savepoints []modelSavepoint
}

type modelView struct {
	kv.Snapshot
	want  state
	edits []edit
}

type modelSavepoint struct {
	kv.Savepoint
	edits, views int
}

func testModel(t *testing.T, open func(*testing.T) Store) {
	for name, levels := range map[string][]kv.Isolation{
		"ReadCommitted":  {kv.ReadCommitted},
		"RepeatableRead": {kv.RepeatableRead},
		"Serializable":   {kv.Serializable},
		"Mixed":          {kv.ReadCommitted, kv.RepeatableRead, kv.Serializable},
	} {
		for seed := range uint64(modelSeeds) {
			t.Run(fmt.Sprintf("%s/%d", name, seed), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(seed, uint64(len(levels))+uint64(levels[0])<<8))
				m := &model{store: store{t, open(t)}, rng: rng, states: []state{{}}}
				m.run(levels)
			})
		}
	}
}

func (m *model) run(levels []kv.Isolation) {
	var txns [4]*modelTxn
	for range modelSteps {
		// Rare turns make some transactions last through many commits.
		slot := &txns[min(m.rng.IntN(len(txns)), m.rng.IntN(len(txns)), m.rng.IntN(len(txns)+2))]
		if *slot == nil {
			*slot = &modelTxn{Txn: m.begin(levels[m.rng.IntN(len(levels))]), first: -1}
		}
		switch txn, n := *slot, m.rng.IntN(100); {
		case n < 45:
			m.edit(txn)
		case n < 60:
			m.get(txn, m.view(txn))
		case n < 80:
			m.scan(txn, m.view(txn))
		case n < 85:
			m.savepoint(txn)
		case n < 88:
			m.db.Churn()
		case n < 89:
			txn.Rollback()
			*slot = nil
		default:
			m.finish(txn)
			*slot = nil
		}
	}
}

// key draws from few keys, which are often prefixes of each other and hold the
// bytes that encodings are apt to trip over.
func (m *model) key() []byte {
	key := []byte{"\x00abc"[m.rng.IntN(4)]}
	for len(key) < 3 && m.rng.IntN(3) > 0 {
		key = append(key, "\x00\x09\xff"[m.rng.IntN(3)])
	}
	return key
}

func (m *model) span() kv.Range {
	r := kv.Range{Begin: m.key(), End: m.key()}
	if m.rng.IntN(5) == 0 {
		r.Begin = nil
	}
	if m.rng.IntN(5) == 0 {
		r.End = nil
	}
	return r
}

func only(key []byte) kv.Range { return kv.Range{Begin: key, End: append(slices.Clip(key), 0)} }

func (m *model) edit(txn *modelTxn) {
	key := m.key()
	e, k := edit{span: only(key), blind: true}, string(key)
	switch n := m.rng.IntN(100); {
	case n < 55:
		value := fmt.Sprint(m.rng.IntN(1000))[1:]
		m.ok(txn.Set(key, []byte(value)))
		e.apply = func(st state) { st[k] = value }
	case n < 85:
		m.ok(txn.Clear(key))
		e.apply = func(st state) { delete(st, k) }
	case n < 97:
		m.ok(txn.Mutate(kv.Add, key, []byte{1}))
		e.apply, e.blind = func(st state) { st[k] = string([]byte{(st[k] + "\x00")[0] + 1}) }, false
	default:
		e.span = m.span()
		m.ok(txn.ClearRange(e.span))
		if !e.span.Contains(e.span.Begin) {
			return
		}
		e.apply = func(st state) {
			maps.DeleteFunc(st, func(key, _ string) bool { return e.span.Contains([]byte(key)) })
		}
	}
	txn.edits = append(slices.Clip(txn.edits), e)
}

// view returns a new snapshot, or one that the transaction took earlier.
func (m *model) view(txn *modelTxn) modelView {
	if len(txn.views) > 0 && m.rng.IntN(3) == 0 {
		return txn.views[m.rng.IntN(len(txn.views))]
	}
	base := len(m.states) - 1
	if txn.first < 0 {
		txn.first = base
	} else if txn.Isolation() != kv.ReadCommitted {
		base = txn.first
	}
	v := modelView{m.snapshot(txn.Txn), m.states[base].with(txn.edits), txn.edits}
	txn.views = append(txn.views, v)
	return v
}

func (m *model) get(txn *modelTxn, v modelView) {
	var batch kv.Lookups
	for range 1 + m.rng.IntN(3) {
		batch.Add(m.key())
	}
	m.ok(v.GetBatch(&batch))
	for i := range batch.Len() {
		key := slices.Clone(batch.Key(i))
		want, exists := v.want[string(key)]
		batched, inBatch := batch.Value(i)
		value, ok, err := v.Get(key, nil)
		m.ok(err)
		if ok != exists || inBatch != exists || string(value) != want || string(batched) != want {
			m.Fatalf("key %q: Get gave %q, %v and GetBatch %q, %v; want %q, %v", key, value, ok, batched, inBatch, want, exists)
		}
		if !slices.ContainsFunc(v.edits, func(e edit) bool { return e.blind && e.span.Contains(key) }) {
			txn.reads = append(txn.reads, only(key))
		}
	}
}

func (m *model) scan(txn *modelTxn, v modelView) {
	r, reverse := m.span(), m.rng.IntN(2) == 0
	it := v.Scan(r, kv.ScanOptions{Reverse: reverse})
	defer it.Close()
	for {
		txn.reads = append(txn.reads, m.follow(txn, it, v.want, r, reverse))
		if m.rng.IntN(3) > 0 {
			return
		}
		r = m.span()
		it.Reset(r)
	}
}

// follow checks some or all of a scan, and returns the range that it has seen.
func (m *model) follow(txn *modelTxn, it *kv.Iterator, want state, r kv.Range, reverse bool) kv.Range {
	keys := slices.DeleteFunc(slices.Sorted(maps.Keys(want)), func(key string) bool { return !r.Contains([]byte(key)) })
	if reverse {
		slices.Reverse(keys)
	}
	for _, key := range keys {
		if !it.Next() || string(it.Key()) != key || string(it.Value()) != want[key] {
			m.Fatalf("scan of %q, reverse %v: got %q=%q, %v; want %q=%q", r, reverse, it.Key(), it.Value(), it.Err(), key, want[key])
		}
		switch n := m.rng.IntN(30); {
		case n == 0:
			m.edit(txn)
		case n == 1 && reverse:
			return kv.Range{Begin: []byte(key), End: r.End}
		case n == 1:
			return kv.Range{Begin: r.Begin, End: []byte(key + "\x00")}
		}
	}
	if it.Next() {
		m.Fatalf("scan of %q, reverse %v: got %q beyond the last key", r, reverse, it.Key())
	}
	m.ok(it.Err())
	return r
}

func (m *model) savepoint(txn *modelTxn) {
	if len(txn.savepoints) == 0 || m.rng.IntN(2) == 0 {
		txn.savepoints = append(txn.savepoints, modelSavepoint{txn.Savepoint(), len(txn.edits), len(txn.views)})
		return
	}
	i := m.rng.IntN(len(txn.savepoints))
	sp := txn.savepoints[i]
	txn.RollbackTo(sp.Savepoint)
	txn.edits, txn.views, txn.savepoints = txn.edits[:sp.edits], txn.views[:sp.views], txn.savepoints[:i+1]
}

func (m *model) finish(txn *modelTxn) {
	_, err := txn.Commit()
	if m.conflicts(txn) {
		m.fails(err, kv.ErrConflict)
		return
	}
	m.ok(err)
	m.states = append(m.states, m.states[len(m.states)-1].with(txn.edits))
	m.commits = append(m.commits, txn.edits)
}

func (m *model) conflicts(txn *modelTxn) bool {
	if txn.Isolation() != kv.Serializable || txn.first < 0 || len(txn.edits) == 0 {
		return false
	}
	for _, e := range slices.Concat(m.commits[txn.first:]...) {
		for _, r := range txn.reads {
			// Ranges that meet share the later beginning. The least key is a zero.
			if begin := []byte(max(string(r.Begin), string(e.span.Begin), "\x00")); r.Contains(begin) && e.span.Contains(begin) {
				return true
			}
		}
	}
	return false
}

package pebblekv

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sqld/sqld/kv"
)

// keptWriterSize is how much room a commitWriter keeps between commits.
const keptWriterSize = 1 << 20

func (e *engine) Commit(b kv.Batch) (kv.Version, error) {
	if err := e.enter(); err != nil {
		return 0, err
	}
	defer e.gate.RUnlock()
	v, err := e.commit(b)
	if err == nil {
		e.commits.Add(1)
	} else if errors.Is(err, kv.ErrConflict) {
		e.conflicts.Add(1)
	}
	return v, err
}

func (e *engine) commit(b kv.Batch) (kv.Version, error) {
	var check readCheck
	check.after, check.ranges = b.Reads()
	if err := check.catchUp(e); err != nil {
		return 0, err
	}
	e.fenceClears(b.Clears())
	switch size := b.Size(); {
	case size >= e.maxBatchSize:
		e.ingesting.Lock()
		fallthrough
	case size >= e.ingestSize && e.ingesting.TryLock():
		defer e.ingesting.Unlock()
		return e.commitFiles(b, &check)
	}
	return e.commitBatch(b, &check)
}

// commitBatch commits through the write-ahead log. The wait for the sync comes
// after the serial step, so all who pass that meanwhile share the next one.
func (e *engine) commitBatch(b kv.Batch, check *readCheck) (kv.Version, error) {
	n := forGrowth
	if len(b.Clears()) > 0 {
		n = forClearing
	}
	// It is written to the log, and again when its memtable is flushed.
	if err := e.space.take(2*b.Size(), n); err != nil {
		return 0, err
	}
	batch := e.db.NewBatch()
	defer batch.Close()
	v, err := e.applyBatch(batch, b, check)
	if err != nil {
		return 0, err
	}
	return v, e.awaitSync(batch, v)
}

func (e *engine) applyBatch(batch *pebble.Batch, b kv.Batch, check *readCheck) (kv.Version, error) {
	e.serial.Lock()
	defer e.serial.Unlock()
	v := e.nextVersion()
	if err := e.admit(check); err != nil {
		return 0, err
	}
	w := e.startWriter(batch, v)
	if err := b.Writes(v, w.writeFunc); err != nil {
		return 0, err
	}
	clears, err := w.finish(b)
	if err != nil {
		return 0, err
	}
	return v, e.apply(batch, v, clears)
}

// nextVersion gives out a version. Beneath a reserved one it cannot follow the
// clock, and may even have to wait.
func (e *engine) nextVersion() kv.Version {
	for e.reserved != 0 && e.last+1 >= e.reserved {
		e.released.Wait()
	}
	if e.last++; e.reserved == 0 {
		e.last = max(e.last, e.clock())
	}
	return e.last
}

// admit decides, in the serial step, whether a commit may go ahead.
func (e *engine) admit(check *readCheck) error {
	if e.failure != nil {
		return e.failure
	}
	return check.catchUp(e)
}

// apply ends the serial step. If it succeeds, awaitSync must follow.
func (e *engine) apply(batch *pebble.Batch, v kv.Version, clears []kv.Range) error {
	e.written.Add(uint64(batch.Len()))
	e.recent.record(batch, v)
	if err := e.db.ApplyNoSyncWait(batch, pebble.Sync); err != nil {
		return e.fail(err)
	}
	if len(clears) > 0 {
		e.recent.forget(v)
		t := *e.tombstones.Load()
		for _, r := range clears {
			t.clears = t.clears.Add(r.Begin, r.End, uint64(v))
		}
		e.tombstones.Store(&t)
	}
	e.applied.Store(uint64(v))
	return nil
}

// awaitSync returns once a commit is durable, and with it all before it.
func (e *engine) awaitSync(batch *pebble.Batch, v kv.Version) error {
	if err := batch.SyncWait(); err != nil {
		e.serial.Lock()
		defer e.serial.Unlock()
		return e.fail(err)
	}
	for {
		if durable := e.durable.Load(); durable >= uint64(v) || e.durable.CompareAndSwap(durable, uint64(v)) {
			return nil
		}
	}
}

// fail refuses all further commits. The caller holds e.serial.
func (e *engine) fail(cause error) error {
	if e.failure == nil {
		e.failure = fmt.Errorf("kv: a commit could not be written, and the store must be reopened: %w", cause)
	}
	return e.failure
}

// encoder turns the writes of one commit into keys and values of the tree.
type encoder struct {
	engine     *engine
	version    kv.Version
	key, value []byte
	log        keyList
}

func (c *encoder) encode(key []byte, r kv.Revision) {
	c.key, c.value = appendVersioned(c.key[:0], key, c.version), appendRevision(c.value[:0], r)
	c.log.add(key)
	if !r.Live && rand.IntN(c.engine.sampleEvery) == 0 {
		c.engine.deletions.add(key)
	}
}

// commitWriter fills the batch of the commit that is in the serial step.
type commitWriter struct {
	encoder
	batch     *pebble.Batch
	writeFunc kv.WriteFunc // write, bound once
}

func (e *engine) startWriter(batch *pebble.Batch, v kv.Version) *commitWriter {
	w := &e.writer
	if w.writeFunc == nil || cap(w.value)+cap(w.log.data) > keptWriterSize {
		*w = commitWriter{encoder: encoder{engine: e}, writeFunc: w.write}
	}
	w.batch, w.version = batch, v
	w.log.reset()
	return w
}

func (w *commitWriter) write(key []byte, r kv.Revision) error {
	w.engine.pages.Drop(key, key)
	w.encode(key, r)
	return w.batch.Set(w.key, w.value, nil)
}

// finish adds all that follows a batch's plain writes, and returns its clears.
func (w *commitWriter) finish(b kv.Batch) ([]kv.Range, error) {
	if err := b.Settle(w.version, w.writeFunc); err != nil {
		return nil, err
	}
	var clears []kv.Range
	for _, r := range b.Clears() {
		// No key is empty, and Pebble's bounds had better not be.
		if len(r.Begin) == 0 {
			r.Begin = []byte{0}
		}
		if bytes.Compare(r.Begin, r.End) < 0 {
			if err := setTombstone(w.batch, r, w.version, nil); err != nil {
				return nil, err
			}
			w.engine.pages.Drop(r.Begin, r.End)
			clears = append(clears, r)
		}
	}
	w.key = appendLogKey(w.key[:0], w.version, firstPart)
	return clears, w.batch.Set(w.key, w.log.data, nil)
}

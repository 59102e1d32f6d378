package pebblekv

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sqld/sqld/kv"
)

const (
	// roundSize is how many bytes of logged keys the collector takes on at once.
	roundSize = 512 << 10
	// sweepBatchSize is the size at which it applies its deletions.
	sweepBatchSize = 256 << 10
	// restFlushSize is the least that is worth a flush when commits pause.
	restFlushSize = 4 << 20
)

func (e *engine) runCollector(ctx context.Context) {
	var rest restWatch
	for pause := e.collectEvery; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		if err := errors.Join(e.collect(ctx), rest.check(e)); err == nil {
			pause = e.collectEvery
		} else if ctx.Err() == nil {
			e.Logger.Error("collecting old versions", "error", classify(err))
			pause = min(2*pause, time.Minute)
		}
	}
}

// restWatch flushes the memtable when a burst of writes has ended. Every read
// searches it, and would go on paying for its size until the next burst.
type restWatch struct{ seen, flushed uint64 }

func (w *restWatch) check(e *engine) error {
	written := e.written.Load()
	resting := written == w.seen
	if w.seen = written; !resting || written-w.flushed < restFlushSize {
		return nil
	}
	w.flushed = written
	_, err := e.db.AsyncFlush()
	return err
}

// collect makes one pass. None of its deletions needs a sync: the write-ahead
// log keeps their order, and what a crash takes back is done again.
func (e *engine) collect(ctx context.Context) error {
	e.epoch.Add(1)
	e.space.refresh()
	horizon := e.advanceHorizon()
	if err := e.expireTombstones(ctx, horizon); err != nil {
		return err
	}
	if err := e.coverDeletions(ctx); err != nil {
		return err
	}
	return e.expireRevisions(ctx, horizon)
}

func (e *engine) advanceHorizon() kv.Version {
	e.mu.Lock()
	defer e.mu.Unlock()
	horizon := min(kv.Version(e.durable.Load()), e.historyStart())
	if held := e.sweepReaders(); held != 0 {
		horizon = min(horizon, held)
	}
	e.horizon = max(e.horizon, horizon)
	return e.horizon
}

// sweep deletes what lies below a horizon, in batches.
type sweep struct {
	engine  *engine
	horizon kv.Version
	batch   *pebble.Batch
}

func (e *engine) newSweep(horizon kv.Version) *sweep { return &sweep{e, horizon, e.db.NewBatch()} }

// delete removes the revision that the iterator is on.
func (s *sweep) delete(it *pebble.Iterator) error {
	value := it.LazyValue()
	if err := s.batch.DeleteSized(it.Key(), uint32(value.Len()), nil); err != nil || s.batch.Len() < sweepBatchSize {
		return err
	}
	return s.flush()
}

// flush applies the deletions so far, with the horizon that makes them safe.
func (s *sweep) flush() error {
	if s.batch.Empty() {
		return nil
	}
	defer s.batch.Reset()
	if err := setNumber(s.batch, horizonKey, uint64(s.horizon)); err != nil {
		return err
	}
	return s.batch.Commit(pebble.NoSync)
}

// expireRevisions follows the log up to the horizon, and removes the revisions
// that those commits superseded, and then the entries themselves.
func (e *engine) expireRevisions(ctx context.Context, horizon kv.Version) (err error) {
	if horizon <= e.collected {
		return nil
	}
	log, err := e.openLog(e.collected, horizon)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, log.Close()) }()
	s := e.newSweep(horizon)
	defer s.batch.Close()
	var reader logReader
	for ok := log.First(); ok; {
		first := bytes.Clone(log.Key())
		writes, size := map[string]int{}, 0
		var upTo kv.Version
		var part uint32
		for ; ok && size < roundSize; ok = log.Next() {
			if upTo, part, err = parseLogKey(log.Key()); err != nil {
				return err
			}
			size += logKeySize
			err := reader.each(log, func(key []byte) error {
				writes[string(key)]++
				size += len(key)
				return nil
			})
			if err != nil {
				return err
			}
		}
		if err := errors.Join(ctx.Err(), log.Error()); err != nil {
			return err
		}
		if err := s.trimKeys(writes, upTo); err != nil {
			return err
		}
		if err := errors.Join(s.batch.DeleteRange(first, appendLogKey(nil, upTo, part+1), nil), s.flush()); err != nil {
			return err
		}
	}
	if log.Error() == nil {
		e.collected = horizon
	}
	return nil
}

// trimKeys trims keys that were written so many times each, up to a version.
func (s *sweep) trimKeys(writes map[string]int, upTo kv.Version) error {
	it, err := s.engine.db.NewIter(nil)
	if err != nil {
		return err
	}
	var sought []byte
	for _, key := range slices.Sorted(maps.Keys(writes)) {
		sought = appendSuffix(append(append(sought[:0], key...), 0), upTo)
		if it.SeekPrefixGE(sought) {
			err = s.trim(it, sought, writes[key])
		}
		if err != nil || it.Error() != nil {
			break
		}
	}
	return errors.Join(err, it.Close())
}

// trim removes the revisions behind the one that the iterator is on, and last
// that one too if it marks a deletion.
func (s *sweep) trim(it *pebble.Iterator, scratch []byte, writes int) error {
	_, live, err := valueAt(it)
	if err != nil {
		return err
	}
	newest := append(scratch[:0], it.Key()...)
	// Each write superseded at most one revision. To look further would be to
	// wade through Pebble's own record of what earlier rounds deleted.
	for ; (writes > 0 || !live) && it.Next(); writes-- {
		if err := s.delete(it); err != nil {
			return err
		}
	}
	if live || it.Error() != nil {
		return nil
	}
	return s.batch.Delete(newest, nil)
}

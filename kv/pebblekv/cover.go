package pebblekv

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sqld/sqld/kv"
)

const maxSamples = 4096

// sampler keeps a fair sample of the deleted keys that it is given.
type sampler struct {
	mu   sync.Mutex
	keys [][]byte
	seen int
}

func (s *sampler) add(key []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.seen++; len(s.keys) < maxSamples {
		s.keys = append(s.keys, bytes.Clone(key))
	} else if i := rand.IntN(s.seen); i < maxSamples {
		s.keys[i] = append(s.keys[i][:0], key...)
	}
}

func (s *sampler) take() [][]byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	keys := s.keys
	s.keys, s.seen = nil, 0
	return keys
}

// noWrites is a commit that only takes a version.
type noWrites struct{}

func (noWrites) Size() int64                           { return 0 }
func (noWrites) Reads() (kv.Version, []kv.Range)       { return 0, nil }
func (noWrites) Clears() []kv.Range                    { return nil }
func (noWrites) Writes(kv.Version, kv.WriteFunc) error { return nil }
func (noWrites) Settle(kv.Version, kv.WriteFunc) error { return nil }

// coverDeletions lays covers over the long runs of deleted keys that recent
// samples fall in. A cover states that its range was empty at its stamp. That
// stays true whatever is committed meanwhile, so commits need not wait.
func (e *engine) coverDeletions(ctx context.Context) error {
	// The samples of a large commit are of no use until it has been applied.
	if !e.ingesting.TryLock() {
		return nil
	}
	samples := e.deletions.take()
	e.ingesting.Unlock()
	if len(samples) == 0 {
		return nil
	}
	// A version of its own is newer than every deletion, and is no clear's stamp.
	stamp, err := e.commitBatch(noWrites{}, &readCheck{})
	if errors.Is(err, kv.ErrDiskFull) {
		return nil // the rest of the pass frees space
	}
	if err != nil {
		return err
	}
	ahead, behind := &treeCursor{engine: e, at: stamp}, &treeCursor{engine: e, at: stamp, reverse: true}
	defer ahead.Close()
	defer behind.Close()
	slices.SortFunc(samples, bytes.Compare)
	var gap kv.Range
	for _, key := range samples {
		if bytes.Compare(key, gap.End) < 0 {
			continue
		}
		gap = gapAround(key, behind, ahead)
		err := errors.Join(ctx.Err(), ahead.err, behind.err)
		if err == nil && ahead.skipped+behind.skipped >= e.coverSize {
			err = e.cover(gap, stamp)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// gapAround returns the range between the last live key before the given one
// and the first from there on.
func gapAround(key []byte, behind, ahead *treeCursor) kv.Range {
	gap := kv.Range{End: keyspaceEnd}
	behind.Reset(kv.Range{End: key})
	if live, _, ok := behind.Next(); ok {
		gap.Begin = append(bytes.Clone(live), 0)
	}
	ahead.Reset(kv.Range{Begin: key, End: keyspaceEnd})
	if live, _, ok := ahead.Next(); ok {
		gap.End = bytes.Clone(live)
	}
	return gap
}

// cover lays one cover over the revisions in a gap, in place of those there.
func (e *engine) cover(gap kv.Range, stamp kv.Version) error {
	r, ok, err := e.occupied(gap)
	if !ok {
		return err
	}
	b := e.db.NewBatch()
	defer b.Close()
	e.serial.Lock()
	defer e.serial.Unlock()
	t := *e.tombstones.Load()
	for _, f := range t.covers.Overlap(r.Begin, r.End) {
		begin, end := f.Clip(r.Begin, r.End)
		if err := unsetTombstones(b, kv.Range{Begin: begin, End: end}, f.Stamps, stamp); err != nil {
			return err
		}
	}
	if err := setTombstone(b, r, stamp, coverMark); err != nil {
		return err
	}
	if err := b.Commit(pebble.NoSync); err != nil {
		return err
	}
	t.covers = t.covers.Remove(r.Begin, r.End, 0, uint64(stamp)).Add(r.Begin, r.End, uint64(stamp))
	e.tombstones.Store(&t)
	return nil
}

// occupied narrows a range to the keys that have revisions, so that those which
// a queue appends next lie outside it.
func (e *engine) occupied(r kv.Range) (narrow kv.Range, ok bool, err error) {
	it, err := e.db.NewIter(&pebble.IterOptions{LowerBound: appendBare(nil, r.Begin), UpperBound: appendBare(nil, r.End)})
	if err != nil {
		return kv.Range{}, false, err
	}
	if it.First() {
		first, _ := splitVersioned(it.Key())
		narrow.Begin = bytes.Clone(first)
		if ok = it.Last(); ok {
			last, _ := splitVersioned(it.Key())
			narrow.End = append(bytes.Clone(last), 0)
		}
	}
	err = it.Close()
	return narrow, ok && err == nil, err
}

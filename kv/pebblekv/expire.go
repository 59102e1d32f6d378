package pebblekv

import (
	"context"
	"errors"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/internal/span"
)

// compactSize is how much disk a removed range must take for the collector to
// compact it at once. Pebble gets to smaller ones in its own time.
const compactSize = 1 << 20

// expireTombstones removes the tombstones that every reader sees, with all that
// they hide.
func (e *engine) expireTombstones(ctx context.Context, horizon kv.Version) error {
	t := e.tombstones.Load()
	var removed []kv.Range
	for _, set := range []span.Set{t.clears, t.covers} {
		for _, f := range set {
			if f.Newest(uint64(horizon)) == 0 {
				continue
			}
			if err := e.expire(ctx, f, horizon); err != nil {
				return err
			}
			removed = append(removed, kv.Range{Begin: appendBare(nil, f.Begin), End: appendBare(nil, f.End)})
		}
	}
	return e.reclaim(ctx, removed)
}

func (e *engine) expire(ctx context.Context, f *span.Fragment, horizon kv.Version) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	r, stamp := kv.Range{Begin: f.Begin, End: f.End}, kv.Version(f.Newest(uint64(horizon)))
	s := e.newSweep(horizon)
	defer s.batch.Close()
	check := readCheck{kv.Version(e.applied.Load()), []kv.Range{r}}
	inUse, err := e.writtenSince(r, stamp)
	if err != nil {
		return err
	}
	if !inUse {
		if err := s.removeTombstone(f, &check); !errors.Is(err, kv.ErrConflict) {
			return err
		}
	}
	if err := s.deleteBelow(ctx, r, stamp); err != nil {
		return err
	}
	return s.removeTombstone(f, nil)
}

// writtenSince reports whether a range has revisions that its tombstone does
// not hide.
func (e *engine) writtenSince(r kv.Range, stamp kv.Version) (bool, error) {
	it, err := e.newMaskedIterator(appendBare(nil, r.Begin), appendBare(nil, r.End), stamp)
	if err != nil {
		return false, err
	}
	found := false
	for ok := it.First(); ok && !found; ok = it.Next() {
		found, _ = it.HasPointAndRange()
	}
	return found, it.Close()
}

// deleteBelow deletes, one by one, the revisions of a range below a version.
func (s *sweep) deleteBelow(ctx context.Context, r kv.Range, stamp kv.Version) error {
	it, err := s.engine.db.NewIter(&pebble.IterOptions{LowerBound: appendBare(nil, r.Begin), UpperBound: appendBare(nil, r.End)})
	if err != nil {
		return err
	}
	for ok := it.First(); ok && err == nil; ok = it.Next() {
		if _, v := splitVersioned(it.Key()); v < stamp {
			err = s.delete(it)
		}
		if err == nil {
			err = ctx.Err()
		}
	}
	return errors.Join(err, it.Close())
}

// removeTombstone takes the expired stamps off a fragment. Given a check that
// nothing was written there, it deletes the whole range with them.
func (s *sweep) removeTombstone(f *span.Fragment, untouched *readCheck) error {
	e := s.engine
	e.serial.Lock()
	defer e.serial.Unlock()
	if untouched != nil {
		if err := e.admit(untouched); err != nil {
			return err
		}
		if err := s.batch.DeleteRange(appendBare(nil, f.Begin), appendBare(nil, f.End), nil); err != nil {
			return err
		}
	}
	if err := unsetTombstones(s.batch, kv.Range{Begin: f.Begin, End: f.End}, f.Stamps, s.horizon); err != nil {
		return err
	}
	if err := s.flush(); err != nil {
		return err
	}
	// No two tombstones of different kinds share a stamp.
	t := *e.tombstones.Load()
	for _, stamp := range f.Stamps {
		if kv.Version(stamp) > s.horizon {
			continue
		}
		for _, set := range []*span.Set{&t.clears, &t.covers} {
			if set.Overlap(f.Begin, f.End).Stamped(stamp-1, stamp) {
				*set = set.Remove(f.Begin, f.End, stamp, stamp)
			}
		}
	}
	e.tombstones.Store(&t)
	return nil
}

// reclaim gives back the disk space of deleted ranges, whose bounds are bare.
func (e *engine) reclaim(ctx context.Context, ranges []kv.Range) error {
	for _, r := range ranges {
		size, err := e.sizeBetween(r.Begin, r.End)
		if err == nil && size >= compactSize {
			err = e.db.Compact(ctx, r.Begin, r.End, false)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

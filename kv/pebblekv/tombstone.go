package pebblekv

import (
	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/cockroachkvs"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/internal/span"
)

// coverMark is the value of a cover's range key. That of a clear is empty.
var coverMark = []byte{1}

// tombstones is an immutable copy of the tree's range keys. With it, a read that
// meets none can use an iterator over point keys alone, which is much cheaper.
// A tombstone hides the revisions that are older than its stamp.
type tombstones struct{ clears, covers span.Set }

func (e *engine) loadTombstones() error {
	it, err := e.db.NewIter(&pebble.IterOptions{KeyTypes: pebble.IterKeyTypeRangesOnly})
	if err != nil {
		return err
	}
	var t tombstones
	for ok := it.First(); ok; ok = it.Next() {
		begin, end := it.RangeBounds()
		var clears, covers []uint64
		for _, k := range it.RangeKeys() {
			if stamp := uint64(suffixVersion(k.Suffix)); len(k.Value) == 0 {
				clears = append(clears, stamp)
			} else {
				covers = append(covers, stamp)
			}
		}
		begin, end = begin[:len(begin)-1], end[:len(end)-1]
		t.clears, t.covers = t.clears.Append(begin, end, clears), t.covers.Append(begin, end, covers)
	}
	e.tombstones.Store(&t)
	return it.Close()
}

func setTombstone(b *pebble.Batch, r kv.Range, stamp kv.Version, mark []byte) error {
	return b.RangeKeySet(appendBare(nil, r.Begin), appendBare(nil, r.End), appendSuffix(nil, stamp), mark, nil)
}

// unsetTombstones removes the stamps up to a version from a part of a fragment.
func unsetTombstones(b *pebble.Batch, r kv.Range, stamps []uint64, upTo kv.Version) error {
	begin, end := appendBare(nil, r.Begin), appendBare(nil, r.End)
	for _, stamp := range stamps {
		if v := kv.Version(stamp); v <= upTo {
			if err := b.RangeKeyUnset(begin, end, appendSuffix(nil, v), nil); err != nil {
				return err
			}
		}
	}
	return nil
}

// newMaskedIterator returns an iterator that skips, by whole blocks where it
// can, what the tombstones up to a version hide. The bounds are bare keys.
func (e *engine) newMaskedIterator(lower, upper []byte, at kv.Version) (*pebble.Iterator, error) {
	return e.db.NewIter(&pebble.IterOptions{
		LowerBound: lower,
		UpperBound: upper,
		KeyTypes:   pebble.IterKeyTypePointsAndRanges,
		RangeKeyMasking: pebble.RangeKeyMasking{
			Suffix: appendSuffix(nil, at),
			Filter: func() pebble.BlockPropertyFilterMask {
				mask := &cockroachkvs.MVCCWallTimeIntervalRangeKeyMask{}
				mask.Init()
				return mask
			},
		},
	})
}

package kv

import (
	"bytes"
	"maps"
	"slices"

	"github.com/sqld/sqld/kv/internal/writeset"
)

// batch presents a committing transaction to the engine.
type batch struct {
	txn *Txn
	// postponed has the keys that Settle must write.
	postponed map[string]struct{}
	room      [32]byte // for a key that is short
	// hookVersion is what hooks read in a shared store.
	hookVersion Version
}

func (b *batch) Size() int64 { return b.txn.session.writes.Size() }

func (b *batch) Reads() (Version, []Range) { return b.txn.first, b.txn.session.reads.merged() }

func (b *batch) Clears() []Range {
	var ranges []Range
	for _, f := range b.txn.session.writes.Clears() {
		ranges = append(ranges, Range{f.Begin, f.End})
	}
	return ranges
}

func (b *batch) Writes(v Version, write WriteFunc) error {
	previous := b.room[:0]
	return b.txn.session.writes.Outcomes(func(o *writeset.Outcome) error {
		switch o.Last.Kind {
		case kindMutations:
			b.postpone(o.Last.Key)
			return nil
		case kindScratch:
			return nil
		}
		key, r, err := b.revision(o, v)
		if err != nil {
			return err
		}
		// A versionstamp lowers its key, on rare occasions below the one before.
		if o.Last.Kind == kindStampedKey && bytes.Compare(key, previous) <= 0 {
			b.postpone(o.Last.Key)
			return nil
		}
		previous = append(previous[:0], key...)
		return write(key, r)
	})
}

func (b *batch) Settle(v Version, write WriteFunc) error {
	t := b.txn
	t.commit = b
	defer func() { t.commit = nil }()
	if err := t.runHooks(); err != nil || len(b.postponed) == 0 {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(b.postponed)) {
		o, err := t.session.writes.Outcome([]byte(key), 0)
		if err != nil {
			return err
		}
		key, r, err := b.revision(&o, v)
		if err == nil {
			err = write(key, r)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *batch) postpone(key []byte) {
	if b.postponed == nil {
		b.postponed = map[string]struct{}{}
	}
	b.postponed[string(key)] = struct{}{}
}

// revision turns the buffered writes of one key into what the engine stores.
func (b *batch) revision(o *writeset.Outcome, v Version) (key []byte, r Revision, err error) {
	key = o.Last.Key
	switch o.Last.Kind {
	case kindSet:
		r.Value, r.Live = o.Last.Value, true
	case kindStampedKey, kindStampedValue:
		key, r.Value = stamped(o.Last, v)
		r.Live = true
	case kindMutations:
		var newest Snapshot
		if newest, err = b.txn.Latest(); err == nil {
			r.Value, r.Live, err = newest.get(key)
		}
	}
	r.Ends = o.Cleared() || !r.Live
	if err == nil && o.Cleared() {
		r.MovedTo, err = b.destination(o.FirstClear)
	}
	return key, r, err
}

// destination follows a row from the write that took it off its key, through
// any further moves, to where the transaction leaves it. It returns nil if the
// row ends up deleted.
func (b *batch) destination(move writeset.Entry) ([]byte, error) {
	for len(move.Value) > 0 {
		o, err := b.txn.session.writes.Outcome(move.Value, move.Seq)
		if err != nil {
			return nil, err
		}
		if !o.Cleared() {
			return move.Value, nil
		}
		move = o.FirstClear
	}
	return nil, nil
}

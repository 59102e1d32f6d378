package recordlayer

import (
	"bytes"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/sqld/sqld/kv"
)

// A bunch holds neighbouring pairs of an ordered map under the key of the first.
// Each pair is how many bytes its key shares with the one before, the rest of
// the key, and the value; the last two follow their lengths.
const (
	bunchPairs = 32
	bunchBytes = 8 << 10
)

// bunch reads the pairs of one bunch.
type bunch struct {
	key, value []byte
	rest       []byte
	err        error
}

// open borrows the pairs until they have been read.
func (b *bunch) open(first, pairs []byte) { b.key, b.rest = append(b.key[:0], first...), pairs }

func (b *bunch) next() bool {
	if len(b.rest) == 0 {
		return false
	}
	shared, n := protowire.ConsumeVarint(b.rest)
	var suffix []byte
	if n > 0 {
		b.rest = b.rest[n:]
		suffix, n = protowire.ConsumeBytes(b.rest)
	}
	if n > 0 {
		b.rest = b.rest[n:]
		b.value, n = protowire.ConsumeBytes(b.rest)
	}
	if n <= 0 || shared > uint64(len(b.key)) {
		b.rest, b.err = nil, corrupt("bad bunch", b.key)
		return false
	}
	b.key, b.rest = append(b.key[:shared], suffix...), b.rest[n:]
	return true
}

// bunches finds the bunches of a storage.
type bunches struct{ back, ahead *level }

func openBunches(snap kv.Snapshot, prefix []byte) bunches {
	return bunches{openLevel(snap, prefix, 0, true), openLevel(snap, prefix, 0, false)}
}

// aim points ahead at the bunches that may have keys from begin up to end. The
// first of them is known not to start before floor.
func (b bunches) aim(floor, begin, end []byte) error {
	if b.back.aim(floor, append(slices.Clip(begin), 0)); b.back.it.Next() {
		begin = b.back.key()
	}
	b.ahead.aim(begin, end)
	return b.back.it.Err()
}

func (b bunches) close() {
	b.back.it.Close()
	b.ahead.it.Close()
}

// bunchWriter applies changes, in key order, to the bunches of a snapshot. It
// takes one bunch apart at a time, and writes its pairs out again.
type bunchWriter struct {
	bunches
	txn    *kv.Txn
	prefix []byte

	// old is the open bunch, on a pair that has not been passed on if unread. Its
	// share of the keys ends at limit, which is nil if none is open.
	old                 bunch
	unread              bool
	first, pairs, limit []byte
	// stale says that the key first still has the old bunch.
	stale bool

	out        entries
	key, value []byte
}

func newBunchWriter(snap kv.Snapshot, prefix []byte) *bunchWriter {
	return &bunchWriter{bunches: openBunches(snap, prefix), txn: snap.Txn(), prefix: prefix}
}

// apply sets a key's value, or removes the key.
func (w *bunchWriter) apply(key, value []byte, present bool) error {
	if bytes.Compare(key, w.limit) >= 0 {
		if err := w.finishBunch(); err != nil {
			return err
		}
		if err := w.openBunch(key); err != nil {
			return err
		}
	}
	if err := w.passOn(key); err != nil {
		return err
	}
	if w.unread && bytes.Equal(w.old.key, key) {
		w.unread = w.old.next()
	}
	if !present {
		return nil
	}
	return w.add(key, value)
}

func (w *bunchWriter) openBunch(key []byte) error {
	// Without a floor, each search would step back over all that has been written so far.
	if err := w.aim(w.limit, key, lastKey); err != nil {
		return err
	}
	it := w.ahead.it
	w.limit = lastKey
	if w.stale = it.Next(); w.stale {
		w.first, w.pairs = append(w.first[:0], w.ahead.key()...), append(w.pairs[:0], it.Value()...)
		w.old.open(w.first, w.pairs)
		if w.unread = w.old.next(); it.Next() {
			w.limit = bytes.Clone(w.ahead.key())
		}
	}
	return it.Err()
}

// passOn keeps the old pairs before a key.
func (w *bunchWriter) passOn(key []byte) error {
	for ; w.unread && bytes.Compare(w.old.key, key) < 0; w.unread = w.old.next() {
		if err := w.add(w.old.key, w.old.value); err != nil {
			return err
		}
	}
	return w.old.err
}

// add holds up to two bunches back, so that one that overflows is split in halves.
func (w *bunchWriter) add(key, value []byte) error {
	if _, err := w.out.add(nil, key); err != nil {
		return err
	}
	w.out.extend(value)
	if len(w.out.list) < 2*bunchPairs && len(w.out.data) < 2*bunchBytes {
		return nil
	}
	return w.write((len(w.out.list) + 1) / 2)
}

func (w *bunchWriter) finishBunch() error {
	err := w.passOn(lastKey)
	if n := len(w.out.list); err == nil && (n > bunchPairs || len(w.out.data) > bunchBytes) {
		err = w.write(n / 2)
	}
	if err == nil {
		err = w.write(len(w.out.list))
	}
	if err == nil && w.stale {
		w.stale, err = false, w.txn.Clear(slices.Concat(w.prefix, w.first))
	}
	return err
}

// write makes a bunch of the first n pairs that are held back.
func (w *bunchWriter) write(n int) error {
	if n == 0 {
		return nil
	}
	s := &w.out
	previous := s.key(&s.list[0])
	w.stale = w.stale && !bytes.Equal(previous, w.first)
	w.key, w.value = append(append(w.key[:0], w.prefix...), previous...), w.value[:0]
	for i := range n {
		key, shared := s.key(&s.list[i]), 0
		for shared < min(len(key), len(previous)) && key[shared] == previous[shared] {
			shared++
		}
		w.value = protowire.AppendBytes(protowire.AppendVarint(w.value, uint64(shared)), key[shared:])
		w.value, previous = protowire.AppendBytes(w.value, s.value(&s.list[i])), key
	}
	s.dropFirst(n)
	return w.txn.Set(w.key, w.value)
}

// dropFirst removes the n entries that were added first.
func (s *entries) dropFirst(n int) {
	size := s.list[n-1].end
	s.list, s.data = slices.Delete(s.list, 0, n), slices.Delete(s.data, 0, size)
	for i := range s.list {
		e := &s.list[i]
		e.start, e.middle, e.end = e.start-size, e.middle-size, e.end-size
	}
}

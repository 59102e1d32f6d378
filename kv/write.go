package kv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/sqld/sqld/kv/internal/writeset"
)

// The kinds of buffered writes, and what each has for a value.
const (
	kindClear        = writeset.Clear // the key that the row moved to, if any
	kindSet          = writeset.Clear + 1
	kindMutations    = writeset.Clear + 2 // mutations of a value not yet known
	kindStampedKey   = writeset.Clear + 3 // the stamp's offset, then the value
	kindStampedValue = writeset.Clear + 4 // likewise
	kindScratch      = writeset.Clear + 5 // never committed
)

// StampSize is the length of a versionstamp: the commit version in eight
// big-endian bytes, then two that order the commits of one version.
const StampSize = 10

const stampOffsetSize = 4

var (
	pendingStamp = bytes.Repeat([]byte{0xFF}, StampSize)

	errClearInHook = errors.New("kv: a commit hook cannot clear a range")
)

// Set writes a key. If the key has a value, this is an update of that row.
// Like all writes, it copies its arguments.
func (t *Txn) Set(key, value []byte) error { return t.write(kindSet, key, value) }

// SetScratch writes a key that only the transaction's own snapshots see, and
// that its commit leaves out. It keeps work for a commit hook in order, on disk
// if need be, and subject to savepoints. The key must have no other use.
func (t *Txn) SetScratch(key, value []byte) error { return t.write(kindScratch, key, value) }

// Scratch returns the value that SetScratch last gave a key, or nil. It is
// borrowed until the next write.
func (t *Txn) Scratch(key []byte) ([]byte, error) {
	if err := t.check(); err != nil {
		return nil, err
	}
	e, _, err := t.session.writes.Get(key, t.session.writes.Seq())
	if e.Kind != kindScratch {
		return nil, err
	}
	return e.Value, err
}

// Clear deletes a key. Whatever is set there later is another row.
func (t *Txn) Clear(key []byte) error { return t.write(kindClear, key, nil) }

// Move deletes a key like Clear, and records that its row lives on at another,
// where [Snapshot.Since] will follow it. The caller sets the new key.
func (t *Txn) Move(from, to []byte) error {
	if err := checkWrite(to, nil); err != nil {
		return err
	}
	return t.write(kindClear, from, to)
}

// ClearRange deletes a range in a time that does not depend on its size. It is
// meant for large ranges: a handful of keys is cheaper to Clear one by one.
func (t *Txn) ClearRange(r Range) error {
	if err := t.check(); err != nil {
		return err
	}
	if t.commit != nil {
		return errClearInHook
	}
	if r = r.bounded(); !r.empty() {
		t.session.writes.ClearRange(r.Begin, r.End)
	}
	return nil
}

// SetStampedKey is Set, but the StampSize bytes of the key at offset become
// the commit's versionstamp. Until then they are all 0xFF, and the transaction
// can read or clear the key in that form.
func (t *Txn) SetStampedKey(key []byte, offset int, value []byte) error {
	key, err := withPendingStamp(key, offset)
	if err != nil {
		return err
	}
	return t.write(kindStampedKey, key, withStampOffset(offset, value))
}

// SetStampedValue is like SetStampedKey, with the versionstamp in the value.
func (t *Txn) SetStampedValue(key, value []byte, offset int) error {
	value, err := withPendingStamp(value, offset)
	if err != nil {
		return err
	}
	return t.write(kindStampedValue, key, withStampOffset(offset, value))
}

func (t *Txn) write(kind writeset.Kind, key, value []byte) error {
	if err := t.check(); err != nil {
		return err
	}
	if err := checkWrite(key, value); err != nil {
		return err
	}
	switch {
	case t.claims != nil && kind != kindScratch:
		if err := t.db.shared.CheckWrite(key, value, t.session.writes.Size()); err != nil {
			return err
		}
	case t.commit != nil:
		t.commit.postpone(key)
	}
	return t.session.writes.Put(kind, key, value)
}

func withPendingStamp(b []byte, offset int) ([]byte, error) {
	if offset < 0 || offset > len(b)-StampSize {
		return nil, fmt.Errorf("kv: no room for a versionstamp at offset %d of %d bytes", offset, len(b))
	}
	b = bytes.Clone(b)
	copy(b[offset:], pendingStamp)
	return b, nil
}

func withStampOffset(offset int, value []byte) []byte {
	b := make([]byte, 0, stampOffsetSize+len(value))
	return append(binary.LittleEndian.AppendUint32(b, uint32(offset)), value...)
}

// stamped returns the key and value of a stamped write at its commit version.
func stamped(e writeset.Entry, v Version) (key, value []byte) {
	offset := binary.LittleEndian.Uint32(e.Value)
	key, value = e.Key, e.Value[stampOffsetSize:]
	target := &value
	if e.Kind == kindStampedKey {
		target = &key
	}
	*target = bytes.Clone(*target)
	stamp := (*target)[offset:][:StampSize]
	clear(stamp)
	binary.BigEndian.PutUint64(stamp, uint64(v))
	return key, value
}

// valueAfter returns what a key holds after a buffered write. Only mutations
// depend on what the engine has for the key.
func valueAfter(e writeset.Entry, stored []byte, exists bool) ([]byte, bool) {
	switch e.Kind {
	case kindSet, kindScratch:
		return e.Value, true
	case kindMutations:
		return applyMutations(e.Value, stored, exists)
	case kindStampedKey, kindStampedValue:
		return e.Value[stampOffsetSize:], true
	}
	return nil, false
}

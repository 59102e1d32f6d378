package pebblekv

import (
	"bytes"
	"hash/maphash"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sqld/sqld/kv"
)

const (
	// recentSlots is a power of two.
	recentSlots = 1 << 13
	// maxRecentSize bounds a key and revision that are kept, and maxRecentDepth the revisions of one key.
	maxRecentSize  = 1 << 10
	maxRecentDepth = 4
	// maxRecentWrites bounds the commits whose revisions are kept. Larger ones would only push out the hot keys.
	maxRecentWrites = 256
)

// recent has the last few revisions of keys that were lately written. Those are
// the keys that no page can serve, and whose many versions make the tree slow.
// It changes in the serial step, before a reader can have the commit's version.
type recent struct {
	seed maphash.Seed
	// floor is the last version whose writes are not all known here. Nothing up to it counts.
	floor atomic.Uint64
	slots [recentSlots]recentSlot
}

// recentSlot tells of the last write to any key that hashes to it.
type recentSlot struct {
	version atomic.Uint64
	// write is nil if that was not kept.
	write atomic.Pointer[recentWrite]
}

type recentWrite struct {
	version  kv.Version
	key      []byte
	revision kv.Revision
	// older is the key's revision before this one, if known.
	older atomic.Pointer[recentWrite]
}

func (r *recent) slot(key []byte) *recentSlot {
	return &r.slots[maphash.Bytes(r.seed, key)%recentSlots]
}

// forget notes a commit that changed more than its batch's point keys.
func (r *recent) forget(v kv.Version) { r.floor.Store(uint64(v)) }

// record notes the writes of a commit that is sure to be applied.
func (r *recent) record(batch *pebble.Batch, v kv.Version) {
	for writes := batch.Reader(); ; {
		kind, key, value, ok, err := writes.Next()
		if err != nil {
			r.forget(v)
		}
		if !ok {
			return
		}
		if kind != pebble.InternalKeyKindSet || key[0] == keyspaceEnd[0] {
			continue
		}
		key, _ = splitVersioned(key)
		slot := r.slot(key)
		slot.version.Store(uint64(v))
		if len(key)+len(value) > maxRecentSize || batch.Count() > maxRecentWrites {
			slot.write.Store(nil)
		} else {
			slot.write.Store(newRecentWrite(key, value, v, slot.write.Load()))
		}
	}
}

func newRecentWrite(key, value []byte, v kv.Version, last *recentWrite) *recentWrite {
	pair := append(append(make([]byte, 0, len(key)+len(value)), key...), value...)
	revision, err := parseRevision(pair[len(key):])
	if err != nil {
		return nil
	}
	w := &recentWrite{version: v, key: pair[:len(key)], revision: revision}
	if last == nil || !bytes.Equal(last.key, key) {
		return w
	}
	if last.version == v { // a commit's later write replaces its earlier one
		last = last.older.Load()
	}
	w.older.Store(last)
	for depth := 2; last != nil; depth, last = depth+1, last.older.Load() {
		if depth == maxRecentDepth {
			last.older.Store(nil)
		}
	}
	return w
}

// find returns the newest revision of a key up to a version, or nil if that is not known.
func (r *recent) find(key []byte, at kv.Version) *recentWrite {
	w := r.slot(key).write.Load()
	if w == nil || !bytes.Equal(w.key, key) {
		return nil
	}
	for w != nil && w.version > at {
		w = w.older.Load()
	}
	if w == nil || uint64(w.version) <= r.floor.Load() {
		return nil
	}
	return w
}

// untouched reports whether a key is known to have had no write after a version.
func (r *recent) untouched(key []byte, after kv.Version) bool {
	return max(r.floor.Load(), r.slot(key).version.Load()) <= uint64(after)
}

// revisions does as kv.Reader's Revisions if it can, and reports whether it has.
func (r *recent) revisions(key []byte, after, upTo kv.Version, visit func(kv.Version, kv.Revision)) bool {
	if r.untouched(key, after) {
		return true
	}
	if r.floor.Load() > uint64(after) {
		return false
	}
	var later [maxRecentDepth]*recentWrite
	n := 0
	for w := r.find(key, upTo); w != nil && n < len(later); w, n = w.older.Load(), n+1 {
		if later[n] = w; w.version <= after {
			for _, w := range later[:n] {
				visit(w.version, w.revision)
			}
			return true
		}
	}
	return false
}

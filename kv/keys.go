package kv

import (
	"bytes"
	"time"
)

// Limits on what may be written.
const (
	MaxKeySize   = 64 << 10
	MaxValueSize = 256 << 20
)

// keyspaceEnd bounds all keys. What lies beyond belongs to the engine.
var keyspaceEnd = []byte{0xFF}

// Version orders commits. It counts wall-clock nanoseconds since the Unix
// epoch, but never repeats or goes back, whatever the clock does. In a shared
// store it is the engine's own number, and several commits may have the same.
type Version uint64

// Time returns the moment of the version, unless its store is shared.
func (v Version) Time() time.Time { return time.Unix(0, int64(v)) }

// KeyValue is a key with its value.
type KeyValue struct{ Key, Value []byte }

// Range is the keys from Begin up to but not including End. A nil End leaves
// the range open, so the zero Range holds every key.
type Range struct{ Begin, End []byte }

// PrefixRange returns the range of the keys that begin with prefix.
func PrefixRange(prefix []byte) Range {
	for i := len(prefix) - 1; i >= 0; i-- {
		if prefix[i] != 0xFF {
			end := bytes.Clone(prefix[:i+1])
			end[i]++
			return Range{prefix, end}
		}
	}
	return Range{Begin: prefix}
}

// Contains reports whether key lies in the range.
func (r Range) Contains(key []byte) bool {
	return bytes.Compare(key, r.Begin) >= 0 && (r.End == nil || bytes.Compare(key, r.End) < 0)
}

// bounded returns r with an End that is within the keyspace.
func (r Range) bounded() Range {
	if r.End == nil || (len(r.End) > 0 && r.End[0] == 0xFF) {
		r.End = keyspaceEnd
	}
	return r
}

// empty reports whether a bounded range holds no key.
func (r Range) empty() bool { return bytes.Compare(r.Begin, r.End) >= 0 }

// appendSuccessor appends the first key after key.
func appendSuccessor(dst, key []byte) []byte { return append(append(dst, key...), 0) }

func inKeyspace(key []byte) bool { return len(key) > 0 && key[0] != 0xFF }

func checkWrite(key, value []byte) error {
	switch {
	case !inKeyspace(key):
		return ErrInvalidKey
	case len(key) > MaxKeySize || len(value) > MaxValueSize:
		return ErrTooLarge
	}
	return nil
}

package pebblekv

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sqld/sqld/kv"
)

// storeFormat numbers the layout that this file describes.
const storeFormat = 1

// A key in Pebble is the user's key, a zero, and an optional suffix, as package
// cockroachkvs has it. The suffix is a version and then its own size. Without
// one the key is bare, and sorts before its versions, which sort newest first.
const suffixSize = 9

// keyspaceEnd bounds the keys of users.
var keyspaceEnd = []byte{0xFF}

var horizonKey = []byte{0xFF, 'h', 0}

func appendBare(dst, key []byte) []byte { return append(append(dst, key...), 0) }

func appendSuffix(dst []byte, v kv.Version) []byte {
	return append(binary.BigEndian.AppendUint64(dst, uint64(v)), suffixSize)
}

func appendVersioned(dst, key []byte, v kv.Version) []byte {
	return appendSuffix(appendBare(dst, key), v)
}

func suffixVersion(suffix []byte) kv.Version { return kv.Version(binary.BigEndian.Uint64(suffix)) }

// splitVersioned undoes appendVersioned.
func splitVersioned(b []byte) (key []byte, v kv.Version) {
	n := len(b) - suffixSize - 1
	return b[:n:n], suffixVersion(b[n+1:])
}

// A revision is a byte of flags, then the key that the row moved to, after its
// size, and then the value.
const (
	flagLive = 1 << iota
	flagEnds
	flagMoved
)

func appendRevision(dst []byte, r kv.Revision) []byte {
	var flags byte
	if r.Live {
		flags |= flagLive
	}
	if r.Ends {
		flags |= flagEnds
	}
	if len(r.MovedTo) == 0 {
		return append(append(dst, flags), r.Value...)
	}
	dst = binary.AppendUvarint(append(dst, flags|flagMoved), uint64(len(r.MovedTo)))
	return append(append(dst, r.MovedTo...), r.Value...)
}

var errBadRevision = fmt.Errorf("%w: malformed revision", kv.ErrCorrupt)

func parseRevision(b []byte) (kv.Revision, error) {
	if len(b) == 0 || b[0] >= flagMoved<<1 {
		return kv.Revision{}, errBadRevision
	}
	r := kv.Revision{Live: b[0]&flagLive != 0, Ends: b[0]&flagEnds != 0, Value: b[1:len(b):len(b)]}
	if b[0]&flagMoved != 0 {
		size, n := binary.Uvarint(r.Value)
		if n <= 0 || size > uint64(len(r.Value)-n) {
			return kv.Revision{}, errBadRevision
		}
		r.MovedTo, r.Value = r.Value[n:][:size], r.Value[n:][size:]
	}
	return r, nil
}

// revisionAt returns the revision that the iterator is on.
func revisionAt(it *pebble.Iterator) (kv.Revision, error) {
	b, err := it.ValueAndErr()
	if err != nil {
		return kv.Revision{}, classify(err)
	}
	return parseRevision(b)
}

// valueAt is revisionAt for those who want only the value. It runs for each row.
func valueAt(it *pebble.Iterator) (value []byte, live bool, err error) {
	b, err := it.ValueAndErr()
	if err != nil {
		return nil, false, classify(err)
	}
	if len(b) > 0 && b[0] < flagMoved {
		return b[1:len(b):len(b)], b[0]&flagLive != 0, nil
	}
	r, err := parseRevision(b)
	return r.Value, r.Live, err
}

// classify marks the errors of Pebble that mean damage.
func classify(err error) error {
	if err != nil && pebble.IsCorruptionError(err) && !errors.Is(err, kv.ErrCorrupt) {
		return fmt.Errorf("%w: %w", kv.ErrCorrupt, err)
	}
	return err
}

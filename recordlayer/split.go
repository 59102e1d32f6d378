package recordlayer

import (
	"encoding/binary"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// Limits on what may be written.
const (
	// ChunkSize is the size of the largest record that is kept under one key.
	ChunkSize = 90_000
	// MaxRecordSize bounds a record that is split.
	MaxRecordSize = 1 << 30
	// MaxKeySize bounds a primary key or an index entry's key, with its prefix.
	MaxKeySize = kv.MaxKeySize - 16
)

// splitMarker opens the value of a record that is kept in chunks, and the
// record's size follows. No message begins so, as there is no field 0.
const splitMarker = 0

// recordSpace reads and writes the records of one storage, whatever their size.
// Its methods take whole keys.
type recordSpace struct {
	prefix []byte
	// Scratch space.
	chunkKey, chunk, whole []byte
}

func isSplit(head []byte) bool { return len(head) > 0 && head[0] == splitMarker }

func splitSize(key, head []byte) (int, error) {
	size, n := binary.Uvarint(head[1:])
	if n <= 0 || size > MaxRecordSize {
		return 0, corrupt("bad head of a split record", key)
	}
	return int(size), nil
}

func (s *recordSpace) keyOfChunk(key []byte, offset int) []byte {
	s.chunkKey = append(append(s.chunkKey[:0], s.prefix...), chunkSpace)
	s.chunkKey = tuple.AppendInt(append(s.chunkKey, key[len(s.prefix):]...), int64(offset/ChunkSize))
	return s.chunkKey
}

// put writes a record. The chunks of an earlier one must have been cleared.
func (s *recordSpace) put(txn *kv.Txn, key, record []byte) error {
	if len(record) <= ChunkSize {
		return txn.Set(key, record)
	}
	if len(record) > MaxRecordSize {
		return ErrRecordTooLarge
	}
	for offset := 0; offset < len(record); offset += ChunkSize {
		if err := txn.Set(s.keyOfChunk(key, offset), record[offset:min(offset+ChunkSize, len(record))]); err != nil {
			return err
		}
	}
	return txn.Set(key, binary.AppendUvarint([]byte{splitMarker}, uint64(len(record))))
}

// clearChunks removes the chunks of the newest record at key, if it has any.
func (s *recordSpace) clearChunks(txn *kv.Txn, key []byte) error {
	now, err := txn.Latest()
	if err != nil {
		return err
	}
	if s.chunk, _, err = now.Get(key, s.chunk); err != nil || !isSplit(s.chunk) {
		return err
	}
	size, err := splitSize(key, s.chunk)
	for offset := 0; offset < size && err == nil; offset += ChunkSize {
		err = txn.Clear(s.keyOfChunk(key, offset))
	}
	return err
}

// record returns the record whose key has the value head. One that was split is
// valid until the next call.
func (s *recordSpace) record(snap kv.Snapshot, key, head []byte) ([]byte, error) {
	if !isSplit(head) {
		return head, nil
	}
	return s.join(snap, key, head)
}

func (s *recordSpace) join(snap kv.Snapshot, key, head []byte) ([]byte, error) {
	size, err := splitSize(key, head)
	if err != nil {
		return nil, err
	}
	s.whole = slices.Grow(s.whole[:0], size)
	for len(s.whole) < size {
		// Any change to a chunk also changes the head, which has been read.
		if s.chunk, _, err = snap.Untracked().Get(s.keyOfChunk(key, len(s.whole)), s.chunk); err != nil {
			return nil, err
		}
		if len(s.chunk) != min(ChunkSize, size-len(s.whole)) {
			return nil, corrupt("missing chunk of a split record", key)
		}
		s.whole = append(s.whole, s.chunk...)
	}
	return s.whole, nil
}

// release lets go of the memory of a large record.
func (s *recordSpace) release() {
	if s.whole != nil {
		s.chunk, s.whole = nil, nil
	}
}

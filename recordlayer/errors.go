package recordlayer

import (
	"errors"
	"fmt"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

var (
	// ErrNoStore means that a store has no header.
	ErrNoStore = errors.New("recordlayer: the store does not exist")
	// ErrFormat means that a store was written by a later release.
	ErrFormat = errors.New("recordlayer: the store's format is too new")
	// ErrInvalidMetadata means that a record type or an index cannot be used as defined.
	ErrInvalidMetadata = errors.New("recordlayer: invalid metadata")
	// ErrRecordTooLarge means that a record exceeds MaxRecordSize, or ChunkSize
	// if its type does not split records.
	ErrRecordTooLarge = errors.New("recordlayer: the record is too large")
	// ErrBadContinuation means that a continuation is not from the scan that it was given to.
	ErrBadContinuation = errors.New("recordlayer: the continuation does not belong to this scan")
	// ErrRelocated means that a record has gone on to another record type.
	ErrRelocated = errors.New("recordlayer: the record has moved to another type")
)

// DuplicateError reports a key that another record has.
type DuplicateError struct {
	// Index is nil for the primary key.
	Index *Index
	// PrimaryKey is that of the other record.
	PrimaryKey []byte
}

func (e *DuplicateError) Error() string {
	if e.Index == nil {
		return "recordlayer: there already is a record " + tuple.Format(e.PrimaryKey)
	}
	return fmt.Sprintf("recordlayer: record %s has the same key in index %d", tuple.Format(e.PrimaryKey), e.Index.ID)
}

// KeySizeError reports a key that the key-value store cannot hold.
type KeySizeError struct {
	// Index is nil for the primary key.
	Index *Index
	Size  int
}

func (e *KeySizeError) Error() string {
	return fmt.Sprintf("recordlayer: a key of %d bytes exceeds the limit of %d", e.Size, MaxKeySize)
}

func corrupt(what string, key []byte) error {
	return fmt.Errorf("%w: %s at %s", kv.ErrCorrupt, what, tuple.Format(key))
}

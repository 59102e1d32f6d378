package kv

import (
	"io"
	"time"
)

// Engine keeps committed versions of keys. It is safe for concurrent use.
// Only those who write an engine need the types of this file.
type Engine interface {
	// NewReader returns a reader for one session.
	NewReader() Reader
	// Commit applies the batch whole or not at all, and returns once it is
	// durable and visible.
	Commit(Batch) (Version, error)
	// Oldest returns the earliest moment that Reader.At accepts.
	Oldest() time.Time
	// DiskUsage estimates the bytes that a bounded range takes in files.
	DiskUsage(Range) (int64, error)
	Stats() (Stats, error)
	// TempFile returns an empty file that is deleted when closed, or else when
	// the engine is next opened.
	TempFile() (TempFile, error)
	// Close makes further calls fail with ErrClosed. The engine lets go of its
	// resources once no reader holds a version.
	Close() error
}

// TempFile is where a transaction spills.
type TempFile interface {
	io.Writer
	io.ReaderAt
	io.Closer
}

// Reader reads an engine at the versions that it holds. It serves one
// goroutine at a time.
type Reader interface {
	// Newest holds and returns the newest version at the given level.
	Newest(ReadLevel) (Version, error)
	// At holds and returns the version that was the newest at a past moment, or
	// fails with a *HistoryError.
	At(time.Time) (Version, error)
	// Share holds a version that another reader holds throughout the call.
	Share(Version)
	// Release lets go of every version held. All cursors must be closed.
	Release()

	// Get returns the value of a key, borrowed until the reader's next call.
	// Keys asked for in ascending order cost least.
	Get(at Version, key []byte) (value []byte, ok bool, err error)
	// Scan returns a cursor that is not yet aimed at a range.
	Scan(at Version, opts ScanOptions) Cursor
	// Revisions visits, newest first, what the commits after one version and
	// up to another did to a key. The revisions are borrowed for the visit.
	Revisions(key []byte, after, upTo Version, visit func(Version, Revision)) error

	// Close releases the reader for good.
	Close()
}

// Cursor reads the keys of a range at one version.
type Cursor interface {
	// Reset aims the cursor at a range that is bounded and not empty.
	Reset(Range)
	// Next returns the next pair, borrowed until the cursor's next call.
	Next() (key, value []byte, ok bool)
	// Err returns the error that made Next stop, if any.
	Err() error
	Close()
}

// Revision is what one commit did to one key.
type Revision struct {
	// Live says that the key has Value after the commit.
	Live  bool
	Value []byte
	// Ends says that the row which the key held before is no longer there. If
	// the key is also Live, it holds another row.
	Ends bool
	// MovedTo is the key where the ended row stands after the commit, if any.
	MovedTo []byte
}

// Batch is a transaction as an engine sees it at commit. The engine calls
// Writes and then Settle. Whatever they pass on is borrowed for that call.
type Batch interface {
	// Size estimates the bytes to be written.
	Size() int64
	// Reads returns bounded ranges. The commit must fail with ErrConflict if
	// one after the given version wrote to any of them.
	Reads() (Version, []Range)
	// Clears returns the ranges to clear, beneath the batch's own writes.
	Clears() []Range
	// Writes passes on, in key order, the writes that depend on nothing but
	// the commit version.
	Writes(Version, WriteFunc) error
	// Settle passes on the other writes, which replace any of the same key. It
	// reads the newest state, so no commit may come between it and this one.
	Settle(Version, WriteFunc) error
}

// WriteFunc receives the writes of a batch.
type WriteFunc func(key []byte, r Revision) error

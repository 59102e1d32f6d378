package kv

import "time"

// Stats describes a store to those who operate it. The counts run from when it
// was opened.
type Stats struct {
	Commits, Conflicts     int64
	CacheHits, CacheMisses int64
	// CacheBytes is the memory that cached blocks take.
	CacheBytes int64
	// DiskBytes is the size of the store's files, but for temporary ones.
	DiskBytes int64
	// RoomBytes is how much more can be written before ErrDiskFull.
	RoomBytes int64
	// BacklogBytes estimates what the engine has yet to rewrite in the background.
	BacklogBytes int64
	// OldestSnapshot is the moment of the oldest version that a transaction holds,
	// or zero. Nothing after it can be collected.
	OldestSnapshot time.Time
}

// Stats returns the store's present state.
func (db *DB) Stats() (Stats, error) { return db.engine.Stats() }

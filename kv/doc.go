// Package kv is an ordered, versioned, transactional key-value store.
//
//	DB ── Session ── Txn ── Snapshot ── Iterator
//	│     owns locks │      a version of the engine,
//	│                │      and a position in the writes
//	Engine           buffered writes, savepoints, locks, read ranges
//
// An [Engine] keeps committed versions and nothing else. A [Txn] buffers its
// writes, on disk if need be, and hands them over whole at commit.
//
// Every read goes through a [Snapshot], which never changes: it sees neither
// later commits nor later writes of its own transaction. The [Isolation] level
// decides which version each new snapshot gets, and whether reads are checked
// at commit.
//
// Writes never conflict by themselves. A writer that must not lose an update
// either runs at [Serializable], or locks the key and then asks what became of
// it: see [Txn.LockRow] and [Snapshot.Since], or [Txn.GetForUpdate] for both.
//
// A DB is safe for concurrent use. A Session, and all that derives from it,
// belongs to one goroutine at a time.
//
// Package pebblekv opens an embedded DB, and package fdbkv one that processes
// share: see [DB.Shared] for what differs there. Package tuple builds keys.
package kv

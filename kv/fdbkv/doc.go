// Package fdbkv is the engine of package kv on FoundationDB 7.3. Any number of
// processes may open one store, and keep nothing of their own.
//
// A kv transaction is not one of FoundationDB's. It reads through short-lived
// ones that never commit, and hands its buffered writes to a last one, whose
// conflict ranges stand for its locks:
//
//	kv.Snapshot ── reader, cursor ── get, get_range, get_mapped_range at its version
//	kv.Txn ─────── Commit ────────── writes + claims as conflict ranges + a receipt
//
// Each process is a member of the store. It shows that it lives once a second,
// and the others remove one that stops, with its locks. The cluster's metadata
// version, which comes with every read version, tells a member when to read the
// announcements and the locks again.
//
// FoundationDB's client library is loaded when the first store is opened.
package fdbkv

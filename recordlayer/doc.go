// Package recordlayer keeps Protocol Buffers records and their indexes in a
// transactional key-value store, after FoundationDB's Record Layer.
//
// A [Store] is one contiguous range of keys. It holds a header, and a storage
// for each [RecordType], each [Index] and each set of cells:
//
//	prefix ─┬─ 0                    header
//	        ├─ type id ─┬─ primary key             record
//	        │           └─ f0, primary key, n      chunks of a large record
//	        └─ index id ── whatever its Maintainer writes
//
// Record types and indexes are immutable, and are not part of any store, so one
// copy serves any number of them. A [MetadataStore] keeps their definitions.
//
// A [Writer] saves records and keeps the indexes in step, in the caller's
// transaction. It locks the keys that must be unique, so those hold at every
// isolation level. A [Cursor] reads records or index entries, and a [Mapped]
// cursor follows them to other records. Both can stop at a limit and resume
// from a continuation.
//
// Beside [ValueIndex] there are the aggregates such as [CountIndex], and
// [RankIndex], [VersionIndex] and [TextIndex]. A [Builder] fills any of them
// while writers go on.
//
// This package never parses a record. Package protostore adds message
// descriptors, package query declarative queries, and package keyspace prefixes.
//
// Keys in this API are tuples (see package tuple) without the prefix of their
// storage. Bytes that a cursor returns are borrowed until it next moves.
package recordlayer

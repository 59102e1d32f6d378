// Package protostore keeps Protocol Buffers messages in a record store, with
// keys and indexes that are declared over their descriptors.
//
//	Schema ─ Evolve ─ Metadata ─ Open(transaction, prefix) ─ Store
//	                     │
//	                 Repository: keeps it, apart from the stores that share it
//
// A [Schema] is what the application wants, and [Metadata] one version of it,
// checked against the version before. A [Store] is opened in each transaction.
// That compares its header with the metadata, and brings an older store up to
// date: a new index is built at once if the store is small, and is otherwise
// left for [BuildIndexes].
//
// All types share one storage, in which a record's key is its type's number and
// then its primary key. So the records of a type are contiguous, and an index
// may span types.
//
// Package query finds records by a filter, and package keyspace makes prefixes.
package protostore

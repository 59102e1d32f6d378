// Package rowstore keeps SQL rows in the record layer.
//
//	Cluster ── Store (a database) ─┬─ a record type for each table
//	                               ├─ an index of the matching type for each index
//	                               └─ cells for each sequence
//
// A row is a Protocol Buffers message whose field numbers are column ids. It is
// stored under the table's clustered key or, if there is none, under a hidden
// number. That key, as a tuple, is the row's RowID.
//
// Equal values have equal keys. Where the key does not give the value back, as
// for numeric or a collated string, an index entry carries the value as well.
//
// A Scanner, a Fetcher and a Joiner read; a Writer locks and writes; a Loader
// and BuildIndex fill new storage. Each is made once for a relation and aimed
// at a store and a transaction for each use, and belongs to one goroutine. The
// values that they return stay valid for good.
//
// Totals, a Search and Changes read the indexes that have no entry for each row.
//
// This package enforces unique keys. Every other constraint, and what to do
// about a row that has changed, is the executor's.
package rowstore

// Package indexfn declares the functions that read an index by name: sqld.rank,
// sqld.changes and sqld.index_scan. Each needs the right to read the whole table,
// and takes a snapshot of its own as a volatile function does.
package indexfn

// Package indexes tests, over the wire, the indexes that keep more than an
// ordered entry for each row, concurrent builds, and key_per_field.
//
// The seeded tests write at random, from several sessions, and demand that each
// index answer as a scan of the table does. The examples in docs/indexes.md run
// here too.
package indexes

// Package pebblekv is the embedded engine of package kv, on Pebble.
//
// Pebble's tree holds committed data only, so recovery is Pebble's own:
//
//	key @version            a revision: a value, or the mark of a deletion
//	[begin, end) @version   a tombstone, as a range key
//	ff 'h'                  the horizon
//	ff 'l' version part     the log: the keys that a commit wrote
//
// Three versions move forward, in this order:
//
//	horizon ≤ durable ≤ applied
//
// A commit is applied in a serial step and becomes durable with a sync that it
// shares with its neighbours. A large one writes table files first, and ingests
// them in that step. No reader holds a version below the horizon, and the
// collector removes what only such a reader could see.
//
// The log tells a commit whether its reads still hold, and tells the collector
// where garbage lies. So neither costs more in a larger store.
//
// A tombstone is a clear, which a transaction asked for, or a cover, which the
// collector lays over a run of deleted keys. A cover changes no answer: it only
// lets scans skip the run.
package pebblekv

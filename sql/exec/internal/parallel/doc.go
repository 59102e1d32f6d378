// Package parallel runs copies of a pipeline over the parts of one scan.
//
//	           ┌─ worker: scan part 0, 2, … ─ filter ─ join ─┐ chunks of rows
//	Splitter ──┤                                             ├─ Gather, in the order of the parts
//	           └─ worker: scan part 1, 3, … ─ filter ─ join ─┘
//
// The rows, and any error, come out as one worker would give them. Workers run
// only a few parts ahead of the reader, so the rows in between are bounded.
//
// Each worker has a Context, operators and a transaction of its own, which reads
// the statement's version. It has no session, so its pipeline must be immutable.
package parallel

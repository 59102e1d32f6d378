// Package stats describes the rows of tables, for the planner's estimates.
//
//	writers ─ Changed ─┐                       ┌─ sample of the rows
//	                   ├─ Registry ── Table ───┤
//	planner ─ Of ──────┘     │                 └─ or one that was stored
//	                         └─ keeper: once a minute, to and from the Disk
//
// Statistics keep themselves fresh, so nothing breaks if ANALYZE is never run.
// Writers count the rows that they change. Once those are many, a Table and the
// plans that rest on it are outdated, and the next plan samples the rows again:
// at once if they are few, and otherwise in the background while a guess stands in.
//
// Samples and counts are stored beside the rows, outside any user's transaction.
// That is how they outlast a restart and reach the other servers of a store.
// They decide no result, so what cannot be read or written is done without.
package stats

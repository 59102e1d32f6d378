// Package write runs the plan nodes that change or lock rows, with all that a
// table asks of its rows: constraints, triggers and partitions.
//
//	Engine ─┬─ operators: INSERT, UPDATE, DELETE, MERGE, COPY, row locks
//	        ├─ tables: each relation's rules, compiled, and its reactions
//	        └─ queue of events ── those put off ──> run.Deferred
//
// A command is one write to the table that it names, from an operator or from a
// foreign key's action. It takes each row through BEFORE triggers, checks and
// the store, and queues an event for each reaction that has to see the row: an
// AFTER trigger, either side of a foreign key, a deferrable unique key. Events
// fire in order when the statement ends, and may queue more.
//
// A row is locked before it is changed. If it has changed since the statement's
// snapshot, READ COMMITTED tests the statement's condition again on the newest
// values, and the higher levels fail.
//
// Constraints are checked against the newest committed rows at every level, and
// by value: an event says which key to look at, not which row.
package write

// Package ddl plans schema changes.
//
// A statement only edits a private copy of the catalog. The work on stored rows
// then follows from the difference between that copy and the catalog that it
// began with (see finish), so no statement has to remember it:
//
//	a relation or index without storage     gets new storage, and is filled
//	another primary key, or new values      the table is rewritten
//	a new NOT NULL, CHECK or foreign key    the rows are verified
//	storage that nothing refers to          is freed
//
// Partitions hold copies of their parent's indexes, constraints and row
// triggers, which depend on the originals and so are dropped with them.
// Heirs have their parents' columns and checks under the same names.
// Expressions and queries are stored as text; a rename binds the text that may
// mention the object before the change, and prints it again afterwards.
//
// Inside the package a user's error unwinds as a panic, which the exported
// functions turn back into an error.
package ddl

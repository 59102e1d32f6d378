// Package sql is the database behind the protocol: it gives each connection a
// session, and takes each statement from its text to its rows.
//
//	text ── plan cache ── statement ── acquire ─────────── start ── result ── client
//	     └─ parser ──────┘             plan, if it is stale   snapshot,
//	                                   lock, check rights     executor
//
// A statement is a text with the last plan made for it. A plan holds for one
// view: a catalog, a role, a search path. Each run compares that view with the
// session's, so nothing has to be invalidated. A portal is a statement with its
// parameters and, once started, its result; cursors are portals too.
//
// Queries and writes go to the planner and the executor, and so do schema
// changes, which are never cached. Statements about the session itself (SET,
// BEGIN, PREPARE, FETCH, COPY, LISTEN…) are carried out here.
//
// A transaction spans the store, the catalog, the settings, the notifications
// and the portals. A savepoint is a position in each, and an error goes back to
// the innermost one at once, so that a failed transaction holds no lock it cannot use.
//
// A session belongs to its connection's goroutine. Others reach only its activity.
package sql

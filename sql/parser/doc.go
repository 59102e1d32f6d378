// Package parser turns SQL text into syntax trees, and quotes what is to be
// parsed again. It knows nothing of the catalog.
//
// The grammar is PostgreSQL's own, compiled from C by pg_query_go. That code
// recurses without a bound and would take the process down on a deep enough
// tree, so every text passes a depth guard first.
//
//	text ─ depth guard ─ C parser ─ Statement
//
// A location in a tree is a byte offset into the whole text that was parsed.
// The position of an error counts those bytes from one.
package parser

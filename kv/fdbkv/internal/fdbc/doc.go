// Package fdbc binds as much of FoundationDB's C API as the engine needs.
//
// The library is loaded at run time, so nothing of FoundationDB is needed to
// build. It runs a network thread of its own, on which no Go code ever runs:
//
//	network thread ── C callback ── pipe ── dispatcher ── the goroutine in Future.wait
//
// So a waiting goroutine holds no thread, and a slow one holds up no other.
//
// Every result is copied out of C memory, and reading it frees its Future.
package fdbc

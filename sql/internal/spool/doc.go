// Package spool keeps rows for later: in memory up to a limit, and beyond it in
// a temporary file. Sorts, hash tables, CTEs, windows, cursors, transition
// tables and set-returning routines all spill through it.
//
//	Buffer ─┬─ the first rows, in chunks of memory
//	        └─ the rest, in pages of a file; a few are cached, decoded
//
// A file has no name once it is open, so a crash leaves nothing behind.
package spool

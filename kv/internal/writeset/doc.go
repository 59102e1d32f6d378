// Package writeset buffers the writes of a transaction.
//
// Every write gets a sequence number and none is overwritten, so a reader can
// ask for the buffer as it was at any number. New writes go to a skip list,
// which is written out as a sorted run whenever it grows too large:
//
//	run 0 (oldest)   run 1   …   skip list (newest)
//
// Each of them is ordered by key and, within a key, newest first. A long streak
// of ascending keys goes straight into a run. Undoing writes removes nothing: it
// marks their numbers as void.
//
// The bytes of an Entry stay valid until the next Put or, if it came from an
// Iterator, until the buffer is Reset.
package writeset

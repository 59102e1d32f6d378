// Package operations tries the real program as its operator meets it: at its
// limits, under a cap on its memory, on a disk that fills or fails, and for a long
// time. It needs Linux.
//
// TestSoak runs for a few seconds, or as long as the flag -soak says; `make soak`
// gives it 20 minutes.
package operations

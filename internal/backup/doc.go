// Package backup is the file format of a backup: every pair of one snapshot of a
// store, whatever its engine.
//
//	magic   frame …   last frame
//
// A frame is its size and its checksum, in four bytes each, and then pairs. Each
// checksum continues the one before, so no frame can go missing or change its
// place. A pair is the size of the prefix that its key shares with the one
// before, the sizes of the rest and of the value, and those two. The last frame
// begins with a pair of three zeros, and then has the snapshot's version.
package backup

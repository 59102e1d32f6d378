// Package transfer moves one database from one cluster to another.
//
// An export has the frames of a backup. Its first pair is a manifest, and the
// others are the pairs of the database's record store at one snapshot, without
// the store's prefix. Indexes travel as they are, since some of them, such as a
// change feed, cannot be computed from the rows.
//
// An import either takes the manifest's objects for its own, or finds a version
// of a leader's schema that is the same but for its numbers, and follows that.
package transfer

// Package news is what the servers of a shared store tell each other: which of
// the things that they keep in memory a commit has changed. An item travels with
// its commit, and is heard before any statement that sees that commit is planned.
//
// Items are JSON, so that a server ignores the fields that a later release adds.
package news

// Package alter carries out schema changes. It takes the locks of a
// change.Script, edits the catalog, and runs the script's steps, all in the
// user's transaction.
package alter

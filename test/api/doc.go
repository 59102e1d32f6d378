// Package api holds sqld to its promise that no exported name, no flag and no
// stored name ever goes or changes. The folder testdata lists them, one to a line:
//
//	go.txt      each exported name of each package that others can import
//	flags.txt   each command and flag, with its arguments and its default
//	stored.txt  each field and constant of what is stored as JSON
//
// The tests fail on a line that is no longer true, and on an entry that has none.
// To add what is new, and so promise it too:
//
//	go test ./test/api -rewrite
//
// That only adds lines. It adds no method to an interface that is listed, since
// the types of others that implement it would cease to.
package api

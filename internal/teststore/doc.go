// Package teststore gives a test an empty store: an embedded one in memory or,
// under "make test-fdb", one of its own in a FoundationDB cluster.
package teststore

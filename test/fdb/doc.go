// Package fdb tests what only FoundationDB has: several servers on one store, its
// limits, and the loss of processes. Run it with "make test-fdb"; without a
// cluster its tests are skipped.
//
// The scripts in testdata are those of package sqllogic, on two servers. The
// benchmarks give the figures of docs/foundationdb.md:
//
//	go run ./test/fdb/withcluster go test ./test/fdb -run - -bench .
package fdb

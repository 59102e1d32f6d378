// Package equivalence generates queries from a seed, and demands the same rows
// whatever must not matter: rules off, indexes off, the plan cache off, a batch
// of one row, and a memory budget that makes every operator spill.
//
//	go test ./test/equivalence -seed 7 -queries 5000
//	go test ./test/equivalence -url postgres://postgres@127.0.0.1:5432/scratch
//
// With -url the answers are also compared with those of that server, in which
// the schema "equivalence" is dropped and made anew.
package equivalence

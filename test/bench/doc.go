// Command bench measures sqld beside a local PostgreSQL, and prints their ratios.
//
//	go run ./test/bench [-seconds 5] [-rounds 3] [-scale 1] [-cache SIZE] [-chart FILE.svg] [-profile FILE] [suite or workload...]
//	go run ./test/bench -steady 10m [-scale 1] [-cache SIZE]
//
// Both servers get new data folders, listen on loopback and sync every commit.
// They take turns at each workload, and the round with the median ratio counts.
package main

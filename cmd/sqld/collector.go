package main

import (
	"os"
	"runtime"
)

// heapFloor is the garbage that may gather before Go's collector runs, however little is live.
const heapFloor = 64 << 20

// paceCollector keeps the collector from running many times a second. The block
// cache is outside Go's heap, so the live heap is small, and the collector is
// paced by that. Memory that is never touched counts as live and costs nothing.
func paceCollector() (release func()) {
	var ballast []byte
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		ballast = make([]byte, heapFloor)
	}
	return func() { runtime.KeepAlive(ballast) }
}

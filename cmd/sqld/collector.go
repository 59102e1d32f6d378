package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/sqld/sqld/internal/machine"
)

// heapFloor is the garbage that may gather before Go's collector runs, however little is live.
const heapFloor = 64 << 20

// paceCollector keeps the collector from running many times a second. The block
// cache is outside Go's heap, so the live heap is small, and the collector is
// paced by that. Memory that is never touched counts as live and costs nothing.
func paceCollector(heapSize int64) (release func()) {
	var ballast []byte
	if os.Getenv("GOGC") == "" {
		ballast = make([]byte, min(heapFloor, heapSize/16))
	}
	return func() { runtime.KeepAlive(ballast) }
}

// limitHeap sets and returns the runtime's memory limit, which is also the budget of all statements together.
func limitHeap(size int64) int64 {
	switch {
	case size > 0:
		debug.SetMemoryLimit(size)
	case os.Getenv("GOMEMLIMIT") == "":
		debug.SetMemoryLimit(machine.Memory() / 2)
	}
	return debug.SetMemoryLimit(-1)
}

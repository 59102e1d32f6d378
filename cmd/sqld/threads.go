package main

import (
	"os"
	"runtime"

	"github.com/sqld/sqld/internal/machine"
)

// spareThreads may run Go code besides one for each core. A thread that syncs the
// log keeps its place in Go's scheduler for a while, and a core would idle meanwhile.
const spareThreads = 4

func addSpareThreads() {
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(machine.Cores() + spareThreads)
	}
}

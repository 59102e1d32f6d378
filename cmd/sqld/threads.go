package main

import (
	"os"
	"runtime"

	"github.com/sqld/sqld/internal/machine"
)

// spareThreads may run Go code besides one for each core. With only one for each, cores
// idle under a load of short commits. docs/performance.md has what this costs readers.
const spareThreads = 4

func addSpareThreads() {
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(machine.Cores() + spareThreads)
	}
}

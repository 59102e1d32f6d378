package spool

import (
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"

	"github.com/sqld/sqld/kv"
)

// Limits says when and where rows spill.
type Limits struct {
	// Memory is how many bytes of rows one holder may keep in memory.
	Memory int
	// Create makes a file for the rest. If it is nil, the system's temporary folder has them.
	Create func() (kv.TempFile, error)
}

// Unlimited is for a holder that counts its memory by other means.
var Unlimited = Limits{Memory: math.MaxInt}

// assured is what a holder may keep even when the process is short of memory.
const assured = 4 << 20

// Exceeded reports whether a holder of so many bytes must spill: it is beyond its
// own limit, or it is large and the process is short of memory.
func (l Limits) Exceeded(size int) bool {
	return size > l.Memory || size > assured && l.Memory != math.MaxInt && short.Load()
}

// short says that the last collection left more than half of the runtime's
// memory limit alive. Asking the collector counts all that statements hold,
// and unlike a ledger it cannot leak.
var short atomic.Bool

func init() { watchHeap() }

// watchHeap updates short now, and after each collection.
func watchHeap() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	short.Store(live[0].Value.Uint64() > uint64(debug.SetMemoryLimit(-1)/2))
	runtime.AddCleanup(new(*byte), func(struct{}) { watchHeap() }, struct{}{})
}

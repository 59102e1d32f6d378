package spool

import (
	"math"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/heap"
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
	return size > l.Memory || size > assured && l.Memory != math.MaxInt && heap.MustSpill()
}

package heap

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// small is what may be taken without asking.
const small = 1 << 20

// valueShare leaves room for the copies that a value goes through on its way to
// the client or the store.
const valueShare = 8

var (
	// reserved is memory that is promised to callers of Reserve.
	reserved atomic.Int64

	admission sync.Mutex
)

func limit() int64 { return debug.SetMemoryLimit(-1) }

// inUse returns the bytes of goroutines' stacks, and of the objects that a metric counts.
func inUse(objects string) int64 {
	samples := []metrics.Sample{{Name: objects}, {Name: "/memory/classes/heap/stacks:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() + samples[1].Value.Uint64())
}

const (
	liveObjects = "/gc/heap/live:bytes"
	allObjects  = "/memory/classes/heap/objects:bytes"
)

// Exhausted returns the error of a statement for which there is no memory.
func Exhausted() *pgerror.Error {
	return pgerror.New(pgerror.OutOfMemory, "out of memory").
		WithHint("All statements together have %d MB, which the server's --heap-size sets.", limit()>>20)
}

// Admit fails unless there is memory for a value of so many bytes. A value that
// grows may ask at each step.
func Admit(size int) error {
	if size <= small {
		return nil
	}
	return admit(int64(size))
}

// Mark is a moment, from which it can be told whether a large value has been made.
// A cache asks that before it keeps what may hold one, such as a plan's operators.
type Mark uint64

var admitted atomic.Uint64

// Now returns the present Mark.
func Now() Mark { return Mark(admitted.Load()) }

// LargeValuesSince reports whether any statement has asked for a large value since m.
func (m Mark) LargeValuesSince() bool { return m != Now() }

func admit(size int64) error {
	admitted.Add(1)
	if limit := limit(); size > limit/valueShare {
		return Exhausted().WithDetail("One value may have %d bytes, and this one needs %d.", limit/valueShare, size)
	}
	if headroom.Add(-size) >= 0 {
		return nil
	}
	admission.Lock()
	defer admission.Unlock()
	return makeRoom(size)
}

// headroom is what was free at the last look, less all that has been admitted since.
var headroom atomic.Int64

func makeRoom(size int64) error {
	free := func() int64 { return limit() - inUse(allObjects) - reserved.Load() - size }
	left := free()
	if left < 0 && size < limit() {
		runtime.GC()
		left = free()
	}
	if headroom.Store(max(left, 0)); left < 0 {
		return Exhausted().WithDetail("Failed on a request of %d bytes.", size)
	}
	return nil
}

// Reserve sets memory aside for work that the collector does not see, such as
// that of C code. It must be followed by Release, unless it fails.
func Reserve(size int) error {
	if size <= small {
		return nil
	}
	admission.Lock()
	defer admission.Unlock()
	if err := makeRoom(int64(size)); err != nil {
		return err
	}
	reserved.Add(int64(size))
	return nil
}

// Release gives back what Reserve set aside.
func Release(size int) {
	if size > small {
		reserved.Add(-int64(size))
	}
}

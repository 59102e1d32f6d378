package heap

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Shortage says that memory is running out.
type Shortage struct {
	// Since is when memory became Short. Whatever has taken the rest was running by then, as a rule.
	Since time.Time
	// Dire says that the limit has been passed.
	Dire bool
}

var (
	// shortSince is in Unix nanoseconds, or 0.
	shortSince atomic.Int64
	// watchers has a key of type chan Shortage for each call of Watch.
	watchers sync.Map
)

// Short reports whether the last collection left more than half of the limit alive.
func Short() bool { return shortSince.Load() != 0 }

// Watch calls relieve, on a goroutine of its own, after each collection that leaves
// more than three quarters of the limit alive. relieve returns once it has freed
// what it can.
func Watch(relieve func(Shortage)) (stop func()) {
	shortages, stopped := make(chan Shortage), make(chan struct{})
	watchers.Store(shortages, nil)
	var watching sync.WaitGroup
	watching.Go(func() {
		for {
			select {
			case <-stopped:
				return
			case s := <-shortages:
				relieve(s)
				// A collection that was under way may count what has just been freed.
				runtime.GC()
			}
		}
	})
	return sync.OnceFunc(func() {
		watchers.Delete(shortages)
		close(stopped)
		watching.Wait()
	})
}

func init() { afterCollection(struct{}{}) }

func afterCollection(struct{}) {
	runtime.AddCleanup(new(*byte), afterCollection, struct{}{})
	headroom.Store(0)
	live, limit := inUse(liveObjects), limit()
	if live <= limit/2 {
		shortSince.Store(0)
		return
	}
	if shortSince.CompareAndSwap(0, time.Now().UnixNano()); live <= limit/4*3 {
		return
	}
	for watcher := range watchers.Range {
		select {
		case watcher.(chan Shortage) <- Shortage{Since: time.Unix(0, shortSince.Load()), Dire: live > limit}:
		default:
		}
	}
}

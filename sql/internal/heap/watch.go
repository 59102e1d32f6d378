package heap

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// spillTime is how long holders of rows get to spill, before a statement is ended instead.
const spillTime = time.Second

// Shortage says that memory is running out.
type Shortage struct {
	// Since is when more than half of the limit came to be alive, and Until when the
	// last measure was begun. What has started after that has no part in it.
	Since, Until time.Time
	// Dire says that the limit is passed, although relief has been tried.
	Dire bool
}

var (
	// These are in Unix nanoseconds. shortSince is 0 while there is memory enough.
	shortSince, lastSpill atomic.Int64
	// watchers has a key of type chan struct{} for each call of Watch.
	watchers sync.Map
)

// MaxRows returns the most bytes that one holder of rows may keep. MustSpill comes
// too late for one that grows faster than the collector can measure it.
func MaxRows() int { return int(limit() / 4) }

// MustSpill reports whether the last collection left more than half of the limit
// alive. It is for a large holder of rows, which then gives its memory back.
func MustSpill() bool {
	if shortSince.Load() == 0 {
		return false
	}
	lastSpill.Store(time.Now().UnixNano())
	return true
}

// Watch calls relieve, on a goroutine of its own, while more than three quarters of
// the limit are alive. relieve returns once it has freed what it can, and reports
// whether there was anything.
func Watch(relieve func(Shortage) bool) (stop func()) {
	alarms := make(chan struct{})
	ctx, cancel := context.WithCancel(context.Background())
	watchers.Store(alarms, nil)
	var watching sync.WaitGroup
	watching.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-alarms:
				respond(ctx, relieve)
			}
		}
	})
	return func() {
		watchers.Delete(alarms)
		cancel()
		watching.Wait()
	}
}

func respond(ctx context.Context, relieve func(Shortage) bool) {
	for tried := false; ctx.Err() == nil; tried = true {
		// The last collection may have counted a statement that has ended since.
		start := time.Now()
		runtime.GC()
		live, limit := measure()
		spilling := time.Since(time.Unix(0, lastSpill.Load())) < spillTime
		if live <= limit/4*3 || live <= limit && spilling {
			return
		}
		if !relieve(Shortage{Since: time.Unix(0, shortSince.Load()), Until: start, Dire: tried && live > limit}) {
			return
		}
	}
}

// measure takes note of what the last collection left alive.
func measure() (live, most int64) {
	if live, most = inUse(liveObjects), limit(); live <= most/2 {
		shortSince.Store(0)
	} else {
		shortSince.CompareAndSwap(0, time.Now().UnixNano())
	}
	return live, most
}

func init() { afterCollection(struct{}{}) }

func afterCollection(struct{}) {
	runtime.AddCleanup(new(*byte), afterCollection, struct{}{})
	headroom.Store(0)
	if live, limit := measure(); live <= limit/4*3 {
		return
	}
	for watcher := range watchers.Range {
		select {
		case watcher.(chan struct{}) <- struct{}{}:
		default:
		}
	}
}

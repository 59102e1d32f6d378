package lock

import (
	"context"
	"slices"
	"time"
)

// recheckInterval is how often a waiter looks for a deadlock again. The waiter
// that closes a cycle finds it at its first look, so this is only for cycles
// closed by the reordering of a queue.
const recheckInterval = 10 * time.Second

// acquire adds a grant to the entry, waiting for it if need be. It is called
// with the entry's shard locked, and unlocks it.
func (o *Owner) acquire(ctx context.Context, e *entry, mode Mode, wait bool) error {
	request, place, s := grant{o, mode}, e.placeFor(o), e.shard
	if e.grantable(request, place) || slices.Contains(e.grants, request) {
		e.grants = append(e.grants, request)
		s.mu.Unlock()
		return nil
	}
	if !wait {
		s.mu.Unlock()
		return ErrNotAvailable
	}
	w := &o.waiter
	w.mode, w.entry, w.since = mode, e, time.Now()
	e.queue = slices.Insert(e.queue, place, w)
	s.mu.Unlock()

	err := o.await(ctx)
	if err == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case <-w.ready: // granted just as it gave up
		return nil
	default:
	}
	if w.entry != nil {
		w.leave()
	}
	return err
}

// await blocks until the owner's request is granted or must be given up.
func (o *Owner) await(ctx context.Context) error {
	if o.timer == nil {
		o.timer = time.NewTimer(o.DeadlockTimeout)
	}
	defer o.timer.Stop()
	for check := o.DeadlockTimeout; ; check += recheckInterval {
		timesOut := o.Timeout > 0 && o.Timeout <= check
		if timesOut {
			check = o.Timeout
		}
		o.timer.Reset(check - time.Since(o.waiter.since))
		select {
		case <-o.waiter.ready:
			return nil
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-o.manager.stopped:
			return o.manager.cause
		case <-o.timer.C:
		}
		if timesOut {
			return ErrTimeout
		}
		if o.manager.breakDeadlock(&o.waiter) {
			return ErrDeadlock
		}
	}
}

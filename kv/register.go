package kv

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sqld/sqld/kv/internal/shared"
)

// A lock of another process is polled for, at intervals that grow.
const (
	firstLockPoll = 2 * time.Millisecond
	maxLockPoll   = 50 * time.Millisecond
	// minDeadlockCheck spaces the searches for a deadlock, each of which is a commit.
	minDeadlockCheck = 100 * time.Millisecond
)

// registration is a lock that other processes can see.
type registration struct {
	shared.Lock
	ticket shared.Ticket
}

func unregister(engine shared.Engine, list []registration) {
	var tickets []shared.Ticket
	for _, r := range list {
		tickets = append(tickets, r.ticket)
	}
	engine.Unregister(tickets...)
}

func indexOfLock(list []registration, l shared.Lock) int {
	return slices.IndexFunc(list, func(r registration) bool { return r.Lock == l })
}

// lockShared extends to all processes a lock that the transaction has in this one.
func (t *Txn) lockShared(ctx context.Context, l shared.Lock, policy WaitPolicy) error {
	c, engine := t.claims, t.db.shared
	if !l.Weak() {
		if indexOfLock(c.registered, l) >= 0 {
			return nil
		}
		r, err := t.session.register(ctx, l, policy)
		if err == nil {
			c.registered = append(c.registered, r)
		}
		return err
	}
	if slices.ContainsFunc(c.objects, func(held shared.Claim) bool { return *held.Object == l.Object && held.Mode == l.Mode }) {
		return nil
	}
	return t.session.await(ctx, l, policy, func() (bool, error) {
		version, err := t.latest()
		if err == nil {
			err = engine.Hear(uint64(version))
		}
		if err != nil || engine.Blocked(l) {
			return false, err
		}
		c.objects = append(c.objects, shared.Claim{Version: uint64(version), Object: &l.Object, Mode: l.Mode})
		return true, nil
	})
}

// register returns once it has also heard what the lock's earlier holders announced.
func (s *Session) register(ctx context.Context, l shared.Lock, policy WaitPolicy) (registration, error) {
	r, engine := registration{Lock: l}, s.db.shared
	err := s.await(ctx, l, policy, func() (_ bool, err error) {
		r.ticket, err = engine.Register(l)
		return r.ticket != "", err
	})
	if err != nil {
		return r, err
	}
	version, err := engine.Known()
	if err == nil {
		err = engine.Hear(version)
	}
	if err != nil {
		engine.Unregister(r.ticket)
	}
	return r, err
}

// await tries for a lock until no other process is in the way.
func (s *Session) await(ctx context.Context, l shared.Lock, policy WaitPolicy, try func() (bool, error)) error {
	var published shared.Ticket
	defer func() {
		if published != "" {
			s.db.shared.Unregister(published)
		}
	}()
	started, suspected := time.Now(), false
	nextCheck := started.Add(s.owner.DeadlockTimeout)
	for pause := firstLockPoll; ; pause = min(2*pause, maxLockPoll) {
		switch ok, err := try(); {
		case ok || err != nil:
			return err
		case policy == NoWait:
			return ErrLockNotAvailable
		case s.owner.Timeout > 0 && time.Since(started) >= s.owner.Timeout:
			return ErrLockTimeout
		}
		if time.Now().After(nextCheck) {
			// The waits of others may be out of date, so a cycle has to be seen twice.
			deadlock, err := s.db.shared.Waiting(&published, shared.Wait{For: l, Stuck: s.stuckLocks(l)})
			if err != nil {
				return err
			}
			if deadlock && suspected {
				return ErrDeadlock
			}
			suspected, nextCheck = deadlock, time.Now().Add(max(s.owner.DeadlockTimeout/2, minDeadlockCheck))
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(pause/2 + rand.N(pause)):
		}
	}
}

// stuckLocks returns the registered locks of the session, and of all that wait for it in this process.
func (s *Session) stuckLocks(awaited shared.Lock) (stuck []shared.Lock) {
	for _, held := range s.owner.HeldUp() {
		if l := (shared.Lock{Object: held.Object, Mode: held.Mode}); !l.Weak() && l != awaited {
			stuck = append(stuck, l)
		}
	}
	return stuck
}

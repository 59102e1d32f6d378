package fdbkv

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"sync"

	"github.com/sqld/sqld/kv/fdbkv/internal/fdbc"
	"github.com/sqld/sqld/kv/internal/lock"
	"github.com/sqld/sqld/kv/internal/shared"
)

func (e *engine) Blocked(l shared.Lock) bool {
	return slices.ContainsFunc((*e.ear.locks.Load())[l.Object], l.Mode.Conflicts)
}

// breaksClaims reports whether the others must know of a registered lock without asking for it.
func breaksClaims(l shared.Lock) bool {
	return !l.Object.Advisory && l.Mode.Conflicts(lock.RowExclusive)
}

// Register makes a ticket of the lock's key.
func (e *engine) Register(l shared.Lock) (shared.Ticket, error) {
	object := e.root.with(sectionLocks).object(l.Object)
	own, taken := object.with(uint64(l.Mode), e.id, e.serial.Add(1)), false
	_, err := e.transact(func(t *txn) (err error) {
		if taken, err = e.heldElsewhere(t, object, l.Mode); taken || err != nil {
			return err
		}
		t.Add(fdbc.Set, own, nil)
		pulse := e.root.with(sectionPulses, e.id)
		t.Add(fdbc.Writes, pulse, pulse.next())
		if breaksClaims(l) {
			e.breakClaims(&t.Script, l)
		}
		return e.checkMember(t)
	})
	if err != nil {
		e.litter.add(shared.Ticket(own)) // the commit may yet arrive
	}
	if taken || err != nil {
		return "", err
	}
	return shared.Ticket(own), nil
}

// heldElsewhere reads only the conflicting modes, so that those who share a lock do not collide.
func (e *engine) heldElsewhere(t *txn, object key, wanted lock.Mode) (bool, error) {
	for first := lock.AccessShare; first <= lock.AccessExclusive; first++ {
		end := first
		for end <= lock.AccessExclusive && end.Conflicts(wanted) {
			end++
		}
		if end == first {
			continue
		}
		held, err := t.scan(object.with(uint64(first)), object.with(uint64(end)))
		if err != nil {
			return false, err
		}
		for _, p := range held {
			if _, holder, _ := e.lockOf(p.Key); holder != e.id {
				return true, nil
			}
		}
		first = end
	}
	return false, nil
}

func (e *engine) breakClaims(s *fdbc.Script, l shared.Lock) {
	for weak := lock.AccessShare; weak.Weak(); weak++ {
		if weak.Conflicts(l.Mode) {
			k := e.root.with(sectionObjectClaims).object(l.Object).with(uint64(weak), e.id)
			s.Add(fdbc.Writes, k, k.next())
		}
	}
	touchMetadata(s)
}

func (e *engine) Unregister(tickets ...shared.Ticket) {
	if _, err := e.transact(func(t *txn) error { e.free(t, tickets); return nil }); err != nil {
		e.litter.add(tickets...)
	}
}

func (e *engine) free(t *txn, tickets []shared.Ticket) {
	for _, ticket := range tickets {
		t.Add(fdbc.Clear, []byte(ticket), nil)
		if l, _, ok := e.lockOf([]byte(ticket)); ok && breaksClaims(l) {
			touchMetadata(&t.Script)
		}
	}
}

// litter has the tickets that could not be freed, or whose registration may still
// be on its way. The pulses clear each for longer than a commit can take.
type litter struct {
	mu     sync.Mutex
	sweeps map[shared.Ticket]int
}

func (l *litter) add(tickets ...shared.Ticket) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.sweeps == nil {
		l.sweeps = map[shared.Ticket]int{}
	}
	for _, t := range tickets {
		l.sweeps[t] = 0
	}
}

func (l *litter) list() []shared.Ticket {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(maps.Keys(l.sweeps))
}

func (l *litter) swept(tickets []shared.Ticket) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, t := range tickets {
		if l.sweeps[t]++; l.sweeps[t] == missedPulses {
			delete(l.sweeps, t)
		}
	}
}

// waiter is a published wait.
type waiter struct {
	shared.Wait
	key    []byte
	member uint64
}

func (w waiter) waitsFor(other waiter) bool {
	return w.member != other.member && slices.ContainsFunc(other.Stuck, func(l shared.Lock) bool {
		return l.Object == w.For.Object && l.Mode.Conflicts(w.For.Mode)
	})
}

// Waiting has the wait with the greatest key in a cycle give up.
func (e *engine) Waiting(ticket *shared.Ticket, w shared.Wait) (deadlock bool, _ error) {
	section := e.root.with(sectionWaits)
	if *ticket == "" {
		*ticket = shared.Ticket(section.with(e.id, e.serial.Add(1)))
	}
	own := waiter{w, []byte(*ticket), e.id}
	value, err := json.Marshal(w)
	if err != nil {
		return false, err
	}
	var published []fdbc.Pair
	if _, err := e.transact(func(t *txn) (err error) {
		t.Add(fdbc.Set, own.key, value)
		if published, err = readRest(t.fdb, t.fdb.Range(section, own.key, 0, false), own.key); err != nil {
			return err
		}
		return e.checkMember(t)
	}); err != nil {
		return false, err
	}
	var lesser []waiter
	for _, p := range published {
		other := waiter{key: p.Key}
		if id := section.numbers(p.Key, 2); id != nil && json.Unmarshal(p.Value, &other.Wait) == nil {
			other.member, lesser = id[0], append(lesser, other)
		}
	}
	for reached := []waiter{own}; len(reached) > 0; reached = reached[1:] {
		from := reached[0]
		if !bytes.Equal(from.key, own.key) && from.waitsFor(own) {
			return true, nil
		}
		lesser = slices.DeleteFunc(lesser, func(other waiter) bool {
			if from.waitsFor(other) {
				reached = append(reached, other)
			}
			return from.waitsFor(other)
		})
	}
	return false, nil
}

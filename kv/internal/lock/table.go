package lock

import (
	"bytes"
	"slices"
	"sync"
	"time"
)

const maxFreeEntries = 128

// name identifies what is locked.
type name struct {
	hash   uint64
	isRow  bool
	row    []byte
	object Object
}

func objectName(o Object) name { return name{hash: o.hash(), object: o} }

// shard is a part of the table. Its mutex guards its entries.
type shard struct {
	mu      sync.Mutex
	entries map[uint64]*entry // by hash
	free    []*entry
}

// entry is the state of one lock. It exists while it has a grant or a waiter.
type entry struct {
	name
	shard   *shard
	sibling *entry // of the same hash
	grants  []grant
	queue   []*waiter
}

// grant is one acquisition. An owner may have several, even in one mode.
type grant struct {
	owner *Owner
	mode  Mode
}

type waiter struct {
	grant
	entry *entry // nil unless waiting
	since time.Time
	ready chan struct{} // receives one token when granted
}

func (s *shard) find(n name) *entry {
	e := s.entries[n.hash]
	for e != nil && (e.isRow != n.isRow || e.object != n.object || !bytes.Equal(e.row, n.row)) {
		e = e.sibling
	}
	return e
}

func (s *shard) create(n name) *entry {
	var e *entry
	if last := len(s.free) - 1; last >= 0 {
		e, s.free = s.free[last], s.free[:last]
	} else {
		e = &entry{shard: s}
	}
	e.hash, e.isRow, e.object, e.row = n.hash, n.isRow, n.object, append(e.row[:0], n.row...)
	e.sibling, s.entries[n.hash] = s.entries[n.hash], e
	return e
}

func (s *shard) findOrCreate(n name) *entry {
	if e := s.find(n); e != nil {
		return e
	}
	return s.create(n)
}

// dropIfIdle takes the entry out of the table if nothing is left in it.
func (e *entry) dropIfIdle() {
	if len(e.grants) > 0 || len(e.queue) > 0 {
		return
	}
	s := e.shard
	switch first := s.entries[e.hash]; {
	case first != e:
		for first.sibling != e {
			first = first.sibling
		}
		first.sibling = e.sibling
	case e.sibling != nil:
		s.entries[e.hash] = e.sibling
	default:
		delete(s.entries, e.hash)
	}
	if len(s.free) < maxFreeEntries {
		s.free = append(s.free, e)
	}
}

func (g grant) blocks(request grant) bool {
	return g.owner != request.owner && g.mode.Conflicts(request.mode)
}

// ahead returns the waiters that a request at the given place must let go
// first. As in PostgreSQL, a request for a row yields only to holders.
func (e *entry) ahead(place int) []*waiter {
	if e.isRow {
		return nil
	}
	return e.queue[:place]
}

// grantable reports whether a request at the given place in the queue can go.
func (e *entry) grantable(request grant, place int) bool {
	for _, g := range e.grants {
		if g.blocks(request) {
			return false
		}
	}
	for _, w := range e.ahead(place) {
		if w.blocks(request) {
			return false
		}
	}
	return true
}

// placeFor returns where an owner joins the queue: at the end, but before any
// waiter that waits for it, since behind that one it would wait for ever.
func (e *entry) placeFor(o *Owner) int {
	for place, w := range e.queue {
		for _, g := range e.grants {
			if g.owner == o && g.blocks(w.grant) {
				return place
			}
		}
	}
	return len(e.queue)
}

// wake grants the lock, in order, to every waiter that can now have it.
func (e *entry) wake() {
	for place := 0; place < len(e.queue); {
		w := e.queue[place]
		if !e.grantable(w.grant, place) {
			place++
			continue
		}
		e.queue = slices.Delete(e.queue, place, place+1)
		e.grants = append(e.grants, w.grant)
		w.entry = nil
		w.ready <- struct{}{}
	}
}

// leave takes a waiter that gives up out of the queue.
func (w *waiter) leave() {
	e := w.entry
	w.entry = nil
	e.queue = slices.DeleteFunc(e.queue, func(other *waiter) bool { return other == w })
	e.wake()
	e.dropIfIdle()
}

// release takes back one grant.
func (e *entry) release(g grant) {
	e.shard.mu.Lock()
	defer e.shard.mu.Unlock()
	i := slices.Index(e.grants, g)
	e.grants = slices.Delete(e.grants, i, i+1)
	e.wake()
	e.dropIfIdle()
}

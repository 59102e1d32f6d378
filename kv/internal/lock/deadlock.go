package lock

import (
	"bytes"
	"slices"
	"time"
)

// maxReorderings bounds the attempts to undo a cycle by reordering queues.
const maxReorderings = 64

// edge says that one waiter cannot go on before another owner does.
type edge struct {
	from *waiter
	to   *Owner
	// queued says that the other holds nothing in the way, but is ahead in line.
	queued bool
}

// edges returns what a waiter waits for.
func (w *waiter) edges() []edge {
	var edges []edge
	for _, g := range w.entry.grants {
		if g.blocks(w.grant) {
			edges = append(edges, edge{w, g.owner, false})
		}
	}
	for _, other := range w.entry.ahead(slices.Index(w.entry.queue, w)) {
		if other.blocks(w.grant) {
			edges = append(edges, edge{w, other.owner, true})
		}
	}
	return edges
}

// cycleThrough returns a path of waits from start back to itself, or nil.
func cycleThrough(start *waiter, followQueues bool) []edge {
	reachedBy := map[*Owner]edge{}
	for pending := []*waiter{start}; len(pending) > 0; pending = pending[1:] {
		if pending[0].entry == nil {
			continue
		}
		for _, e := range pending[0].edges() {
			if _, seen := reachedBy[e.to]; seen || (e.queued && !followQueues) {
				continue
			}
			if e.to != start.owner {
				reachedBy[e.to] = e
				pending = append(pending, &e.to.waiter)
				continue
			}
			path := []edge{e}
			for e.from != start {
				e = reachedBy[e.from.owner]
				path = append(path, e)
			}
			return path
		}
	}
	return nil
}

// breakDeadlock reports whether w is in a deadlock, in which case it takes w
// out of its queue, so that no other member of the cycle fails too. A cycle
// that exists only through the order of a queue is undone by reordering that.
func (m *Manager) breakDeadlock(w *waiter) bool {
	m.freeze()
	defer m.thaw()
	if cycleThrough(w, false) == nil {
		for range maxReorderings {
			cycle := cycleThrough(w, true)
			if cycle == nil {
				return false
			}
			cycle[slices.IndexFunc(cycle, func(e edge) bool { return e.queued })].overtake()
		}
	}
	if w.entry == nil {
		return false
	}
	w.leave()
	return true
}

// overtake moves the waiter to just before the one that it queues behind.
func (e edge) overtake() {
	entry := e.from.entry
	from, to := slices.Index(entry.queue, e.from), slices.Index(entry.queue, &e.to.waiter)
	entry.queue = slices.Insert(slices.Delete(entry.queue, from, from+1), to, e.from)
	entry.wake()
}

// Status describes a lock that is held or awaited.
type Status struct {
	Owner     int32
	Object    Object
	Row       []byte
	Mode      Mode
	Granted   bool
	Since     time.Time
	BlockedBy []int32
}

// List returns the locks on objects, and those on rows that have a waiter.
func (m *Manager) List() []Status {
	var list []Status
	// Holding m.mu keeps weak locks from moving into the table meanwhile.
	m.mu.Lock()
	defer m.mu.Unlock()
	for o := range m.owners {
		o.mu.Lock()
		for _, w := range o.weak {
			if w.entry == nil {
				list = append(list, Status{Owner: o.id, Object: w.object, Mode: w.mode, Granted: true})
			}
		}
		o.mu.Unlock()
	}
	m.freeze()
	defer m.thaw()
	for i := range m.shards {
		for _, e := range m.shards[i].entries {
			for ; e != nil; e = e.sibling {
				if !e.isRow || len(e.queue) > 0 {
					list = e.appendStatus(list)
				}
			}
		}
	}
	return list
}

func (e *entry) appendStatus(list []Status) []Status {
	var row []byte
	if e.isRow {
		row = bytes.Clone(e.row)
	}
	for i, g := range e.grants {
		if !slices.Contains(e.grants[:i], g) {
			list = append(list, Status{Owner: g.owner.id, Object: e.object, Row: row, Mode: g.mode, Granted: true})
		}
	}
	for _, w := range e.queue {
		s := Status{Owner: w.owner.id, Object: e.object, Row: row, Mode: w.mode, Since: w.since}
		for _, edge := range w.edges() {
			if !slices.Contains(s.BlockedBy, edge.to.id) {
				s.BlockedBy = append(s.BlockedBy, edge.to.id)
			}
		}
		list = append(list, s)
	}
	return list
}

// HeldUp returns the locks on objects that cannot be freed until the owner goes
// on: its own, and those of all who wait for it, directly or not.
func (o *Owner) HeldUp() (list []Status) {
	o.manager.freeze()
	defer o.manager.thaw()
	var entries []*entry
	waitersOf := map[*Owner][]*Owner{}
	for i := range o.manager.shards {
		for _, e := range o.manager.shards[i].entries {
			for ; e != nil; e = e.sibling {
				entries = append(entries, e)
				for _, w := range e.queue {
					for _, edge := range w.edges() {
						waitersOf[edge.to] = append(waitersOf[edge.to], w.owner)
					}
				}
			}
		}
	}
	stuck := map[*Owner]bool{}
	for next := []*Owner{o}; len(next) > 0; next = next[1:] {
		if !stuck[next[0]] {
			stuck[next[0]], next = true, append(next, waitersOf[next[0]]...)
		}
	}
	for _, e := range entries {
		for _, g := range e.grants {
			if !e.isRow && stuck[g.owner] {
				list = append(list, Status{Owner: g.owner.id, Object: e.object, Mode: g.mode, Granted: true})
			}
		}
	}
	return list
}

package lock

import (
	"context"
	"hash/maphash"
	"math"
	"slices"
	"sync"

	"github.com/sqld/sqld/kv/internal/writeset"
)

// maxTableLocks is how many locks a transaction takes before its further row
// locks go to a rowSet.
const maxTableLocks = 1024

// rowSet has the row locks of a large transaction, but for those of rows that
// had an entry when they were locked.
type rowSet struct {
	owner *Owner

	mu sync.Mutex
	// locks has a write for each lock, whose kind is the mode. A row has
	// several if its lock was made stronger.
	locks  *writeset.Buffer
	copies []copiedLock
}

// copiedLock is a lock of a rowSet that also has a grant in the table.
type copiedLock struct {
	hold
	seq writeset.Seq
}

// LockRow locks a key for the transaction. Each of the four modes for rows
// includes the weaker ones.
func (o *Owner) LockRow(ctx context.Context, key []byte, mode Mode, wait bool) error {
	m := o.manager
	if o.rowSet == nil && len(o.held) >= maxTableLocks {
		o.rowSet = &rowSet{owner: o, locks: writeset.New(m.spill)}
		m.editRowSets(func(sets []*rowSet) []*rowSet { return append(sets, o.rowSet) })
	}
	n := name{hash: maphash.Bytes(m.seed, key), isRow: true, row: key}
	s := m.shardOf(n.hash)
	s.mu.Lock()
	e, err := o.rowEntry(s, n, mode)
	if e == nil || slices.ContainsFunc(e.grants, func(g grant) bool { return g.owner == o && g.mode >= mode }) {
		s.mu.Unlock()
		return err
	}
	if err := o.acquire(ctx, e, mode, wait); err != nil {
		return err
	}
	o.held = append(o.held, hold{e, mode})
	return nil
}

// rowEntry returns the entry at which to ask for a row. It returns nil if the
// lock could be put in the owner's rowSet instead.
func (o *Owner) rowEntry(s *shard, n name, mode Mode) (*entry, error) {
	if e := s.find(n); e != nil {
		return e, nil
	}
	// A set is listed before it gets a lock, and gets a lock on this row only
	// under the shard's mutex, which we hold.
	sets := *o.manager.rowSets.Load()
	if o.rowSet != nil {
		if added, err := o.rowSet.tryAdd(sets, n.row, mode); added || err != nil {
			return nil, err
		}
	}
	e := s.create(n)
	for _, set := range sets {
		if err := set.copyTo(e); err != nil {
			// The entry must not stay without that set's locks.
			for _, set := range sets {
				set.forget(e)
			}
			e.grants = e.grants[:0]
			e.dropIfIdle()
			return nil, err
		}
	}
	return e, nil
}

// tryAdd records a lock unless another of the sets has a conflicting one.
func (r *rowSet) tryAdd(sets []*rowSet, key []byte, mode Mode) (bool, error) {
	for _, other := range sets {
		if other == r {
			continue
		}
		other.mu.Lock()
		held, ok, err := other.locks.Get(key, other.locks.Seq())
		other.mu.Unlock()
		if err != nil || (ok && Mode(held.Kind).Conflicts(mode)) {
			return false, err
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	held, ok, err := r.locks.Get(key, r.locks.Seq())
	if err == nil && (!ok || Mode(held.Kind) < mode) {
		err = r.locks.Put(writeset.Kind(mode), key, nil)
	}
	return err == nil, err
}

// copyTo grants, in a new entry, the locks that the set has on its row.
func (r *rowSet) copyTo(e *entry) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.locks.History(e.row, 0, math.MaxUint64-1, func(held writeset.Entry) bool {
		e.grants = append(e.grants, grant{r.owner, Mode(held.Kind)})
		r.copies = append(r.copies, copiedLock{hold{e, Mode(held.Kind)}, held.Seq})
		return true
	})
}

func (r *rowSet) forget(e *entry) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.copies = slices.DeleteFunc(r.copies, func(c copiedLock) bool { return c.entry == e })
}

// releaseRowSet frees the locks of the set that came after seq.
func (o *Owner) releaseRowSet(seq writeset.Seq) {
	r := o.rowSet
	if seq > 0 && seq >= r.locks.Seq() {
		return
	}
	var freed []hold
	r.mu.Lock()
	if seq == 0 {
		r.locks.Reset()
	} else {
		r.locks.Undo(seq)
	}
	r.copies = slices.DeleteFunc(r.copies, func(c copiedLock) bool {
		if c.seq > seq {
			freed = append(freed, c.hold)
		}
		return c.seq > seq
	})
	r.mu.Unlock()
	for _, h := range freed {
		h.entry.release(grant{o, h.mode})
	}
	if seq == 0 {
		o.rowSet = nil
		o.manager.editRowSets(func(sets []*rowSet) []*rowSet {
			return slices.DeleteFunc(sets, func(other *rowSet) bool { return other == r })
		})
	}
}

func (m *Manager) editRowSets(edit func([]*rowSet) []*rowSet) {
	m.mu.Lock()
	defer m.mu.Unlock()
	sets := edit(slices.Clone(*m.rowSets.Load()))
	m.rowSets.Store(&sets)
}

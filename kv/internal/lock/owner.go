package lock

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	defaultDeadlockTimeout = time.Second
	// maxWeakLocks bounds the locks kept in an owner, which are searched in turn.
	maxWeakLocks = 16
)

// Owner takes locks for one session: for its present transaction, or to keep
// until dropped. Its own locks never conflict. It serves one goroutine at a time.
type Owner struct {
	// Timeout bounds each wait, unless it is zero.
	Timeout time.Duration
	// DeadlockTimeout is how long a wait lasts before a deadlock is suspected.
	DeadlockTimeout time.Duration

	manager *Manager
	id      int32
	waiter  waiter
	timer   *time.Timer

	held    []hold // by the transaction, oldest first
	objects map[objectLock]struct{}
	rowSet  *rowSet
	kept    map[objectLock]keptLock

	mu   sync.Mutex // guards weak against other goroutines
	weak []weakLock
}

// hold is a grant in the table.
type hold struct {
	entry *entry
	mode  Mode
}

type objectLock struct {
	object Object
	mode   Mode
}

type keptLock struct {
	entry *entry
	count int
}

// weakLock is a lock that stays in its owner.
type weakLock struct {
	objectLock
	entry *entry // set once it has been moved into the table
}

// NewOwner returns an owner, which must be closed. The id names it in List.
func (m *Manager) NewOwner(id int32) *Owner {
	o := &Owner{
		DeadlockTimeout: defaultDeadlockTimeout,
		manager:         m,
		id:              id,
		objects:         map[objectLock]struct{}{},
		kept:            map[objectLock]keptLock{},
	}
	o.waiter.owner, o.waiter.ready = o, make(chan struct{}, 1)
	m.mu.Lock()
	m.owners[o] = struct{}{}
	m.mu.Unlock()
	return o
}

// Close frees all the owner's locks.
func (o *Owner) Close() {
	o.ReleaseTo(Mark{})
	o.DropAll()
	o.manager.mu.Lock()
	delete(o.manager.owners, o)
	o.manager.mu.Unlock()
}

// Lock locks an object for the transaction.
func (o *Owner) Lock(ctx context.Context, object Object, mode Mode, wait bool) error {
	l := objectLock{object, mode}
	if _, ok := o.objects[l]; ok || (mode.Weak() && !object.Advisory && o.lockWeak(l)) {
		return nil
	}
	e, err := o.lockObject(ctx, l, wait)
	if err != nil {
		return err
	}
	o.objects[l] = struct{}{}
	o.held = append(o.held, hold{e, mode})
	return nil
}

// lockWeak takes a weak lock without the table, if it can. A strong locker
// raises the count before it takes o.mu, so either we see it or it sees us.
func (o *Owner) lockWeak(l objectLock) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	for i := range o.weak {
		if o.weak[i].objectLock == l {
			return true
		}
	}
	if len(o.weak) == maxWeakLocks || o.manager.strongCount(l.object.hash()).Load() > 0 {
		return false
	}
	o.weak = append(o.weak, weakLock{objectLock: l})
	return true
}

// excludesWeak reports whether the lock could conflict with one kept in an owner.
func (l objectLock) excludesWeak() bool { return l.mode.strong() && !l.object.Advisory }

// lockObject gets one more grant in the table.
func (o *Owner) lockObject(ctx context.Context, l objectLock, wait bool) (*entry, error) {
	m, n := o.manager, objectName(l.object)
	if l.excludesWeak() {
		m.strongCount(n.hash).Add(1)
		m.gatherWeak(n)
	}
	s := m.shardOf(n.hash)
	s.mu.Lock()
	e := s.findOrCreate(n)
	err := o.acquire(ctx, e, l.mode, wait)
	if err != nil && l.excludesWeak() {
		m.strongCount(n.hash).Add(-1)
	}
	return e, err
}

func (o *Owner) unlockObject(e *entry, l objectLock) {
	e.release(grant{o, l.mode})
	if l.excludesWeak() {
		o.manager.strongCount(l.object.hash()).Add(-1)
	}
}

// gatherWeak moves everyone's weak locks on an object into the table.
func (m *Manager) gatherWeak(n name) {
	s := m.shardOf(n.hash)
	m.mu.Lock()
	defer m.mu.Unlock()
	for o := range m.owners {
		o.mu.Lock()
		for i := range o.weak {
			if w := &o.weak[i]; w.object == n.object && w.entry == nil {
				s.mu.Lock()
				w.entry = s.findOrCreate(n)
				w.entry.grants = append(w.entry.grants, grant{o, w.mode})
				s.mu.Unlock()
			}
		}
		o.mu.Unlock()
	}
}

// Keep locks an object until it is dropped as many times as it was kept.
func (o *Owner) Keep(ctx context.Context, object Object, mode Mode, wait bool) error {
	l := objectLock{object, mode}
	k, ok := o.kept[l]
	if !ok {
		var err error
		if k.entry, err = o.lockObject(ctx, l, wait); err != nil {
			return err
		}
	}
	k.count++
	o.kept[l] = k
	return nil
}

// Drop undoes one Keep, and reports whether there was one.
func (o *Owner) Drop(object Object, mode Mode) bool {
	l := objectLock{object, mode}
	k, ok := o.kept[l]
	if k.count--; k.count > 0 {
		o.kept[l] = k
	} else if ok {
		delete(o.kept, l)
		o.unlockObject(k.entry, l)
	}
	return ok
}

// TimesKept returns how many Keeps have not been undone.
func (o *Owner) TimesKept(object Object, mode Mode) int {
	return o.kept[objectLock{object, mode}].count
}

// DropAll undoes every Keep.
func (o *Owner) DropAll() {
	for l, k := range o.kept {
		o.unlockObject(k.entry, l)
	}
	clear(o.kept)
}

// Mark is a point in a transaction. The zero Mark is its start.
type Mark struct {
	held, weak int
	rows       uint64
}

// Mark returns the present point.
func (o *Owner) Mark() Mark {
	mark := Mark{held: len(o.held), weak: len(o.weak)}
	if o.rowSet != nil {
		mark.rows = o.rowSet.locks.Seq()
	}
	return mark
}

// ReleaseTo frees the locks that the transaction took after the mark.
func (o *Owner) ReleaseTo(mark Mark) {
	if o.rowSet != nil {
		o.releaseRowSet(mark.rows)
	}
	if mark.held < len(o.held) {
		for _, h := range o.held[mark.held:] {
			if h.entry.isRow {
				h.entry.release(grant{o, h.mode})
				continue
			}
			l := objectLock{h.entry.object, h.mode}
			delete(o.objects, l)
			o.unlockObject(h.entry, l)
		}
		o.held = slices.Delete(o.held, mark.held, len(o.held))
	}
	if mark.weak < len(o.weak) {
		o.mu.Lock()
		for _, w := range o.weak[mark.weak:] {
			if w.entry != nil {
				w.entry.release(grant{o, w.mode})
			}
		}
		o.weak = o.weak[:mark.weak]
		o.mu.Unlock()
	}
}

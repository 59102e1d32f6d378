package kv

import (
	"bytes"
	"slices"

	"github.com/sqld/sqld/kv/internal/shared"
)

// Shared reports whether other processes may write the store too. If so:
//
//   - Locks on rows wait only within a process. Between processes they are
//     checked at commit, which fails with ErrConflict at any isolation level.
//   - Locks on objects wait between processes too, except that nobody waits for
//     the three weakest modes: their holder's commit fails instead.
//   - Snapshots and transactions have limits, and fail with a *LimitError beyond them.
//   - There is no history, and a Version is not a time.
func (db *DB) Shared() bool { return db.shared != nil }

// Announce has a message passed, if the transaction commits, to the listeners of
// the store's other processes. It does nothing unless the store is shared.
func (t *Txn) Announce(message []byte) error {
	if err := t.check(); err != nil || t.claims == nil {
		return err
	}
	if err := t.db.shared.CheckWrite(nil, message, 0); err != nil {
		return err
	}
	t.claims.announcements = append(t.claims.announcements, bytes.Clone(message))
	return nil
}

// Listen sets the function that receives what other processes announce from now
// on, in the order of their commits, with a snapshot that has those commits and
// no later announcement. After an error it gets the same messages again.
//
// It is called within moments, and at the latest by [Txn.Refresh],
// [Snapshot.Hear] or the locking of an object. It must call none of these.
func (db *DB) Listen(listener func(Snapshot, [][]byte) error) {
	if db.shared == nil {
		return
	}
	db.shared.Listen(func(upTo uint64, messages [][]byte) error {
		txn := db.Begin(RepeatableRead)
		defer txn.Rollback()
		if err := txn.StartAt(Version(upTo)); err != nil {
			return err
		}
		return listener(Snapshot{txn: txn, version: Version(upTo)}, messages)
	})
}

// Hear returns once the listener has received every announcement that the snapshot sees.
func (s Snapshot) Hear() error {
	if s.txn.claims == nil {
		return nil
	}
	return s.txn.db.shared.Hear(uint64(s.version))
}

// Refresh begins a statement in a shared store: it asks for the newest version
// and hears what has been announced. Until the next call, a new snapshot costs no
// request, and may lack the last moments' commits of other processes.
//
// The transaction's time runs from its first write or row lock, so until then
// Refresh forgets that earlier statements have depended on weak locks.
func (t *Txn) Refresh() error {
	c := t.claims
	if c == nil {
		return nil
	}
	if err := t.check(); err != nil {
		return err
	}
	version, err := t.session.reader.Newest(Durable)
	if err != nil {
		return err
	}
	if !t.HasWrites() && len(c.rows) == 0 && !slices.ContainsFunc(c.registered, func(r registration) bool { return !r.Object.Advisory }) {
		c.objects = c.objects[:0]
	}
	c.asked, c.refreshed = true, true
	return t.db.shared.Hear(uint64(version))
}

// newest returns the version for a new snapshot.
func (t *Txn) newest() (Version, error) {
	if c := t.claims; c != nil {
		if c.refreshed {
			return t.latest()
		}
		c.asked = true
	}
	return t.session.reader.Newest(Durable)
}

// latest returns the version for reads that locks guard.
func (t *Txn) latest() (Version, error) {
	if t.claims == nil || !t.claims.asked {
		return t.newest()
	}
	version, err := t.db.shared.Known()
	return Version(version), err
}

// ReadInSteps lets the session's snapshots outlive their version in a shared
// store, by going on at the newest. What they return is then not one state of it.
func (s *Session) ReadInSteps(on bool) {
	if s.remote != nil {
		s.remote.ReadInSteps(on)
	}
}

// prefetch readies the reads of n keys or prefixes, where each would be a request.
func (s Snapshot) prefetch(n int, key func(int) []byte, prefixes bool) {
	remote := s.txn.session.remote
	if remote == nil || n < 2 {
		return
	}
	keys := make([][]byte, 0, n)
	for i := range n {
		if k := key(i); inKeyspace(k) {
			keys = append(keys, k)
		}
	}
	remote.Prefetch(uint64(s.version), keys, prefixes)
}

// follow lets the engine read what a mapper makes of each pair together with the pair.
func (it *Iterator) follow(m *Mapper) {
	cursor := it.cursor
	if metered, ok := cursor.(*meteredCursor); ok {
		cursor = metered.Cursor
	}
	if remote, ok := cursor.(shared.Cursor); ok {
		remote.Follow(m.parts)
	}
}

package store

import (
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Commit commits txn together with the session's edits. Both end even if it fails.
func (s *Session) Commit(txn *kv.Txn) (kv.Version, error) {
	defer s.Rollback()
	if len(s.edits) == 0 && s.progress == nil {
		return txn.Commit()
	}
	var shared, following, local, temporary []edit
	for _, e := range net(s.edits) {
		switch {
		case catalog.IsFollower(e.root):
			following = append(following, e)
		case catalog.IsShared(e.root):
			shared = append(shared, e)
		case catalog.IsTemporary(e.root):
			temporary = append(temporary, e)
		default:
			local = append(local, e)
		}
	}
	err := s.saveShared(txn, shared, following)
	if err == nil {
		err = s.saveLocal(txn, local)
	}
	if err == nil {
		err = s.trackTemporary(txn, temporary)
	}
	if err != nil {
		txn.Rollback()
		return 0, err
	}
	txn.AfterCommit(func(version kv.Version) {
		s.publish(shared, following, local, version)
		s.keepTemporary(temporary)
	})
	return s.store.commitAndTell(txn, s.news(shared, following, local))
}

func (s *Session) saveShared(txn *kv.Txn, shared, following []edit) error {
	for _, e := range shared {
		if !e.dropped && s.startsLog(e.root) {
			if err := s.store.startLog(txn, e.root.Head().OID); err != nil {
				return err
			}
		}
	}
	for _, e := range following {
		if err := s.store.saveFollower(txn, e, s.start); err != nil {
			return err
		}
	}
	return save(txn, cluster, shared)
}

func (s *Session) saveLocal(txn *kv.Txn, edits []edit) error {
	switch {
	case len(edits) == 0 || s.next != nil: // a follower keeps only its version
		return nil
	case s.Follows():
		return pgerror.Internal("a follower's schema was changed")
	case s.Followed():
		if err := s.extendLog(txn); err != nil {
			return err
		}
	}
	if err := save(txn, s.db.oid, edits); err != nil {
		return err
	}
	return s.recordDrops(txn, edits)
}

func save(txn *kv.Txn, scope catalog.OID, edits []edit) (err error) {
	for _, e := range edits {
		oid := e.root.Head().OID
		switch {
		case !e.dropped:
			err = write(txn, scope, e.root)
		case e.root.Class() == catalog.ClassDatabase:
			if err = txn.ClearRange(beneath(scopeKey(oid))); err == nil {
				err = objects(scope).Remove(txn, uint64(oid))
			}
		default:
			err = objects(scope).Remove(txn, uint64(oid))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Session) keepTemporary(edits []edit) {
	for _, e := range edits {
		if s.temporary == nil {
			s.temporary = map[catalog.OID]catalog.Root{}
		}
		if oid := e.root.Head().OID; e.dropped {
			delete(s.temporary, oid)
		} else {
			s.temporary[oid] = e.root
		}
	}
}

// publish moves the cache on. Commits may arrive out of order only if their
// locks did not conflict, and then their edits commute.
func (s *Session) publish(shared, following, local []edit, version kv.Version) {
	store, d := s.store, s.db
	store.mu.Lock()
	defer store.mu.Unlock()
	d.noteBuilds(local, version)
	next := s.next
	if next == nil {
		next = apply(d.committed.Load(), local)
	}
	for _, e := range slices.Concat(shared, following) {
		if e.dropped {
			delete(store.databases, e.root.Head().OID)
			delete(store.lineages, e.root.Head().OID)
		}
	}
	if len(shared) > 0 {
		store.shared.Store(apply(store.Cluster(), shared))
		for _, other := range store.databases {
			if other != d {
				other.committed.Store(other.committed.Load().WithShared(store.Cluster()))
			}
		}
	}
	d.committed.Store(next.WithShared(store.Cluster()))
	if s.progress != nil {
		d.progress.Store(s.progress)
	}
	if len(following) > 0 {
		store.renewals.Add(1)
	}
}

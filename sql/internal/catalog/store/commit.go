package store

import (
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// Commit commits txn together with the session's edits. Both end even if it fails.
func (s *Session) Commit(txn *kv.Txn) (kv.Version, error) {
	defer s.Rollback()
	if len(s.edits) == 0 {
		return txn.Commit()
	}
	var shared, local, temporary []edit
	for _, e := range net(s.edits) {
		switch {
		case catalog.IsShared(e.root):
			shared = append(shared, e)
		case catalog.IsTemporary(e.root):
			temporary = append(temporary, e)
		default:
			local = append(local, e)
		}
	}
	err := save(txn, cluster, shared)
	if err == nil {
		err = save(txn, s.db.oid, local)
	}
	if err == nil {
		err = s.recordDrops(txn, local)
	}
	if err == nil {
		err = s.trackTemporary(txn, temporary)
	}
	if err != nil {
		txn.Rollback()
		return 0, err
	}
	txn.AfterCommit(func(version kv.Version) {
		s.store.publish(s.db, shared, local, version)
		s.keepTemporary(temporary)
	})
	return txn.Commit()
}

func save(txn *kv.Txn, scope catalog.OID, edits []edit) (err error) {
	for _, e := range edits {
		oid := e.root.Head().OID
		switch {
		case !e.dropped:
			err = write(txn, scope, e.root)
		case e.root.Class() == catalog.ClassDatabase:
			if err = txn.ClearRange(beneath(scopeKey(oid))); err == nil {
				err = txn.Clear(objectKey(scope, oid))
			}
		default:
			err = txn.Clear(objectKey(scope, oid))
		}
		if err != nil {
			return err
		}
	}
	if len(edits) == 0 {
		return nil
	}
	return stamp(txn, scope)
}

// trackTemporary keeps the list from which Open frees what a crash left behind.
func (s *Session) trackTemporary(txn *kv.Txn, edits []edit) error {
	for _, e := range edits {
		before := storages(s.temporary[e.root.Head().OID])
		var after []catalog.StorageID
		if !e.dropped {
			after = storages(e.root)
		}
		for _, id := range slices.Concat(before, after) {
			var err error
			switch k := key(cluster, sectionTemporary, uint64(s.db.oid), id); {
			case !slices.Contains(after, id):
				err = txn.Clear(k)
			case !slices.Contains(before, id):
				err = txn.Set(k, nil)
			}
			if err != nil {
				return err
			}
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
func (s *Store) publish(d *database, shared, local []edit, version kv.Version) {
	s.mu.Lock()
	defer s.mu.Unlock()
	d.noteBuilds(local, version)
	next := apply(d.committed.Load(), local)
	if len(shared) > 0 {
		s.shared.Store(apply(s.Cluster(), shared))
		for oid, other := range s.databases {
			if s.Cluster().Database(oid) == nil {
				delete(s.databases, oid)
			} else if other != d {
				other.committed.Store(other.committed.Load().WithShared(s.Cluster()))
			}
		}
	}
	d.committed.Store(next.WithShared(s.Cluster()))
}

package store

import (
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// SkipOIDs makes NewOID return none up to last.
func (s *Session) SkipOIDs(last catalog.OID) error { return s.store.oids.skip(uint64(last)) }

// Install replaces the objects of a database that the open transaction has
// created. They keep their storage ids, which NewStorage will then not return.
func (s *Session) Install(txn *kv.Txn, database catalog.OID, roots []catalog.Root) error {
	s.imported = true
	for _, root := range roots {
		if err := s.store.storages.skip(slices.Max(append(storages(root), 0))); err != nil {
			return err
		}
	}
	for _, root := range catalog.NewDatabase() {
		if err := objects(database).Remove(txn, uint64(root.Head().OID)); err != nil {
			return err
		}
	}
	return write(txn, database, roots...)
}

// Versions returns the catalogs in a leader's log, oldest first.
func (s *Session) Versions(txn *kv.Txn, leader catalog.OID) ([]*catalog.Catalog, error) {
	if s.startsLog(s.Catalog().Database(leader)) {
		c, err := s.store.Committed(leader)
		return []*catalog.Catalog{c}, err
	}
	l, err := s.store.lineageOf(leader)
	if err != nil {
		return nil, err
	}
	versions := make([]*catalog.Catalog, l.head.Load()+1)
	snapshot, err := txn.Latest()
	for n := 0; err == nil && n < len(versions); n++ {
		versions[n], err = l.catalog(snapshot, uint64(n))
	}
	return versions, err
}

// StartAt has the follower that the open transaction creates start at a version, and not at the last.
func (s *Session) StartAt(version uint64) { s.start = &version }

package store

import (
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
)

const maxPastCatalogs = 4

// pastCatalog is a database's objects as one commit left them.
type pastCatalog struct {
	version kv.Version
	catalog *catalog.Catalog
}

// pastView is a past catalog under the privileges of a present one.
type pastView struct{ past, present, view *catalog.Catalog }

// At returns the objects that the session's database had at a snapshot, without roles or databases.
func (s *Session) At(snapshot kv.Snapshot) (*catalog.Catalog, error) {
	if s.Follows() {
		progress, existed, err := ProgressAt(snapshot, s.db.oid)
		if !existed {
			return catalog.System(), err
		}
		return s.db.leader.catalog(snapshot, progress.Version)
	}
	version, err := objects(s.db.oid).Version(snapshot.Untracked())
	if err != nil {
		return nil, err
	}
	s.store.mu.Lock()
	cached := s.db.past
	s.store.mu.Unlock()
	for _, p := range cached {
		if p.version == version {
			return p.catalog, nil
		}
	}
	c, err := load(snapshot, catalog.System(), s.db.oid)
	if err != nil {
		return nil, err
	}
	s.store.mu.Lock()
	defer s.store.mu.Unlock()
	s.db.past = append([]pastCatalog{{version, c}}, cached[:min(len(cached), maxPastCatalogs-1)]...)
	return c, nil
}

// Past returns the catalog for reading at a snapshot from Txn.SnapshotAt: the
// objects of that moment, with today's roles, owners and privileges. A relation
// that no longer exists is open to its owner alone.
func (s *Session) Past(snapshot kv.Snapshot) (*catalog.Catalog, error) {
	past, err := s.At(snapshot)
	if err != nil {
		return nil, err
	}
	present := s.db.committed.Load()
	if s.past.past != past || s.past.present != present {
		var changed []catalog.Root
		for root := range catalog.All[catalog.Root](past) {
			if catalog.IsStored(root) {
				changed = append(changed, withRightsOf(root, present.Object(root.Head().OID)))
			}
		}
		s.past = pastView{past, present, past.Put(changed...).WithShared(present)}
	}
	return s.past.view, nil
}

func withRightsOf(root catalog.Root, today catalog.Object) catalog.Root {
	root = catalog.Clone(root)
	if today != nil {
		root.Head().Owner, root.Head().ACL = today.Head().Owner, today.Head().ACL
	}
	r, ok := root.(*catalog.Relation)
	if !ok {
		return root
	}
	var columns []*catalog.Column
	if today == nil {
		r.ACL = nil
	} else {
		now := today.(*catalog.Relation)
		// No policy is applied to the past: whoever is subject to one today is refused.
		columns, r.RowSecurity, r.ForceRowSecurity, r.Policies = now.Columns, now.RowSecurity, now.ForceRowSecurity, nil
	}
	for _, col := range r.Columns {
		col.ACL = nil
		if i := slices.IndexFunc(columns, func(c *catalog.Column) bool { return c.ID == col.ID }); i >= 0 {
			col.ACL = columns[i].ACL
		}
	}
	return r
}

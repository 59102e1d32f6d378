package store

import (
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Pin says that the open transaction reads rows at one version from now on, as
// above READ COMMITTED. Storage that is filled later looks empty at that
// version, so such an index is unreadable in the session's catalog, and Lock
// refuses a table that has since moved to another primary key.
func (s *Session) Pin(version kv.Version) {
	if s.pinned = version; s.outdated() {
		s.base = nil
	}
}

func (s *Session) outdated() bool {
	return s.pinned != 0 && uint64(s.pinned) < s.db.lastBuild.Load()
}

// noteBuilds runs before the edits are applied. The caller holds Store.mu.
func (d *database) noteBuilds(edits []edit, version kv.Version) {
	for _, e := range edits {
		old := d.committed.Load().Relation(e.root.Head().OID)
		if old == nil {
			continue
		}
		r := e.root.(*catalog.Relation)
		for _, x := range old.Indexes {
			if e.dropped || r.Index(x.OID) == nil {
				delete(d.builds, x.OID)
			}
		}
		if e.dropped {
			delete(d.builds, r.OID)
			continue
		}
		// Where PostgreSQL replaces the rows too, as in TRUNCATE, it also shows an empty table.
		if r.Storage != old.Storage {
			if clusteredOID(r) != clusteredOID(old) {
				d.noteBuild(r.OID, version)
			}
			continue
		}
		for _, x := range r.Indexes {
			if before := old.Index(x.OID); x.Storage != 0 && (before == nil || before.Storage != x.Storage || before.Building() && !x.Building()) {
				d.noteBuild(x.OID, version)
			}
		}
	}
}

// noteRemoteBuilds is noteBuilds for the change of another server, which has not
// waited for the readers here. So none of them may go on to a table's new rows.
func (d *database) noteRemoteBuilds(next *catalog.Catalog, roots []catalog.OID, version kv.Version) {
	var edits []edit
	for _, oid := range roots {
		switch old, r := d.committed.Load().Relation(oid), next.Relation(oid); {
		case old == nil || old == r:
		case r == nil:
			edits = append(edits, edit{old, true})
		case r.Storage != old.Storage:
			d.noteBuild(oid, version)
		default:
			edits = append(edits, edit{root: r})
		}
	}
	d.noteBuilds(edits, version)
}

func (d *database) noteBuild(oid catalog.OID, version kv.Version) {
	d.builds[oid] = version
	d.lastBuild.Store(max(d.lastBuild.Load(), uint64(version)))
}

func clusteredOID(r *catalog.Relation) catalog.OID {
	if x := r.ClusteredIndex(); x != nil {
		return x.OID
	}
	return 0
}

func (s *Session) hideNewIndexes() {
	if !s.outdated() {
		return
	}
	s.store.mu.Lock()
	defer s.store.mu.Unlock()
	for oid, version := range s.db.builds {
		if x := s.view.Index(oid); x != nil && version > s.pinned {
			r := catalog.Clone(s.view.Relation(x.Table))
			r.Index(oid).Unreadable = true
			s.view, s.hiding = s.view.Put(r), true
		}
	}
}

func (s *Session) checkPinned(oid catalog.OID) error {
	if !s.outdated() {
		return nil
	}
	s.store.mu.Lock()
	defer s.store.mu.Unlock()
	if s.db.builds[oid] > s.pinned {
		return pgerror.New(pgerror.SerializationFailure, "could not serialize access due to a concurrent rewrite of a table")
	}
	return nil
}

// readable returns root without the marks that hold for this transaction alone.
func readable(root catalog.Root) catalog.Root {
	r, ok := root.(*catalog.Relation)
	if !ok || !slices.ContainsFunc(r.Indexes, func(x *catalog.Index) bool { return x.Unreadable }) {
		return root
	}
	r = catalog.Clone(r)
	for _, x := range r.Indexes {
		x.Unreadable = false
	}
	return r
}

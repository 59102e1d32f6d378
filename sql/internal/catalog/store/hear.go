package store

import (
	"errors"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/news"
)

// news returns what the other servers must hear of a commit.
func (s *Session) news(shared, following, local []edit) []news.Item {
	oids := func(edits []edit) (list []catalog.OID) {
		for _, e := range edits {
			list = append(list, e.root.Head().OID)
		}
		return list
	}
	var items []news.Item
	if len(shared)+len(following) > 0 || s.imported {
		items = append(items, news.Item{Roots: oids(shared), Followers: len(following) > 0, Imported: s.imported})
	}
	switch {
	case s.progress != nil:
		items = append(items, news.Item{Database: s.db.oid, Progress: true})
	case len(local) > 0:
		items = append(items, news.Item{Database: s.db.oid, Roots: oids(local), Logged: s.Followed()})
	}
	return items
}

// commitAndTell commits a transaction whose AfterCommit moves the cache on.
func (s *Store) commitAndTell(txn *kv.Txn, items []news.Item) (kv.Version, error) {
	if err := news.Send(txn, items...); err != nil {
		txn.Rollback()
		return 0, err
	}
	s.publishing.RLock()
	defer s.publishing.RUnlock()
	version, err := txn.Commit()
	if errors.Is(err, kv.ErrCommitUnknown) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.doubts = append(s.doubts, items...)
		s.doubtful.Store(true)
	}
	return version, err
}

// Settle brings the cache in line with the commits of this server whose outcome was unknown. It is cheap.
func (s *Store) Settle() error {
	if !s.doubtful.Load() {
		return nil
	}
	s.publishing.Lock()
	defer s.publishing.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	err := s.read(func(snapshot kv.Snapshot) error { return s.hear(snapshot, s.doubts) })
	if err == nil {
		s.doubts = nil
		s.doubtful.Store(false)
	}
	return err
}

// Hear reads again, at a snapshot, what other servers have changed. Whoever
// changes the same objects next has their locks, and so has waited for this.
func (s *Store) Hear(snapshot kv.Snapshot, items []news.Item) error {
	s.publishing.Lock()
	defer s.publishing.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.hear(snapshot, items)
}

func (s *Store) hear(snapshot kv.Snapshot, items []news.Item) error {
	// All changes to one scope are applied together, since they may depend on each other.
	changed := map[catalog.OID]news.Item{}
	for _, item := range items {
		sum := changed[item.Database]
		sum.Roots, sum.Logged, sum.Progress = append(sum.Roots, item.Roots...), sum.Logged || item.Logged, sum.Progress || item.Progress
		changed[item.Database] = sum
		if item.Followers {
			s.followed.Store(true)
			defer s.renewals.Add(1)
		}
		if item.Imported {
			s.oids.discard()
			s.storages.discard()
		}
	}
	if err := s.hearCluster(snapshot, changed[cluster].Roots); err != nil {
		return err
	}
	for oid, item := range changed {
		if l := s.lineages[oid]; l != nil && item.Logged {
			if err := l.readHead(snapshot); err != nil {
				return err
			}
		}
	}
	for oid, item := range changed {
		if d := s.databases[oid]; d != nil && snapshot.Version() > d.loadedAt {
			if err := s.hearDatabase(snapshot, d, item); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Store) hearCluster(snapshot kv.Snapshot, roots []catalog.OID) error {
	if len(roots) == 0 || snapshot.Version() <= s.loadedAt {
		return nil
	}
	next, err := reread(snapshot, s.Cluster(), cluster, roots)
	if err != nil {
		return err
	}
	for _, oid := range roots {
		if d := next.Database(oid); d != nil {
			s.followed.CompareAndSwap(false, d.Followed)
		} else {
			delete(s.databases, oid)
			delete(s.lineages, oid)
		}
	}
	s.shared.Store(next)
	for _, d := range s.databases {
		d.committed.Store(d.committed.Load().WithShared(next))
	}
	return nil
}

func (s *Store) hearDatabase(snapshot kv.Snapshot, d *database, item news.Item) (err error) {
	old := d.committed.Load()
	var next *catalog.Catalog
	var progress *Progress
	switch {
	case item.Progress && d.leader != nil:
		if next, progress, err = d.leader.follower(snapshot, d.oid); progress == nil {
			return err
		}
		for r := range catalog.All[*catalog.Relation](old) {
			item.Roots = append(item.Roots, r.OID)
		}
	case len(item.Roots) == 0:
		return nil
	default:
		if next, err = reread(snapshot, old, d.oid, item.Roots); err != nil {
			return err
		}
	}
	d.noteRemoteBuilds(next, item.Roots, snapshot.Version())
	if d.committed.Store(next.WithShared(s.Cluster())); progress != nil {
		d.progress.Store(progress)
	}
	return nil
}

// reread returns c with some roots as a snapshot has them.
func reread(snapshot kv.Snapshot, c *catalog.Catalog, scope catalog.OID, roots []catalog.OID) (*catalog.Catalog, error) {
	var encoded [][]byte
	var dropped []catalog.OID
	for _, oid := range slices.Compact(slices.Sorted(slices.Values(roots))) {
		switch root, err := objects(scope).Get(snapshot, uint64(oid)); {
		case err != nil:
			return nil, err
		case root != nil:
			encoded = append(encoded, root)
		case c.Object(oid) != nil:
			dropped = append(dropped, oid)
		}
	}
	return c.Drop(dropped...).Load(encoded)
}

package store

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Session is one connection's view of a database. It belongs to one goroutine at a time.
type Session struct {
	store *Store
	db    *database

	temporary  map[catalog.OID]catalog.Root // committed
	edits      []edit
	statements []statement // divide edits
	pinned     kv.Version
	seized     []catalog.OID
	imported   bool
	// guard has the session's presence in a shared store.
	guard *kv.Session

	// What the open transaction makes of a follower.
	next     *catalog.Catalog
	progress *Progress
	start    *uint64 // the version of a follower that it creates, unless that is the last

	// view is base under the session's own objects. It is stale if base is no longer the committed catalog.
	base, view *catalog.Catalog
	renewals   uint64 // of the store, when view was made
	hiding     bool   // view has unreadable indexes
	past       pastView
}

// edit replaces a root, or drops it.
type edit struct {
	root    catalog.Root
	dropped bool
}

// Connect starts a session in a database. It waits while that is being renamed or dropped.
func (s *Store) Connect(ctx context.Context, oid catalog.OID) (*Session, error) {
	session, err := s.admit(ctx, oid)
	if err != nil {
		return nil, err
	}
	if err := session.enter(ctx); err != nil {
		return nil, errors.Join(err, session.Close())
	}
	return session, nil
}

func (s *Store) admit(ctx context.Context, oid catalog.OID) (*Session, error) {
	for {
		s.mu.Lock()
		seized := s.seized[oid]
		if seized == nil {
			defer s.mu.Unlock()
			d, err := s.database(oid)
			if err != nil {
				return nil, err
			}
			d.sessions++
			return &Session{store: s, db: d}, nil
		}
		s.mu.Unlock()
		select {
		case <-seized:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// Close ends the session, and frees the storage of its temporary relations.
func (s *Session) Close() error {
	s.Rollback()
	defer func() {
		if s.guard != nil {
			s.guard.Close()
		}
		s.store.mu.Lock()
		defer s.store.mu.Unlock()
		s.db.sessions--
		s.store.forgetIfIdle(s.db)
	}()
	if len(s.temporary) == 0 {
		return nil
	}
	_, err := s.store.db.Transact(context.Background(), func(txn *kv.Txn) error {
		for _, root := range s.temporary {
			for _, id := range storages(root) {
				if err := s.store.freeTemporary(txn, s.db.oid, id); err != nil {
					return err
				}
			}
		}
		return nil
	})
	s.temporary = nil
	return err
}

func storages(root catalog.Root) []catalog.StorageID {
	if r, ok := root.(*catalog.Relation); ok {
		return r.Storages()
	}
	return nil
}

// Database returns the OID of the session's database.
func (s *Session) Database() catalog.OID { return s.db.oid }

// Committed returns the committed catalog of any database.
func (s *Session) Committed(database catalog.OID) (*catalog.Catalog, error) {
	return s.store.Committed(database)
}

// HasFollowers reports whether any database follows the given one.
func (s *Session) HasFollowers(leader catalog.OID) (bool, error) { return s.store.HasFollowers(leader) }

// Catalog returns the newest committed catalog under the session's own objects.
// The pointer stays the same until either changes, and is shared with other
// sessions while this one has none of its own. The call is cheap.
func (s *Session) Catalog() *catalog.Catalog {
	if committed := s.db.committed.Load(); committed != s.base {
		s.base, s.view = committed, committed
		if len(s.temporary)+len(s.edits) > 0 {
			own := make([]edit, 0, len(s.temporary)+len(s.edits))
			for _, root := range s.temporary {
				own = append(own, edit{root: root})
			}
			s.view = apply(committed, net(append(own, s.edits...)))
		}
		s.hideNewIndexes()
	}
	if renewals := s.store.renewals.Load(); renewals != s.renewals {
		s.renewals, s.view = renewals, s.view.Renewed()
	}
	return s.view
}

// net returns the last edit of each root.
func net(edits []edit) []edit {
	seen := make(map[catalog.OID]bool, len(edits))
	var last []edit
	for _, e := range slices.Backward(edits) {
		if oid := e.root.Head().OID; !seen[oid] {
			seen[oid], last = true, append(last, e)
		}
	}
	return last
}

func apply(c *catalog.Catalog, edits []edit) *catalog.Catalog {
	var puts []catalog.Root
	var drops []catalog.OID
	for _, e := range edits {
		if e.dropped {
			drops = append(drops, e.root.Head().OID)
		} else {
			puts = append(puts, e.root)
		}
	}
	return c.Apply(puts, drops)
}

// Apply drops and puts roots in the open transaction. The caller holds their Reservations.
func (s *Session) Apply(puts []catalog.Root, drops []catalog.OID) {
	c := s.Catalog()
	for _, oid := range drops {
		if root, ok := c.Object(oid).(catalog.Root); ok {
			s.edits = append(s.edits, edit{root, true})
		}
	}
	for _, root := range puts {
		s.edits = append(s.edits, edit{root: readable(root)})
	}
	s.statements = append(s.statements, statement{end: len(s.edits)})
	s.view = c.Apply(puts, drops)
}

// Edited reports whether the open transaction has changed the catalog.
func (s *Session) Edited() bool { return len(s.edits) > 0 }

// HasTemporary reports whether the session has temporary objects. The call is cheap.
func (s *Session) HasTemporary() bool {
	return len(s.temporary)+len(s.edits) > 0 && s.Catalog().HasTemporary()
}

// Savepoint is a point in the edits of a transaction.
type Savepoint int

// Savepoint returns the present point. It goes with a kv.Savepoint.
func (s *Session) Savepoint() Savepoint { return Savepoint(len(s.edits)) }

// RollbackTo undoes the edits after a savepoint.
func (s *Session) RollbackTo(sp Savepoint) {
	if int(sp) < len(s.edits) {
		s.edits, s.base = slices.Delete(s.edits, int(sp), len(s.edits)), nil
		s.statements = slices.DeleteFunc(s.statements, func(st statement) bool { return st.end > int(sp) })
	}
}

// Rollback undoes the edits of the transaction. The caller rolls back the kv.Txn.
func (s *Session) Rollback() {
	if len(s.edits) > 0 || s.hiding {
		s.base = nil
	}
	s.edits, s.pinned, s.hiding, s.imported = nil, 0, false, false
	s.statements, s.next, s.progress, s.start = nil, nil, nil, nil
	s.releaseDatabases()
}

// NewOID returns an OID that no object of the cluster has ever had.
func (s *Session) NewOID() (catalog.OID, error) {
	n, err := s.store.oids.take()
	if n > math.MaxUint32 {
		return 0, pgerror.New(pgerror.ProgramLimitExceeded, "the cluster has run out of OIDs")
	}
	return catalog.OID(n), err
}

// NewStorage returns a storage id that has never been used.
func (s *Session) NewStorage() (catalog.StorageID, error) { return s.store.storages.take() }

// StorageIsNew reports whether a relation got its storage after a savepoint of the open transaction.
func (s *Session) StorageIsNew(r *catalog.Relation, since Savepoint) bool {
	shares := func(root catalog.Object) bool {
		other, _ := root.(*catalog.Relation)
		return other != nil && other.Storage == r.Storage
	}
	return !shares(s.db.committed.Load().Object(r.OID)) && !shares(s.temporary[r.OID]) &&
		!slices.ContainsFunc(s.edits[:since], func(e edit) bool { return shares(e.root) })
}

package store

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// Progress is how far a follower has come along its leader's log.
type Progress struct {
	// Version is the last entry that it has applied.
	Version uint64
	// Failure says why it could not apply the next, if it has tried.
	Failure string `json:",omitzero"`
	// Building says that the indexes of the next version may have entries already.
	Building bool `json:",omitzero"`
}

// followers reads the followers from disk. It implements catalog.Followers,
// which cannot return an error, so that of a failed read is a panic.
type followers struct{ *Store }

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// read calls f with the newest committed state.
func (s *Store) read(f func(kv.Snapshot) error) error {
	txn := s.db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	snapshot, err := txn.Snapshot()
	if err != nil {
		return err
	}
	return f(snapshot)
}

func getJSON[T any](snapshot kv.Snapshot, k []byte) (*T, error) {
	data, ok, err := snapshot.Untracked().Get(k, nil)
	if err != nil || !ok {
		return nil, err
	}
	return fromJSON[T](k, data)
}

func fromJSON[T any](k, data []byte) (*T, error) {
	value := new(T)
	if err := json.Unmarshal(data, value); err != nil {
		return nil, fmt.Errorf("%w: catalog key %x: %v", kv.ErrCorrupt, k, err)
	}
	return value, nil
}

func setJSON[T any](txn *kv.Txn, k []byte, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return txn.Set(k, data)
}

func followerKey(oid catalog.OID) []byte { return key(cluster, sectionFollowers, uint64(oid)) }
func progressKey(oid catalog.OID) []byte { return key(oid, sectionProgress) }
func nameKey(name string) []byte         { return tuple.AppendString(key(cluster, sectionFollowerNames), name) }

func memberKey(d *catalog.Database) []byte { return key(d.Follows, sectionMembers, uint64(d.OID)) }

func (f followers) ByOID(oid catalog.OID) (d *catalog.Database) {
	if f.followed.Load() {
		must(f.read(func(snapshot kv.Snapshot) (err error) {
			d, err = getJSON[catalog.Database](snapshot, followerKey(oid))
			return err
		}))
	}
	return d
}

func (f followers) ByName(name string) (d *catalog.Database) {
	if f.followed.Load() && len(name) < kv.MaxKeySize/4 {
		must(f.read(func(snapshot kv.Snapshot) error {
			oid, err := getJSON[catalog.OID](snapshot, nameKey(name))
			if oid != nil {
				d, err = getJSON[catalog.Database](snapshot, followerKey(*oid))
			}
			return err
		}))
	}
	return d
}

func (f followers) All() iter.Seq[*catalog.Database] {
	return func(yield func(*catalog.Database) bool) {
		must(f.read(func(snapshot kv.Snapshot) error {
			return scan(snapshot, key(cluster, sectionFollowers), func(k, data []byte) (bool, error) {
				d, err := fromJSON[catalog.Database](k, data)
				return err == nil && yield(d), err
			})
		}))
	}
}

// HasFollowers reports whether any database follows the given one.
func (s *Store) HasFollowers(leader catalog.OID) (found bool, err error) {
	err = s.read(func(snapshot kv.Snapshot) error {
		return scan(snapshot, key(leader, sectionMembers), func(_, _ []byte) (bool, error) {
			found = true
			return false, nil
		})
	})
	return found, err
}

// ProgressAt returns where a follower stood at a snapshot.
func ProgressAt(snapshot kv.Snapshot, follower catalog.OID) (Progress, bool, error) {
	p, err := getJSON[Progress](snapshot, progressKey(follower))
	if p == nil {
		return Progress{}, false, err
	}
	return *p, true, nil
}

// saveFollower writes the edit of a follower's definition. A new one starts at a version, or else at the last.
func (s *Store) saveFollower(txn *kv.Txn, e edit, start *uint64) error {
	d := e.root.(*catalog.Database)
	old := followers{s}.ByOID(d.OID)
	var gone [][]byte
	if old != nil {
		gone = append(gone, nameKey(old.Name))
	}
	if e.dropped {
		gone = append(gone, followerKey(d.OID), memberKey(d), progressKey(d.OID))
	}
	for _, k := range gone {
		if err := txn.Clear(k); err != nil {
			return err
		}
	}
	if e.dropped {
		return nil
	}
	if old == nil {
		head, err := s.Head(d.Follows)
		if err == nil {
			err = setJSON(txn, progressKey(d.OID), Progress{Version: *cmp.Or(start, &head)})
		}
		if err == nil {
			err = txn.Set(memberKey(d), nil)
		}
		if err != nil {
			return err
		}
	}
	if err := setJSON(txn, nameKey(d.Name), d.OID); err != nil {
		return err
	}
	return setJSON(txn, followerKey(d.OID), d)
}

// openFollower gives d the catalog of the version that it is at. The caller holds mu.
func (s *Store) openFollower(d *database, leader catalog.OID) (err error) {
	if d.leader, err = s.lineage(leader); err != nil {
		return err
	}
	return s.read(func(snapshot kv.Snapshot) error {
		c, progress, err := d.leader.follower(snapshot, d.oid)
		if progress == nil {
			return cmp.Or(err, noDatabase(d.oid))
		}
		d.progress.Store(progress)
		d.committed.Store(c.WithShared(s.Cluster()))
		d.loadedAt = snapshot.Version()
		return nil
	})
}

// follower returns the catalog that a follower has at a snapshot. The progress is nil if it does not exist.
func (l *lineage) follower(snapshot kv.Snapshot, oid catalog.OID) (c *catalog.Catalog, _ *Progress, _ error) {
	progress, ok, err := ProgressAt(snapshot, oid)
	switch {
	case err != nil || !ok:
		return nil, nil, err
	case progress.Building && progress.Failure == "":
		c, _, err = l.staged(snapshot, progress.Version)
	default:
		c, err = l.catalog(snapshot, progress.Version)
	}
	if err != nil {
		return nil, nil, err
	}
	return c, &progress, nil
}

// staged returns the catalog after a version, with the indexes that it adds as being built.
func (l *lineage) staged(snapshot kv.Snapshot, version uint64) (c *catalog.Catalog, indexes []*catalog.Index, _ error) {
	before, beforeErr := l.catalog(snapshot, version)
	c, nextErr := l.catalog(snapshot, version+1)
	changes, err := l.entry(snapshot, version+1)
	if err = cmp.Or(beforeErr, nextErr, err); err != nil {
		return nil, nil, err
	}
	for _, r := range touchedRelations(c, changes) {
		r = catalog.Clone(r)
		for _, x := range r.Indexes {
			if x.Storage != 0 && before.Index(x.OID) == nil {
				x.Invalid, indexes = true, append(indexes, x)
			}
		}
		c = c.Put(r)
	}
	return c, indexes, nil
}

// Follows reports whether the session's database is a follower.
func (s *Session) Follows() bool { return s.db.leader != nil }

// Progress returns where the session's follower stands, and the last version of its leader. It is cheap.
func (s *Session) Progress() (p Progress, head uint64) {
	return *s.db.progress.Load(), s.db.leader.head.Load()
}

// Needs reports whether the follower lacks a change, up to a version, that is not Optional.
func (s *Session) Needs(version uint64) (needed bool, _ error) {
	progress, _ := s.Progress()
	err := s.store.read(func(snapshot kv.Snapshot) error {
		for n := progress.Version + 1; n <= version && !needed; n++ {
			changes, err := s.db.leader.entry(snapshot, n)
			if err != nil {
				return err
			}
			needed = slices.ContainsFunc(changes, func(c Change) bool { return !c.Optional })
		}
		return nil
	})
	return needed, err
}

// Next makes the open transaction the one that takes the follower to its next
// version, and returns the changes that it must apply for that. It returns none
// if the follower is up to date.
func (s *Session) Next(ctx context.Context, txn *kv.Txn) ([]Change, error) {
	if err := txn.Lock(ctx, lineageLock(s.db.oid), kv.Exclusive, kv.Wait); err != nil {
		return nil, err
	}
	progress, head := s.Progress()
	if progress.Version >= head {
		return nil, nil
	}
	snapshot, err := txn.Latest()
	if err != nil {
		return nil, err
	}
	if s.next, err = s.db.leader.catalog(snapshot, progress.Version+1); err != nil {
		return nil, err
	}
	if err := s.setProgress(txn, Progress{Version: progress.Version + 1}); err != nil {
		return nil, err
	}
	return s.db.leader.entry(snapshot, progress.Version+1)
}

// Stage turns the transaction of Next, whose changes must all be Optional, into
// one that only shows writers the new indexes, as being built. It returns them.
func (s *Session) Stage(txn *kv.Txn) (indexes []*catalog.Index, _ error) {
	progress, _ := s.Progress()
	snapshot, err := txn.Latest()
	if err != nil {
		return nil, err
	}
	if s.next, indexes, err = s.db.leader.staged(snapshot, progress.Version); err != nil {
		return nil, err
	}
	return indexes, s.setProgress(txn, Progress{Version: progress.Version, Building: true})
}

// Complete is all that the transaction of Next has to apply once the indexes of Stage are built.
func (s *Session) Complete(changes []Change) {
	for _, r := range touchedRelations(s.next, changes) {
		s.Apply([]catalog.Root{r}, nil)
	}
}

func touchedRelations(next *catalog.Catalog, changes []Change) (relations []*catalog.Relation) {
	for _, c := range changes {
		for _, oid := range c.Touched {
			if r := next.Relation(oid); r != nil && !slices.Contains(relations, r) {
				relations = append(relations, r)
			}
		}
	}
	return relations
}

// Fail records why the follower cannot get beyond a version, unless it has meanwhile.
func (s *Session) Fail(ctx context.Context, txn *kv.Txn, p Progress) error {
	if err := txn.Lock(ctx, lineageLock(s.db.oid), kv.Exclusive, kv.Wait); err != nil {
		return err
	}
	now, _ := s.Progress()
	if p.Building = now.Building; now.Version != p.Version {
		return nil
	}
	snapshot, err := txn.Latest()
	if err == nil {
		s.next, err = s.db.leader.catalog(snapshot, p.Version) // without any index that was being built
	}
	if err != nil {
		return err
	}
	return s.setProgress(txn, p)
}

// setProgress takes effect after the catalog has, so that whoever sees it sees that too.
func (s *Session) setProgress(txn *kv.Txn, p Progress) error {
	s.progress = &p
	return setJSON(txn, progressKey(s.db.oid), p)
}

package store

import (
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// Change is one statement's edit of a leader's catalog. An entry of the leader's
// log has those of one transaction, and entry 0 the whole catalog.
type Change struct {
	// Puts has roots as catalog.Marshal writes them.
	Puts  []json.RawMessage `json:",omitzero"`
	Drops []catalog.OID     `json:",omitzero"`
	// Touched has the OIDs of both.
	Touched []catalog.OID
	Replay
}

// Replay is what a follower needs, besides the edit, to bring its rows along.
type Replay struct {
	// Role and Settings are those that the statement ran with.
	Role     catalog.OID       `json:",omitzero"`
	Settings []catalog.Setting `json:",omitzero"`
	// Optional says that every statement has the same outcome without the change.
	Optional bool `json:",omitzero"`
	// Work is the planner's.
	Work json.RawMessage `json:",omitzero"`
}

// ApplyTo returns c after the change.
func (change *Change) ApplyTo(c *catalog.Catalog) (*catalog.Catalog, error) {
	encoded := make([][]byte, len(change.Puts))
	for i, put := range change.Puts {
		encoded[i] = put
	}
	return c.Drop(change.Drops...).Load(encoded)
}

// lineage is a leader's log, with the catalog of each version that a follower has needed.
type lineage struct {
	leader catalog.OID
	head   atomic.Uint64

	mu       sync.Mutex
	catalogs []*catalog.Catalog
}

func lineageLock(database catalog.OID) kv.Object {
	return kv.Object{Database: uint32(database), Class: LineageLock}
}

// lineage returns the log of a database. The caller holds mu.
func (s *Store) lineage(leader catalog.OID) (*lineage, error) {
	if l := s.lineages[leader]; l != nil {
		return l, nil
	}
	l := &lineage{leader: leader}
	err := s.read(l.readHead)
	if err == nil {
		s.lineages[leader] = l
	}
	return l, err
}

func (s *Store) lineageOf(leader catalog.OID) (*lineage, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.lineage(leader)
}

// Head returns the last version in a leader's log.
func (s *Store) Head(leader catalog.OID) (uint64, error) {
	l, err := s.lineageOf(leader)
	return l.head.Load(), err
}

func (l *lineage) readHead(snapshot kv.Snapshot) error {
	prefix := key(l.leader, sectionLog)
	it := snapshot.Scan(beneath(prefix), kv.ScanOptions{Reverse: true})
	defer it.Close()
	if !it.Next() {
		return it.Err()
	}
	last, _, err := tuple.Next(it.Key()[len(prefix):])
	if err == nil {
		l.head.Store(max(l.head.Load(), last.Uint()))
	}
	return err
}

func (l *lineage) entry(snapshot kv.Snapshot, version uint64) ([]Change, error) {
	var data []byte
	k := key(l.leader, sectionLog, version)
	err := scan(snapshot, k, func(_, part []byte) (bool, error) {
		data = append(data, part...)
		return true, nil
	})
	if err != nil {
		return nil, err
	}
	if data == nil {
		return nil, fmt.Errorf("%w: database %d has no version %d", kv.ErrCorrupt, l.leader, version)
	}
	changes, err := fromJSON[[]Change](k, data)
	if err != nil {
		return nil, err
	}
	return *changes, nil
}

func writeEntry(txn *kv.Txn, leader catalog.OID, version uint64, changes []Change) error {
	data, err := json.Marshal(changes)
	for part := uint64(0); err == nil && len(data) > 0; part++ {
		n := min(len(data), recordlayer.ChunkSize)
		err, data = txn.Set(key(leader, sectionLog, version, part), data[:n]), data[n:]
	}
	return err
}

// catalog returns the objects of a version, without roles or databases. All followers get the same.
func (l *lineage) catalog(snapshot kv.Snapshot, version uint64) (*catalog.Catalog, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for n := uint64(len(l.catalogs)); n <= version; n++ {
		c := catalog.System()
		if n > 0 {
			c = l.catalogs[n-1]
		}
		changes, err := l.entry(snapshot, n)
		for i := 0; err == nil && i < len(changes); i++ {
			c, err = changes[i].ApplyTo(c)
		}
		if err != nil {
			return nil, err
		}
		l.catalogs = append(l.catalogs, c)
	}
	return l.catalogs[version], nil
}

// IsLogged reports whether a change of o is a change of the schema that followers share.
func IsLogged(o catalog.Object) bool { return !catalog.IsShared(o) && !catalog.IsTemporary(o) }

// Followed reports whether the session's database keeps a log for followers.
func (s *Session) Followed() bool {
	return s.db.leader == nil && s.store.followed.Load() && s.Catalog().Database(s.db.oid).Followed
}

// lineageRequests returns the locks that keep a log whole. A leader's changes
// take turns, and a log begins only when no change is under way.
func (s *Session) lineageRequests(c *catalog.Catalog, puts []catalog.Root, drops []catalog.OID) (requests []Request) {
	logged := slices.ContainsFunc(drops, func(oid catalog.OID) bool { o := c.Object(oid); return o != nil && IsLogged(o) })
	for _, root := range puts {
		if logged = logged || IsLogged(root); s.startsLog(root) {
			requests = append(requests, Request{lineageLock(root.Head().OID), kv.AccessExclusive})
		}
	}
	switch {
	case logged && s.Followed():
		return append(requests, Request{lineageLock(s.db.oid), kv.Exclusive})
	case logged:
		return append(requests, Request{lineageLock(s.db.oid), kv.RowExclusive})
	}
	return requests
}

func (s *Session) startsLog(root catalog.Root) bool {
	d, ok := root.(*catalog.Database)
	if !ok || !d.Followed {
		return false
	}
	old := s.store.Cluster().Database(d.OID)
	return old == nil || !old.Followed
}

// statement is the end of a run of edits that make one Change.
type statement struct {
	end    int
	replay Replay
}

// Explain says how followers are to replay the edits of the last Apply.
func (s *Session) Explain(r Replay) {
	if n := len(s.statements); n > 0 && s.statements[n-1].end == len(s.edits) {
		s.statements[n-1].replay = r
	}
}

func newChange(edits []edit, r Replay) (Change, error) {
	change := Change{Replay: r}
	for _, e := range edits {
		if !IsLogged(e.root) {
			continue
		}
		if change.Touched = append(change.Touched, e.root.Head().OID); e.dropped {
			change.Drops = append(change.Drops, e.root.Head().OID)
			continue
		}
		data, err := catalog.Marshal(e.root)
		if err != nil {
			return change, err
		}
		change.Puts = append(change.Puts, data)
	}
	return change, nil
}

// extendLog adds the transaction's changes to the log of the session's database.
func (s *Session) extendLog(txn *kv.Txn) error {
	var changes []Change
	start := 0
	for _, st := range s.statements {
		change, err := newChange(s.edits[start:st.end], st.replay)
		if err != nil {
			return err
		}
		if start = st.end; len(change.Touched) > 0 {
			changes = append(changes, change)
		}
	}
	l, err := s.store.lineageOf(s.db.oid)
	if err != nil {
		return err
	}
	version := l.head.Load() + 1
	txn.AfterCommit(func(kv.Version) { l.head.Store(version) })
	return writeEntry(txn, s.db.oid, version, changes)
}

// startLog writes entry 0 of a database that gets its first follower.
func (s *Store) startLog(txn *kv.Txn, leader catalog.OID) error {
	c, err := s.Committed(leader)
	if err != nil {
		return err
	}
	var all []edit
	for root := range catalog.All[catalog.Root](c) {
		if catalog.IsStored(root) {
			all = append(all, edit{root: root})
		}
	}
	change, err := newChange(all, Replay{})
	if err != nil {
		return err
	}
	s.followed.Store(true)
	return writeEntry(txn, leader, 0, []Change{change})
}

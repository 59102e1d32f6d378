package store

import (
	"bytes"
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/news"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Rows deletes the rows of one storage, or of a whole database.
type Rows interface {
	Free(txn *kv.Txn, db catalog.OID, id catalog.StorageID) error
	Drop(txn *kv.Txn, db catalog.OID) error
}

// Store holds the catalogs of a cluster. It is safe for concurrent use.
type Store struct {
	db             *kv.DB
	rows           Rows
	oids, storages counter
	shared         atomic.Pointer[catalog.Catalog]

	// followed says that some database has had a follower, and renewals counts the changes to followers.
	followed atomic.Bool
	renewals atomic.Uint64

	// In a shared store, self holds the lock that goes with the server's name.
	self *kv.Session
	name []byte
	// publishing is held from before a commit until the cache has it, which news must not overtake.
	publishing sync.RWMutex
	doubtful   atomic.Bool // there are doubts

	// mu guards databases and their plain fields, and orders changes to the cache.
	mu        sync.Mutex
	databases map[catalog.OID]*database
	// seized has the databases whose new sessions must wait until the channel is closed.
	seized   map[catalog.OID]chan struct{}
	lineages map[catalog.OID]*lineage
	loadedAt kv.Version  // of shared
	doubts   []news.Item // of commits whose outcome is unknown
}

// database is the cached state of one database.
type database struct {
	oid       catalog.OID
	committed atomic.Pointer[catalog.Catalog]
	loadedAt  kv.Version
	// builds has the version at which an index was filled or a table rekeyed, and lastBuild the highest.
	builds    map[catalog.OID]kv.Version
	lastBuild atomic.Uint64
	past      []pastCatalog

	// A follower has these, and is forgotten while it has no session.
	leader   *lineage
	progress atomic.Pointer[Progress]

	sessions int
}

// Open returns the store of db, creating a cluster if db is empty. It frees the
// temporary relations and unfinished imports that a crash left behind.
func Open(ctx context.Context, db *kv.DB, rows Rows) (*Store, error) {
	s := &Store{db: db, rows: rows, databases: map[catalog.OID]*database{}, lineages: map[catalog.OID]*lineage{}}
	s.seized = map[catalog.OID]chan struct{}{}
	s.oids = counter{db: db, key: key(cluster, sectionCounters, 0), first: uint64(catalog.FirstUserOID), block: 1024}
	s.storages = counter{db: db, key: key(cluster, sectionCounters, 1), first: 1, block: 128}
	if _, err := db.Transact(ctx, bootstrap); err != nil {
		return nil, err
	}
	if err := s.appear(ctx); err != nil {
		return nil, err
	}
	if _, err := db.Transact(ctx, func(txn *kv.Txn) error { return s.freeOrphans(ctx, txn) }); err != nil {
		s.Close()
		return nil, err
	}
	return s, s.LoadCluster()
}

// LoadCluster reads the roles and the databases. In a shared store it must be
// called again once Hear is being told, and before any session.
func (s *Store) LoadCluster() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.read(func(snapshot kv.Snapshot) error {
		shared, err := load(snapshot, catalog.System(), cluster)
		if err != nil {
			return err
		}
		s.shared.Store(shared.WithFollowers(followers{s}))
		s.loadedAt = snapshot.Version()
		for d := range catalog.All[*catalog.Database](shared) {
			s.followed.CompareAndSwap(false, d.Followed)
		}
		return nil
	})
}

func bootstrap(txn *kv.Txn) error {
	snapshot, err := txn.Snapshot()
	if err != nil {
		return err
	}
	want := tuple.AppendInt(nil, formatVersion)
	switch format, ok, err := snapshot.Get(key(cluster, sectionFormat), nil); {
	case err != nil:
		return err
	case ok && !bytes.Equal(format, want):
		return fmt.Errorf("the catalog has format %s, and this server reads format %d", tuple.Format(format), formatVersion)
	case ok:
		return nil
	}
	for _, root := range catalog.NewCluster() {
		if err := write(txn, cluster, root); err != nil {
			return err
		}
		if root.Class() == catalog.ClassDatabase {
			if err := write(txn, root.Head().OID, catalog.NewDatabase()...); err != nil {
				return err
			}
		}
	}
	return txn.Set(key(cluster, sectionFormat), want)
}

func load(snapshot kv.Snapshot, base *catalog.Catalog, scope catalog.OID) (*catalog.Catalog, error) {
	var encoded [][]byte
	err := objects(scope).Load(snapshot.Untracked(), func(_ uint64, root []byte) error {
		encoded = append(encoded, bytes.Clone(root))
		return nil
	})
	if err != nil {
		return nil, err
	}
	return base.Load(encoded)
}

// Cluster returns a catalog with the committed roles and databases.
func (s *Store) Cluster() *catalog.Catalog { return s.shared.Load() }

// Committed returns the committed catalog of any database.
func (s *Store) Committed(oid catalog.OID) (*catalog.Catalog, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	d, err := s.database(oid)
	if err != nil {
		return nil, err
	}
	defer s.forgetIfIdle(d)
	return d.committed.Load(), nil
}

// forgetIfIdle frees the memory of a follower that nobody uses. The caller holds mu.
func (s *Store) forgetIfIdle(d *database) {
	if d.leader != nil && d.sessions == 0 && s.databases[d.oid] == d {
		delete(s.databases, d.oid)
	}
}

func noDatabase(oid catalog.OID) error {
	return pgerror.New(pgerror.InvalidCatalogName, "database with OID %d does not exist", oid)
}

// database loads a database if need be. Its objects cannot change meanwhile, except
// through another server, which is then heard. The caller holds mu.
func (s *Store) database(oid catalog.OID) (*database, error) {
	if d := s.databases[oid]; d != nil {
		return d, nil
	}
	d := &database{oid: oid, builds: map[catalog.OID]kv.Version{}}
	var err error
	switch def := s.Cluster().Database(oid); {
	case def == nil:
		err = noDatabase(oid)
	case def.Follows != 0:
		err = s.openFollower(d, def.Follows)
	default:
		err = s.read(func(snapshot kv.Snapshot) error {
			c, err := load(snapshot, s.Cluster(), oid)
			d.committed.Store(c)
			d.loadedAt = snapshot.Version()
			return err
		})
	}
	if err != nil {
		return nil, err
	}
	s.databases[oid] = d
	return d, nil
}

// counter hands out numbers that never repeat, from blocks that it first makes durable.
type counter struct {
	db           *kv.DB
	key          []byte
	first, block uint64

	mu        sync.Mutex
	next, end uint64
}

func (c *counter) take() (uint64, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.next == c.end {
		var start uint64
		_, err := c.db.Transact(context.Background(), func(txn *kv.Txn) (err error) {
			if start, err = c.stored(txn); err != nil {
				return err
			}
			return txn.Set(c.key, tuple.AppendUint(nil, start+c.block))
		})
		if err != nil {
			return 0, err
		}
		c.next, c.end = start, start+c.block
	}
	c.next++
	return c.next - 1, nil
}

// skip makes take return no number up to last.
func (c *counter) skip(last uint64) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if last < c.end {
		c.next = max(c.next, last+1)
		return nil
	}
	c.next = c.end
	_, err := c.db.Transact(context.Background(), func(txn *kv.Txn) error {
		start, err := c.stored(txn)
		if err != nil || start > last {
			return err
		}
		return txn.Set(c.key, tuple.AppendUint(nil, last+1))
	})
	return err
}

// discard gives up the numbers that have been reserved.
func (c *counter) discard() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.next = c.end
}

func (c *counter) stored(txn *kv.Txn) (uint64, error) {
	snapshot, err := txn.Snapshot()
	if err != nil {
		return 0, err
	}
	value, ok, err := snapshot.Get(c.key, nil)
	if err != nil || !ok {
		return c.first, err
	}
	element, _, err := tuple.Next(value)
	if err != nil {
		return 0, err
	}
	return element.Uint(), nil
}

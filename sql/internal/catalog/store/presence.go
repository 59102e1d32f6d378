package store

import (
	"context"
	"encoding/binary"
	"errors"
	"math/rand/v2"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// In a shared store, servers show what they are using by locks that outlast
// transactions. Those are advisory, in a class that applications cannot name.
const presenceClass = 0

// The IDs of such locks in a database. In the cluster, an ID names a server.
const (
	inUse = iota
	catchingUp
)

func presence(database catalog.OID, id uint64) kv.Object {
	return kv.Object{Advisory: true, Database: uint32(database), Class: presenceClass, ID: id}
}

// IsPresence reports whether a lock is one that servers keep among themselves.
func IsPresence(o kv.Object) bool { return o.Advisory && o.Class == presenceClass }

// appear gives the server the name that it puts on its temporary storage.
func (s *Store) appear(ctx context.Context) error {
	if !s.db.Shared() {
		return nil
	}
	id := rand.Uint64()
	s.name, s.self = binary.BigEndian.AppendUint64(nil, id), s.db.NewSession(0)
	return s.self.Lock(ctx, presence(cluster, id), kv.Exclusive, kv.NoWait)
}

// isPresent reports whether another server has a name.
func (s *Store) isPresent(ctx context.Context, name []byte) (bool, error) {
	if s.self == nil || len(name) != 8 {
		return false, nil
	}
	o := presence(cluster, binary.BigEndian.Uint64(name))
	err := s.self.Lock(ctx, o, kv.Share, kv.NoWait)
	if errors.Is(err, kv.ErrLockNotAvailable) {
		return true, nil
	}
	s.self.Unlock(o, kv.Share)
	return false, err
}

// Close ends the server's presence. Its sessions must be closed.
func (s *Store) Close() {
	if s.self != nil {
		s.self.Close()
	}
}

// enter shows that the session uses its database, which another server may just have dropped.
func (s *Session) enter(ctx context.Context) error {
	if !s.store.db.Shared() {
		return nil
	}
	s.guard = s.store.db.NewSession(0)
	err := s.guard.Lock(ctx, presence(s.db.oid, inUse), kv.Share, kv.Wait)
	if err == nil && s.store.Cluster().Database(s.db.oid) == nil {
		return noDatabase(s.db.oid)
	}
	return err
}

// excludeServers reports whether no other server uses a database, and keeps them out if so.
func (s *Session) excludeServers(ctx context.Context, oid catalog.OID) (bool, error) {
	if s.guard == nil {
		return true, nil
	}
	err := s.guard.Lock(ctx, presence(oid, inUse), kv.Exclusive, kv.NoWait)
	if errors.Is(err, kv.ErrLockNotAvailable) {
		return false, nil
	}
	return err == nil, err
}

// LeadCatchUp waits until no other server is bringing the session's follower up
// to date, and keeps them from it until the session ends.
func (s *Session) LeadCatchUp(ctx context.Context) error {
	if s.guard == nil {
		return nil
	}
	return s.guard.Lock(ctx, presence(s.db.oid, catchingUp), kv.Exclusive, kv.Wait)
}

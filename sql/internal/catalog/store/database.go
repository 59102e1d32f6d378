package store

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// A client that has just disconnected may take a moment to be gone.
const (
	seizePatience = 5 * time.Second
	seizeInterval = 10 * time.Millisecond
)

// Seize keeps other sessions out of a database until the transaction ends. It
// returns how many would not leave, counting those of other servers as one.
func (s *Session) Seize(ctx context.Context, oid catalog.OID) (others int, err error) {
	deadline := time.Now().Add(seizePatience)
	for {
		others, done := s.trySeize(oid)
		if done {
			if done, err = s.excludeServers(ctx, oid); err != nil {
				return 0, err
			} else if !done {
				others = 1
			}
		}
		if done || others > 0 && time.Now().After(deadline) {
			return others, nil
		}
		select {
		case <-time.After(seizeInterval):
		case <-ctx.Done():
			return 0, context.Cause(ctx)
		}
	}
}

func (s *Session) trySeize(oid catalog.OID) (others int, done bool) {
	s.store.mu.Lock()
	defer s.store.mu.Unlock()
	if d := s.store.databases[oid]; d != nil {
		if others = d.sessions; d == s.db {
			others--
		}
	}
	if others == 0 && s.store.seized[oid] == nil {
		s.store.seized[oid], s.seized = make(chan struct{}), append(s.seized, oid)
	}
	return others, slices.Contains(s.seized, oid)
}

func (s *Session) releaseDatabases() {
	if len(s.seized) == 0 {
		return
	}
	for _, oid := range s.seized {
		for s.guard != nil && s.guard.Unlock(presence(oid, inUse), kv.Exclusive) {
		}
	}
	s.store.mu.Lock()
	defer s.store.mu.Unlock()
	for _, oid := range s.seized {
		close(s.store.seized[oid])
		delete(s.store.seized, oid)
	}
	s.seized = nil
}

// CopyDatabase gives a new database the objects that a template has at a snapshot.
// It comes after the rows, and frees those of temporary tables.
func (s *Session) CopyDatabase(snapshot kv.Snapshot, template, to catalog.OID) error {
	txn := snapshot.Txn()
	err := scan(snapshot, key(cluster, sectionTemporary, uint64(template)), func(suffix, _ []byte) (bool, error) {
		id, _, err := tuple.Next(suffix)
		return true, cmp.Or(err, s.store.rows.Free(txn, to, id.Uint()))
	})
	if err != nil {
		return err
	}
	progress, follows, err := ProgressAt(snapshot, template)
	if err != nil {
		return err
	}
	if !follows {
		prefix := key(to, sectionObjects)
		return scan(snapshot, key(template, sectionObjects), func(oid, root []byte) (bool, error) {
			return true, txn.Set(slices.Concat(prefix, oid), root)
		})
	}
	l, err := s.store.lineageOf(s.Catalog().Database(template).Follows)
	if err != nil {
		return err
	}
	c, err := l.catalog(snapshot, progress.Version)
	if err != nil {
		return err
	}
	var roots []catalog.Root
	for root := range catalog.All[catalog.Root](c) {
		if catalog.IsStored(root) && !catalog.IsShared(root) {
			roots = append(roots, root)
		}
	}
	return write(txn, to, roots...)
}

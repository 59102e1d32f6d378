package store

import (
	"context"
	"slices"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// A client that has just disconnected may take a moment to be gone.
const (
	seizePatience = 5 * time.Second
	seizeInterval = 10 * time.Millisecond
)

// Seize keeps other sessions out of a database until the transaction ends. It
// returns how many would not leave, and then has seized nothing.
func (s *Session) Seize(ctx context.Context, oid catalog.OID) (others int, err error) {
	deadline := time.Now().Add(seizePatience)
	for {
		others, done, err := s.trySeize(oid)
		if done || err != nil || others > 0 && time.Now().After(deadline) {
			return others, err
		}
		select {
		case <-time.After(seizeInterval):
		case <-ctx.Done():
			return 0, context.Cause(ctx)
		}
	}
}

func (s *Session) trySeize(oid catalog.OID) (others int, done bool, err error) {
	s.store.mu.Lock()
	defer s.store.mu.Unlock()
	d, err := s.store.database(oid)
	if err != nil {
		return 0, false, err
	}
	if others = d.sessions; d == s.db {
		others--
	}
	if others == 0 && d.seized == nil {
		d.seized, s.seized = make(chan struct{}), append(s.seized, d)
	}
	return others, slices.Contains(s.seized, d), nil
}

func (s *Session) releaseDatabases() {
	if len(s.seized) == 0 {
		return
	}
	s.store.mu.Lock()
	defer s.store.mu.Unlock()
	for _, d := range s.seized {
		close(d.seized)
		d.seized = nil
		s.store.forgetIfIdle(d)
	}
	s.seized = nil
}

// CopyDatabase gives a new database the objects of a seized template.
func (s *Session) CopyDatabase(txn *kv.Txn, template, to catalog.OID) error {
	c, err := s.store.Committed(template)
	if err != nil {
		return err
	}
	var roots []catalog.Root
	for root := range catalog.All[catalog.Root](c) {
		if catalog.IsStored(root) && !catalog.IsShared(root) {
			roots = append(roots, root)
		}
	}
	if err := write(txn, to, roots...); err != nil {
		return err
	}
	return stamp(txn, to)
}

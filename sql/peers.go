package sql

import (
	"context"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/news"
)

// hear applies what the other servers of a shared store have announced.
func (srv *Server) hear(snapshot kv.Snapshot, messages [][]byte) error {
	items, err := news.Read(messages)
	if err == nil {
		err = srv.catalogs.Hear(snapshot, items)
	}
	if err != nil {
		return err
	}
	for _, item := range items {
		switch {
		case item.Notification != nil:
			srv.hub.Deliver(uint32(item.Database), *item.Notification)
		case item.Sequence != 0:
			srv.rows.ForgetSequence(item.Database, item.Sequence)
		case item.Evict:
			for _, s := range srv.allSessions() {
				if s.database == item.Database {
					s.terminate()
				}
			}
		}
	}
	return nil
}

// refresh makes the server's caches as new as the store, before a login.
func (srv *Server) refresh() error {
	if !srv.db.Shared() {
		return nil
	}
	txn := srv.db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	return srv.refreshIn(txn)
}

func (srv *Server) refreshIn(txn *kv.Txn) error {
	if err := txn.Refresh(); err != nil {
		return err
	}
	return srv.catalogs.Settle()
}

// refresh does the same once for each statement of the client that needs the store.
func (s *session) refresh() error {
	if !s.stale || s.txn.kv == nil {
		return nil
	}
	s.stale = false
	return s.server.refreshIn(s.txn.kv)
}

// announceNotifications has the transaction's NOTIFYs reach the other servers.
func (s *session) announceNotifications() error {
	if !s.server.db.Shared() {
		return nil
	}
	for _, n := range s.listener.Outgoing() {
		if err := news.Send(s.txn.kv, news.Item{Database: s.database, Notification: &n}); err != nil {
			return err
		}
	}
	return nil
}

// evictElsewhere ends the sessions that other servers have in a database. Whose
// they are is not known here, so it is left to those who may end anybody's.
func (s *session) evictElsewhere(ctx context.Context, database catalog.OID) error {
	if !s.server.db.Shared() || !s.Superuser() {
		return nil
	}
	_, err := s.server.db.Transact(ctx, func(txn *kv.Txn) error { return news.Send(txn, news.Item{Database: database, Evict: true}) })
	return err
}

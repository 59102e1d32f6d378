package sqltest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv"
	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql"
)

// Server is a running server. It is safe for concurrent use.
type Server struct {
	// URL logs in to the database postgres, as its superuser, without a password.
	URL string

	address string
	own     *kv.DB // nil if the store is the caller's
	cluster *sql.Server
	wire    *pgwire.Server
	served  chan error
	copies  atomic.Int64
}

// Start returns a server that is closed when the test ends.
func Start(t testing.TB) *Server {
	t.Helper()
	s, err := NewServer(sql.Options{})
	return closeWith(t, s, err)
}

// StartOn is Start on a store of the caller's, such as one in FoundationDB, which it leaves open.
func StartOn(t testing.TB, db *kv.DB) *Server {
	t.Helper()
	s, err := serve(db, sql.Options{})
	return closeWith(t, s, err)
}

func closeWith(t testing.TB, s *Server, err error) *Server {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

// NewServer returns a server with no data and an hour of history, which must be closed.
func NewServer(o sql.Options) (*Server, error) {
	db, err := pebblekv.OpenMemory(pebblekv.Options{History: time.Hour, CacheSize: 32 << 20})
	if err != nil {
		return nil, err
	}
	s, err := serve(db, o)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	s.own = db
	return s, nil
}

func serve(db *kv.DB, o sql.Options) (_ *Server, err error) {
	s := &Server{served: make(chan error, 1)}
	if s.cluster, err = sql.Open(context.Background(), db, o); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, errors.Join(err, s.cluster.Close())
	}
	s.address, s.wire = listener.Addr().String(), &pgwire.Server{Handler: s.cluster, Logger: o.Logger}
	s.URL = s.urlOf("postgres")
	go func() { s.served <- s.wire.Serve(listener) }()
	return s, nil
}

func (s *Server) urlOf(database string) string {
	return "postgres://postgres@" + s.address + "/" + database + "?sslmode=disable"
}

// Database returns the URL of a new copy of the database postgres, with its
// schema and its rows. The copy is dropped when the test ends.
func (s *Server) Database(t testing.TB) string {
	t.Helper()
	name := fmt.Sprint("test_", s.copies.Add(1))
	if err := s.exec("CREATE DATABASE " + name + " TEMPLATE postgres"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.exec("DROP DATABASE IF EXISTS " + name + " WITH (FORCE)"); err != nil {
			t.Error(err)
		}
	})
	return s.urlOf(name)
}

func (s *Server) exec(statement string) error {
	ctx := context.Background()
	conn, err := pgconn.Connect(ctx, s.urlOf("template1"))
	if err != nil {
		return err
	}
	return errors.Join(conn.Exec(ctx, statement).Close(), conn.Close(ctx))
}

// Close disconnects the clients and discards the data of NewServer and Start.
func (s *Server) Close() error {
	err := errors.Join(s.wire.Close(), <-s.served, s.cluster.Close())
	if s.own != nil {
		err = errors.Join(err, s.own.Close())
	}
	return err
}

// Package testserver runs a server in memory, on a loopback port, for the length of a test.
package testserver

import (
	"errors"
	"net"
	"testing"
	"time"

	"github.com/sqld/sqld/kv/pebblekv"
	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql"
)

// Options is what a test may choose.
type Options = sql.Options

// Server is a running server.
type Server struct {
	// URL logs in as postgres, without a password.
	URL string
}

// Start returns a server with no data and an hour of history.
func Start(t testing.TB, o Options) *Server {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	db, err := pebblekv.OpenMemory(pebblekv.Options{History: time.Hour, CacheSize: 32 << 20})
	check(err)
	o.TempDir = t.TempDir()
	cluster, err := sql.Open(t.Context(), db, o)
	check(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	server, served := &pgwire.Server{Handler: cluster}, make(chan error, 1)
	go func() { served <- server.Serve(listener) }()
	t.Cleanup(func() { check(errors.Join(server.Close(), <-served, cluster.Close(), db.Close())) })
	return &Server{URL: "postgres://postgres@" + listener.Addr().String() + "/postgres?sslmode=disable"}
}

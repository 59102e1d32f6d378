package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"runtime"
	"runtime/pprof"
	"syscall"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv"
	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql"
)

// serve runs the server until ctx is done. All that can be refused is, before the data folder is touched.
func serve(ctx context.Context, c config, stdout, stderr io.Writer) (err error) {
	logger := c.log.newLogger(stderr)
	server := &pgwire.Server{RequireTLS: c.requireTLS, Logger: logger}
	if c.tlsCert != "" {
		certificate, err := tls.LoadX509KeyPair(c.tlsCert, c.tlsKey)
		if err != nil {
			return fmt.Errorf("cannot load the TLS certificate: %w", err)
		}
		server.TLS = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	}
	listener, err := listen(c)
	if err != nil {
		return err
	}
	defer listener.Close()
	options := sql.Options{Password: c.password, MaxConnections: c.maxConnections, Logger: logger, SlowStatement: c.slowQuery}
	var monitor *metrics
	if c.metrics != "" {
		if monitor, err = listenForMetrics(c.metrics); err != nil {
			return err
		}
		defer monitor.listener.Close()
		options.Monitor = monitor
	}
	if c.cpuProfile != "" {
		stop, err := startProfile(c.cpuProfile)
		if err != nil {
			return err
		}
		defer stop()
	}
	heapSize := limitHeap(int64(c.heapSize))
	defer paceCollector(heapSize)()
	server.MaxMessageSize = int(min(pgwire.DefaultMaxMessageSize, heapSize/8))

	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	db, err := openStore(c, logger, giveUp)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	cluster, err := sql.Open(ctx, db, options)
	if err != nil {
		return fmt.Errorf("cannot read the databases in %s: %w", c.place(), err)
	}
	defer func() { err = errors.Join(err, cluster.Close()) }()

	if monitor != nil {
		defer monitor.serve(db, cluster, logger)()
	}
	if c.fdb.clusterFile == "" && os.Getenv("GOMAXPROCS") == "" {
		go adaptThreads(ctx, db.Stats, runtime.GOMAXPROCS)
	}
	server.Handler = cluster
	fmt.Fprintf(stdout, "sqld is ready, with its data in %s. Connect with:\n\n    %s\n\n", c.place(), psqlCommand(listener.Addr().(*net.TCPAddr)))
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	err = server.Serve(listener)
	_ = server.Close() // its only error is about the listener, which is closed already
	if cause := context.Cause(ctx); errors.Is(cause, kv.ErrExpelled) {
		return cause
	}
	return err
}

func openStore(c config, logger *slog.Logger, giveUp func(error)) (*kv.DB, error) {
	if c.fdb.clusterFile != "" {
		return c.fdb.open(logger, giveUp)
	}
	options := pebblekv.Options{History: c.history, CacheSize: int64(c.cacheSize), Logger: logger}
	if c.memory {
		return pebblekv.OpenMemory(options)
	}
	db, err := pebblekv.Open(c.data, options)
	if err != nil {
		return nil, openError(c.data, err)
	}
	return db, nil
}

func (c *config) place() string {
	switch {
	case c.memory:
		return "memory alone"
	case c.fdb.clusterFile != "":
		return "the FoundationDB cluster of " + c.fdb.clusterFile
	}
	return c.data
}

func openError(data string, err error) error {
	if errors.Is(err, pebblekv.ErrInUse) {
		return fmt.Errorf("the data folder %s is in use by another sqld; stop that one, or choose another folder with --data", data)
	}
	return fmt.Errorf("cannot open the data folder %s: %w", data, err)
}

func listen(c config) (net.Listener, error) {
	address, err := net.ResolveTCPAddr("tcp", c.listen)
	if err != nil {
		return nil, fmt.Errorf("--listen takes host:port, such as 127.0.0.1:5432: %w", err)
	}
	if !address.IP.IsLoopback() && c.password == "" {
		return nil, fmt.Errorf("refusing to listen on %s without a password, since anyone who can reach it could log in; set %s", c.listen, passwordVariable)
	}
	listener, err := net.ListenTCP("tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("the port of %s is in use, perhaps by PostgreSQL or another sqld; choose another with --listen", c.listen)
	}
	if err != nil {
		return nil, err
	}
	return listener, nil
}

func psqlCommand(address *net.TCPAddr) string {
	host := address.IP.String()
	if address.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	return fmt.Sprintf("psql -h %s -p %d -U postgres", host, address.Port)
}

func startProfile(path string) (stop func(), err error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return func() {
		pprof.StopCPUProfile()
		_ = file.Close() // the profile is a diagnostic
	}, nil
}

package main

import (
	"errors"
	"flag"
	"fmt"
	"log/slog"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/fdbkv"
)

const defaultStore = "sqld"

// fdbConfig says where in FoundationDB the data is, if it is there.
type fdbConfig struct{ clusterFile, store, library string }

func (c *fdbConfig) declare(flags *flag.FlagSet) {
	flags.StringVar(&c.clusterFile, "fdb", "", "Keep the databases in the FoundationDB cluster that this cluster `file` names, which any number of servers may share.")
	flags.StringVar(&c.store, "fdb-store", defaultStore, "The `name` under which they are kept there. Servers with different names share nothing.")
	flags.StringVar(&c.library, "fdb-library", "", "The `file` of FoundationDB's client library, if the system's loader does not find it.")
}

// open has giveUp called if the other servers take this one for dead.
func (c *fdbConfig) open(logger *slog.Logger, giveUp func(error)) (*kv.DB, error) {
	db, err := fdbkv.Open(c.clusterFile, fdbkv.Options{Name: c.store, Library: c.library, Logger: logger, Expelled: func() { giveUp(kv.ErrExpelled) }})
	switch {
	case errors.Is(err, fdbkv.ErrNoLibrary):
		return nil, fmt.Errorf("%w; install the package foundationdb-clients 7.3, or name its library with --fdb-library", err)
	case errors.Is(err, kv.ErrUnavailable):
		return nil, fmt.Errorf("the FoundationDB cluster of %s does not answer; see what fdbcli -C %[1]s --exec status says", c.clusterFile)
	case err != nil:
		return nil, fmt.Errorf("cannot open the FoundationDB cluster of %s: %w", c.clusterFile, err)
	}
	return db, nil
}

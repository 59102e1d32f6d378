package main

import (
	"context"
	"errors"
	"flag"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/sqld/sqld/sql"
)

const (
	passwordVariable = "SQLD_PASSWORD"
	defaultData      = "data"
	minHeapSize      = 64 << 20
)

// config is what the command line and the environment ask for.
type config struct {
	data, listen       string
	fdb                fdbConfig
	history            time.Duration
	heapSize           size
	cacheSize          size
	maxConnections     int
	tlsCert, tlsKey    string
	requireTLS, memory bool
	password           string
	cpuProfile         string
	log                logConfig
	slowQuery          time.Duration
	metrics            string
}

func declareServe(flags *flag.FlagSet) func(context.Context, invocation) error {
	var c config
	flags.StringVar(&c.data, "data", defaultData, "The `folder` of the databases. An empty or missing one is set up.")
	flags.BoolVar(&c.memory, "memory", false, "Keep everything in memory, and lose it on exit. For tests.")
	c.fdb.declare(flags)
	flags.StringVar(&c.listen, "listen", "127.0.0.1:5432", "The `host:port` to listen on.")
	flags.DurationVar(&c.history, "history", 4*time.Hour, "How long old versions stay readable, for sqld.as_of and sqld.undrop; 0 for not at all.")
	flags.Var(&c.cacheSize, "cache-size", "The `size` of the block cache, such as 512MB. Default: a quarter of the memory.")
	flags.Var(&c.heapSize, "heap-size", "The `size` of memory to aim for besides the block cache; sorts spill sooner, and at last statements fail, to stay within it. Default: half of the memory.")
	flags.IntVar(&c.maxConnections, "max-connections", sql.DefaultMaxConnections, "The greatest `number` of sessions.")
	flags.StringVar(&c.tlsCert, "tls-cert", "", "The PEM `file` of the server's certificate chain.")
	flags.StringVar(&c.tlsKey, "tls-key", "", "The PEM `file` of its private key.")
	flags.BoolVar(&c.requireTLS, "require-tls", false, "Refuse clients that do not use TLS.")
	c.log.declare(flags)
	flags.DurationVar(&c.slowQuery, "slow-query", 0, "Log statements that run for this `duration`, such as 500ms, without their string constants.")
	flags.StringVar(&c.metrics, "metrics", "", "Serve /metrics, for Prometheus, and /health on this `host:port`, with no login.")
	flags.StringVar(&c.cpuProfile, "cpu-profile", "", "Write a profile of the whole run to this `file`, for go tool pprof.")
	return func(ctx context.Context, in invocation) error {
		if err := c.validate(); err != nil {
			return usageError{err}
		}
		c.password = in.password
		return serve(ctx, c, in.stdout, in.stderr)
	}
}

func (c *config) validate() (err error) {
	switch {
	case c.data == "":
		err = errors.New("--data needs a folder")
	case c.memory && c.data != defaultData:
		err = errors.New("--memory and --data exclude each other")
	case c.fdb.clusterFile != "" && (c.memory || c.data != defaultData):
		err = errors.New("--fdb excludes --data and --memory")
	case c.fdb.clusterFile == "" && c.fdb != fdbConfig{store: defaultStore}:
		err = errors.New("--fdb-store and --fdb-library need --fdb")
	case c.history < 0:
		err = errors.New("--history cannot be negative")
	case c.slowQuery < 0 || c.slowQuery.Milliseconds() > math.MaxInt32:
		err = errors.New("--slow-query must be between 0 and 596h")
	case c.heapSize != 0 && c.heapSize < minHeapSize:
		err = errors.New("--heap-size must be at least 64MB")
	case c.maxConnections < 1:
		err = errors.New("--max-connections must be at least 1")
	case (c.tlsCert == "") != (c.tlsKey == ""):
		err = errors.New("--tls-cert and --tls-key go together")
	case c.requireTLS && c.tlsCert == "":
		err = errors.New("--require-tls needs --tls-cert and --tls-key")
	}
	return err
}

// size is a number of bytes, written with a unit.
type size int64

func (s *size) String() string {
	if *s == 0 {
		return ""
	}
	return strconv.FormatInt(int64(*s)>>20, 10) + "MB"
}

func (s *size) Set(text string) error {
	for unit, shift := range map[string]int{"MB": 20, "MIB": 20, "GB": 30, "GIB": 30} {
		if digits, ok := strings.CutSuffix(strings.ToUpper(text), unit); ok {
			if n, err := strconv.ParseInt(strings.TrimSpace(digits), 10, 64); err == nil && n > 0 && n <= math.MaxInt64>>shift {
				*s = size(n << shift)
				return nil
			}
		}
	}
	return errors.New("give a whole number of MB or GB, such as 512MB")
}

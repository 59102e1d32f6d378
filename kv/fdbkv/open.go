package fdbkv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"runtime"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/fdbkv/internal/fdbc"
	"github.com/sqld/sqld/kv/tuple"
)

// The errors of Open, besides kv.ErrUnavailable.
var (
	// ErrNoLibrary means that FoundationDB's client library is missing, or older than 7.3.
	ErrNoLibrary = fdbc.ErrNoLibrary
	// ErrFormat means that a later release wrote the store.
	ErrFormat = errors.New("fdbkv: the store has a newer format")
)

// Options configures a store. The zero value suits most uses.
type Options struct {
	// Name tells the stores of one cluster apart. All keys of a store begin with
	// the tuple of its name. The default is "sqld".
	Name string
	// Library is the path of libfdb_c. By default the system's loader looks for it.
	// A process loads only one.
	Library string
	// Expelled is called once if calls have begun to fail with kv.ErrExpelled.
	Expelled func()
	Logger   *slog.Logger
}

// Open joins a store in the cluster that a cluster file names, and creates the
// store if need be. It fails with kv.ErrUnavailable if the cluster does not answer.
func Open(clusterFile string, o Options) (*kv.DB, error) {
	e, err := open(clusterFile, o, time.Second)
	if err != nil {
		return nil, err
	}
	return kv.New(e, kv.Options{}), nil
}

func open(clusterFile string, o Options, pulse time.Duration) (*engine, error) {
	library := "libfdb_c.so"
	if runtime.GOOS == "darwin" {
		library = "libfdb_c.dylib"
	}
	if err := fdbc.Load(cmp.Or(o.Library, library)); err != nil {
		return nil, err
	}
	// The library would take an empty name for that of the machine's default cluster.
	if _, err := os.Stat(clusterFile); err != nil {
		return nil, err
	}
	db, err := fdbc.Open(clusterFile)
	if err != nil {
		return nil, err
	}
	o.Logger = cmp.Or(o.Logger, slog.Default())
	e := &engine{db: db, options: o, root: tuple.AppendString(nil, cmp.Or(o.Name, "sqld")), id: rand.Uint64()>>1 + 1}
	e.trust = missedPulses * pulse / 2
	e.data, e.memberKey = e.root.with(sectionData), e.root.with(sectionMembers, e.id)
	if err := e.join(); err != nil {
		db.Close()
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	e.stop = stop
	e.workers.Go(func() { e.every(ctx, pulse, "show that this process lives", (&pulser{engine: e}).pulse) })
	e.workers.Go(func() { e.every(ctx, pollInterval, "hear the other processes", e.poll) })
	return e, nil
}

func (e *engine) checkFormat(t *txn) error {
	k := e.root.with(sectionFormat)
	switch format, ok, err := t.get(k); {
	case err != nil:
		return err
	case !ok:
		t.Add(fdbc.Set, k, []byte(formatLine))
	case string(format) != formatLine:
		return fmt.Errorf("%w: it has %q, and this release reads %q", ErrFormat, format, formatLine)
	}
	return nil
}

// every does a chore at intervals, and logs the first of a run of failures.
func (e *engine) every(ctx context.Context, interval time.Duration, what string, chore func() error) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for failing := false; !e.expelled.Load(); {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		err := chore()
		if err != nil && !failing {
			e.options.Logger.Warn("cannot "+what, "error", err)
		}
		failing = err != nil
	}
}

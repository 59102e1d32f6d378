package pebblekv

import (
	"log/slog"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/internal/kvtest"
)

// testStore is a store whose clock and collector the test drives.
type testStore struct {
	*kv.DB
	testing.TB
	engine *engine
	time   atomic.Int64
}

var testEpoch = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

func openStore(t testing.TB, fs vfs.FS, tune ...func(*config)) *testStore {
	t.Helper()
	s := &testStore{TB: t}
	s.time.Store(testEpoch.UnixNano())
	c := newConfig(Options{CacheSize: 8 << 20, Logger: slog.New(slog.DiscardHandler)}, fs)
	c.memTableSize, c.collectEvery = 1<<20, 0
	c.now = func() time.Time { return time.Unix(0, s.time.Add(1)) }
	for _, f := range tune {
		f(&c)
	}
	var err error
	s.engine, err = open("store", c)
	s.ok(err)
	s.DB = kv.New(s.engine, kv.Options{SpillSize: c.SpillSize})
	t.Cleanup(func() {
		if !s.engine.closed.Load() {
			s.ok(s.Close())
		}
	})
	return s
}

// tiny makes small transactions take the paths that are meant for huge ones.
func tiny(c *config) {
	c.SpillSize, c.ingestSize, c.maxBatchSize, c.fileSize = 96, 16, 32, 1
	c.coverSize, c.sampleEvery, c.runSize = 2, 1, 64
}

// paging makes every read try for a page of a few keys, in a cache that soon fills.
func paging(keys int) func(*config) {
	return func(c *config) { c.pageKeys, c.pageCredit, c.pageCacheSize = keys, math.MinInt, 4<<10 }
}

func keeping(history time.Duration) func(*config) { return func(c *config) { c.History = history } }

func (s *testStore) ok(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *testStore) wait(d time.Duration) { s.time.Add(int64(d)) }

func (s *testStore) compact() error {
	return s.engine.db.Compact(s.Context(), []byte{0}, []byte{0xFF, 0xFF, 0}, false)
}

func (s *testStore) churn(rng *rand.Rand) {
	s.wait(time.Second)
	err := s.engine.collect(s.Context())
	if n := rng.IntN(10); err == nil && n == 0 {
		err = s.compact()
	} else if err == nil && n < 3 {
		err = s.engine.db.Flush()
	}
	if err != nil {
		s.Error(err)
	}
}

func TestConformance(t *testing.T) {
	for name, tune := range map[string][]func(*config){
		"Default":     nil,
		"Tiny":        {tiny, paging(2)},
		"Paging":      {keeping(5 * time.Second), paging(5)},
		"WithHistory": {keeping(5 * time.Second), func(c *config) { c.coverSize, c.sampleEvery, c.SpillSize = 1, 1, 1<<20 }},
	} {
		t.Run(name, func(t *testing.T) {
			kvtest.Run(t, func(t *testing.T) kvtest.Store {
				s, rng := openStore(t, vfs.NewMem(), tune...), rand.New(rand.NewPCG(1, 1))
				return kvtest.Store{DB: s.DB, Churn: func() { s.churn(rng) }, KeySize: kv.MaxKeySize, ValueSize: 1 << 20}
			})
		})
	}
}

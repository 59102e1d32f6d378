package pebblekv

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/sqld/sqld/kv"
)

// The load of a power-cut test has two writers. Each commit of either adds one
// to the writer's own counter, and appends its name to a list that both share.
const (
	cutWriters = 2
	cutCommits = 60
	orderKey   = "order"
)

// cut is what a power cut left, and what had been acknowledged by then.
type cut struct {
	fs    *vfs.MemFS
	acked [cutWriters]int
	last  kv.Version
}

type cutRun struct {
	mem *vfs.MemFS
	// states has each writer's keys after each of its commits.
	states [cutWriters][]map[string]string

	mu   sync.Mutex
	rng  *rand.Rand // nil until the store is open
	now  cut
	cuts []cut
}

func (r *cutRun) files() vfs.FS {
	return errorfs.Wrap(uncutFS{r.mem, &r.mu}, errorfs.InjectorFunc(r.mayCut))
}

// uncutFS keeps cuts out of the operations in which MemFS takes its own lock
// twice, and would deadlock with one.
type uncutFS struct {
	vfs.FS
	mu *sync.Mutex
}

func (fs uncutFS) Link(oldName, newName string) error {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	return fs.FS.Link(oldName, newName)
}

func (fs uncutFS) ReuseForWrite(oldName, newName string, category vfs.DiskWriteCategory) (vfs.File, error) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	return fs.FS.ReuseForWrite(oldName, newName, category)
}

// mayCut runs before each operation on a file. It passes over the many writes
// of zeros ahead of the log.
func (r *cutRun) mayCut(op errorfs.Op) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.rng != nil && op.Kind.ReadOrWrite() == errorfs.OpIsWrite && op.Kind != errorfs.OpFileWriteAt && r.rng.IntN(20) == 0 {
		c := r.now
		c.fs = r.mem.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: r.rng.IntN(3) * 50, RNG: r.rng})
		r.cuts = append(r.cuts, c)
	}
	return nil
}

func (r *cutRun) write(s *testStore, writer int, rng *rand.Rand) error {
	name := string(rune('a' + writer))
	state := map[string]string{}
	r.states[writer] = append(r.states[writer], state)
	for n := 1; n <= cutCommits; n++ {
		state = maps.Clone(state)
		txn := s.Begin(kv.ReadCommitted)
		err := randomWrites(txn, name, state, rng)
		if err == nil {
			state[name] = string([]byte{byte(n)})
			err = txn.Mutate(kv.Add, []byte(name), []byte{1})
		}
		if err != nil {
			txn.Rollback()
			return err
		}
		txn.BeforeCommit(func() error { return appendTo(txn, orderKey, name) })
		r.states[writer] = append(r.states[writer], state)
		v, err := txn.Commit()
		if err != nil {
			return err
		}
		r.mu.Lock()
		r.now.acked[writer], r.now.last = n, max(r.now.last, v)
		r.mu.Unlock()
		if writer == 0 && n%3 == 0 {
			s.churn(rng)
		}
	}
	return nil
}

func randomWrites(txn *kv.Txn, name string, state map[string]string, rng *rand.Rand) (err error) {
	key := func() string { return fmt.Sprintf("%s%02d", name, rng.IntN(40)) }
	for n := 1 << rng.IntN(6); n > 0 && err == nil; n-- {
		switch k, n := key(), rng.IntN(40); {
		case n == 0:
			end := key()
			err = txn.ClearRange(kv.Range{Begin: []byte(k), End: []byte(end)})
			maps.DeleteFunc(state, func(key, _ string) bool { return k <= key && key < end })
		case n < 18:
			err = txn.Clear([]byte(k))
			delete(state, k)
		default:
			state[k] = fmt.Sprint(rng.Int())
			err = txn.Set([]byte(k), []byte(state[k]))
		}
	}
	return err
}

func appendTo(txn *kv.Txn, key, tail string) error {
	latest, err := txn.Latest()
	if err != nil {
		return err
	}
	value, _, err := latest.Get([]byte(key), nil)
	if err != nil {
		return err
	}
	return txn.Set([]byte(key), append(value, tail...))
}

// check demands that the rows are those of some prefix of all commits.
func (r *cutRun) check(t *testing.T, rows map[string]string, acked [cutWriters]int) {
	t.Helper()
	want := map[string]string{}
	if order, ok := rows[orderKey]; ok {
		want[orderKey] = order
	}
	for writer, states := range r.states {
		n := strings.Count(rows[orderKey], string(rune('a'+writer)))
		if n < acked[writer] {
			t.Fatalf("writer %d had %d commits acknowledged, and %d survive", writer, acked[writer], n)
		}
		maps.Copy(want, states[n])
	}
	if !maps.Equal(rows, want) {
		t.Fatalf("after the cut:\n got %q\nwant %q", rows, want)
	}
}

func (r *cutRun) recover(t *testing.T, c cut, tune func(*config)) {
	fs := c.fs.CrashClone(vfs.CrashCloneCfg{})
	s := openStore(t, fs, tune, keeping(time.Hour))
	defer func() { s.ok(s.Close()) }()
	newest := kv.Version(s.engine.durable.Load())
	if newest < c.last {
		t.Fatalf("version %d was acknowledged, and the newest is %d", c.last, newest)
	}
	oldest, err := s.readAt(s.Oldest())
	s.ok(err)
	r.check(t, oldest, [cutWriters]int{})
	rows, err := s.readAt(newest.Time())
	s.ok(err)
	r.check(t, rows, c.acked)

	// The first pass may lay a cover, which the second removes.
	for range 2 {
		s.wait(2 * time.Hour)
		s.collect()
	}
	rows, err = s.readAt(s.engine.now())
	s.ok(err)
	r.check(t, rows, c.acked)
	if n := s.stored(); n != len(rows) {
		t.Fatalf("the collector left %d keys for %d rows", n, len(rows))
	}
	names, err := fs.List("store")
	if s.ok(err); strings.Contains(strings.Join(names, " "), tempExtension) {
		t.Fatalf("temporary files are left: %v", names)
	}
}

// cutRecovery cuts the power again while the store recovers from a cut.
func (r *cutRun) cutRecovery(t *testing.T, c cut, tune func(*config)) {
	again := &cutRun{mem: c.fs, rng: r.rng, now: c}
	s := openStore(t, again.files(), tune)
	s.ok(s.Close())
	for _, c := range again.cuts {
		r.recover(t, c, tune)
	}
}

func TestPowerCuts(t *testing.T) {
	tune := func(c *config) {
		tiny(c)
		c.SpillSize, c.ingestSize, c.maxBatchSize, c.History = 400, 150, 300, 2*time.Second
	}
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := &cutRun{mem: vfs.NewCrashableMem()}
			s := openStore(t, r.files(), tune)
			r.mu.Lock()
			r.rng = rand.New(rand.NewPCG(seed, 0))
			r.mu.Unlock()
			var writers sync.WaitGroup
			for writer := range cutWriters {
				writers.Go(func() {
					if err := r.write(s, writer, rand.New(rand.NewPCG(seed, uint64(writer)+1))); err != nil {
						t.Error(err)
					}
				})
			}
			writers.Wait()
			s.ok(s.Close())
			if len(r.cuts) < 10 {
				t.Fatalf("only %d cuts were made", len(r.cuts))
			}
			for i, c := range r.cuts {
				r.recover(t, c, tune)
				if i%4 == 0 {
					r.cutRecovery(t, c, tune)
				}
			}
		})
	}
}

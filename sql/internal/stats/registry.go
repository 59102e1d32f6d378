package stats

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/sqld/sqld/sql/internal/catalog"
)

const (
	// A statement reads up to quickRows in order to be planned, or up to
	// firstRows if little is known of the table.
	quickRows = 2000
	firstRows = 100_000
	// maxTables bounds the memory that idle tables hold.
	maxTables = 50_000
)

// Registry has the statistics of a cluster's tables. It is safe for concurrent use.
type Registry struct {
	disk Disk
	ctx  context.Context
	stop context.CancelFunc
	// turn lets one background sample run at a time.
	turn     sync.Mutex
	sampling sync.WaitGroup
	// wake tells the keeper that there is a sample to store, and kept is closed when it has ended.
	wake, kept chan struct{}

	mu      sync.RWMutex
	entries map[key]*entry
}

type key struct {
	database catalog.OID
	storage  catalog.StorageID
}

// entry is what is known of one storage of a table.
type entry struct {
	database catalog.OID
	// relation is some version of the table that has this storage.
	relation *catalog.Relation
	current  atomic.Pointer[Table]
	// rows and growth count all writes that are known: those of stored, and this server's since.
	rows, growth atomic.Int64
	// unsaved says that current is to be stored.
	unsaved atomic.Bool

	// mu is held to replace current, and guards the rest.
	mu     sync.Mutex
	stored Writes
	loaded bool
	// absences counts the keeper's rounds, in a row, that found no trace of the table.
	absences int
}

// NewRegistry returns a registry over a disk. It must be closed.
func NewRegistry(disk Disk) *Registry {
	g := &Registry{disk: disk, entries: map[key]*entry{}, wake: make(chan struct{}, 1), kept: make(chan struct{})}
	g.ctx, g.stop = context.WithCancel(context.Background())
	go g.keep()
	return g
}

// Close ends the samples that are under way, and stores what is left to store.
func (g *Registry) Close() {
	g.stop()
	g.sampling.Wait()
	<-g.kept
}

// Known returns the last statistics of a table, or nil. It reads no rows.
func (g *Registry) Known(database catalog.OID, r *catalog.Relation) *Table {
	e := g.entry(database, r)
	if t := e.current.Load(); t != nil {
		return t
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.loaded {
		g.load(e, r)
	}
	return e.current.Load()
}

// Of returns fresh statistics of a table, or nil if it cannot be read. It may
// call visible, which has the caller's view of the table.
func (g *Registry) Of(database catalog.OID, r *catalog.Relation, visible Rows) *Table {
	e := g.entry(database, r)
	if t := e.fresh(); t != nil {
		return t
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.fresh() == nil {
		g.load(e, r)
	}
	if t := e.fresh(); t != nil {
		return t
	}
	old, limit, expected := e.current.Load(), firstRows, float64(e.growth.Load())
	if old != nil {
		if expected += old.Rows - float64(old.before.Growth); old.Rows > max(expected/4, firstRows) {
			limit = quickRows
		}
	}
	t, err := e.sample(r, limit, visible)
	switch {
	case err != nil:
		return nil
	case !t.guessed:
	case limit == quickRows:
		t.Rows, t.columns = max(expected, quickRows), old.columns
	case expected >= firstRows:
		t.extrapolate(expected)
	default:
		t.extrapolate(10 * firstRows)
	}
	if g.install(e, t, !t.guessed && t.Rows >= quickRows); t.guessed {
		g.sampling.Go(func() { g.refine(e, r, t) })
	}
	return t
}

// refine replaces a guess, unless something else has, or the rows are not committed yet.
func (g *Registry) refine(e *entry, r *catalog.Relation, guess *Table) {
	g.turn.Lock()
	defer g.turn.Unlock()
	if e.current.Load() != guess {
		return
	}
	t, err := e.sample(r, math.MaxInt, g.disk.Rows(g.ctx, e.database, r))
	e.mu.Lock()
	defer e.mu.Unlock()
	if err == nil && t.Rows >= quickRows && e.current.Load() == guess {
		g.install(e, t, true)
	}
}

// Analyze samples a table now, from one or more consecutive parts that can be read side by side.
func (g *Registry) Analyze(database catalog.OID, r *catalog.Relation, parts ...Rows) error {
	e := g.entry(database, r)
	e.mu.Lock()
	g.load(e, r)
	e.mu.Unlock()
	t, err := e.sample(r, math.MaxInt, parts...)
	if err != nil {
		return err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	g.install(e, t, true)
	return nil
}

// Changed records the writes of a statement to a table. Many small ones that
// leave its size as it is wait for the keeper, or a busy table would be sampled without end.
func (g *Registry) Changed(database catalog.OID, r *catalog.Relation, w Writes) {
	e := g.entry(database, r)
	total := e.count(w)
	if t := e.fresh(); t != nil && (t.resizedBy(total.minus(t.before)) || t.reshapedBy(w)) {
		t.outdated.Store(true)
	}
}

// Forget drops what is known of a storage that has been freed, or with storage 0 of a whole database.
func (g *Registry) Forget(database catalog.OID, storage catalog.StorageID) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if storage != 0 {
		g.forget(key{database, storage})
		return
	}
	for k := range g.entries {
		if k.database == database {
			g.forget(k)
		}
	}
}

// entry returns the entry of a table, which it makes if need be.
func (g *Registry) entry(database catalog.OID, r *catalog.Relation) *entry {
	k := key{database, r.Storage}
	g.mu.RLock()
	e := g.entries[k]
	g.mu.RUnlock()
	if e != nil {
		return e
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if e = g.entries[k]; e != nil {
		return e
	}
	// A full registry forgets whichever table its map yields first.
	for victim := range g.entries {
		if len(g.entries) < maxTables {
			break
		}
		g.forget(victim)
	}
	e = &entry{database: database, relation: r}
	g.entries[k] = e
	return e
}

// forget drops an entry, if there is one. The caller holds g.mu.
func (g *Registry) forget(k key) {
	if e := g.entries[k]; e != nil {
		e.outdate()
		delete(g.entries, k)
	}
}

// install makes t the statistics of e, whose mutex the caller holds.
func (g *Registry) install(e *entry, t *Table, save bool) {
	if old := e.current.Swap(t); old != nil {
		old.outdated.Store(true)
	}
	if e.unsaved.Store(save); save {
		select {
		case g.wake <- struct{}{}:
		default:
		}
	}
}

func (e *entry) fresh() *Table {
	if t := e.current.Load(); t != nil && !t.Outdated() {
		return t
	}
	return nil
}

func (e *entry) outdate() {
	if t := e.current.Load(); t != nil {
		t.outdated.Store(true)
	}
}

// count adds to the known writes, and returns their total.
func (e *entry) count(w Writes) Writes { return Writes{e.rows.Add(w.Rows), e.growth.Add(w.Growth)} }

func (e *entry) writes() Writes { return Writes{e.rows.Load(), e.growth.Load()} }

func (e *entry) sample(r *catalog.Relation, limit int, parts ...Rows) (*Table, error) {
	before := e.writes()
	t, err := sample(r, limit, parts)
	if err == nil {
		t.before = before
	}
	return t, err
}

// supersedes reports whether writes have made t stale.
func (e *entry) supersedes(t *Table) bool {
	since := e.writes().minus(t.before)
	return t.resizedBy(since) || t.reshapedBy(since)
}

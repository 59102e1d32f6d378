package stats

import (
	"context"
	"math"
	"sync"

	"github.com/sqld/sqld/sql/internal/catalog"
)

const (
	// quickRows is the most that a statement reads in order to be planned.
	quickRows = 2000
	// minDrift is the fewest rows whose coming or going outdates statistics.
	minDrift = 200
	// maxTables bounds the memory that dropped and idle tables hold.
	maxTables = 50_000
)

// Registry has the statistics of a cluster's tables. It is safe for concurrent use.
type Registry struct {
	ctx  context.Context
	stop context.CancelFunc
	// turn lets one background sample run at a time.
	turn    sync.Mutex
	running sync.WaitGroup

	mu     sync.RWMutex
	tables map[key]*Table
}

type key struct{ database, table catalog.OID }

// NewRegistry returns a registry that knows no table.
func NewRegistry() *Registry {
	ctx, stop := context.WithCancel(context.Background())
	return &Registry{ctx: ctx, stop: stop, tables: map[key]*Table{}}
}

// Close ends the samples that are under way.
func (g *Registry) Close() {
	g.stop()
	g.running.Wait()
}

// Known returns the last statistics of a table, or nil.
func (g *Registry) Known(database catalog.OID, r *catalog.Relation) *Table {
	g.mu.RLock()
	defer g.mu.RUnlock()
	if t := g.tables[key{database, r.OID}]; t != nil && t.storage == r.Storage {
		return t
	}
	return nil
}

// Of returns fresh statistics of a table, or nil if it cannot be read. It may
// call visible, which has the caller's view of the table, and later committed.
func (g *Registry) Of(database catalog.OID, r *catalog.Relation, visible Rows, committed func(context.Context) Rows) *Table {
	old := g.Known(database, r)
	if old != nil && !old.Outdated() {
		return old
	}
	t, whole, err := sample(r, visible, quickRows)
	if err != nil {
		return nil
	}
	if !whole {
		t.Rows *= 10
		if old != nil {
			t.Rows, t.columns = max(old.Rows+float64(old.drift.Load()), quickRows), old.columns
		}
		defer g.running.Go(func() { g.refine(database, r, t, committed(g.ctx)) })
	}
	g.put(database, r, t)
	return t
}

// refine replaces a guess, unless something else has, or the rows are not committed yet.
func (g *Registry) refine(database catalog.OID, r *catalog.Relation, guess *Table, rows Rows) {
	g.turn.Lock()
	defer g.turn.Unlock()
	if g.Known(database, r) != guess {
		return
	}
	if t, _, err := sample(r, rows, math.MaxInt); err == nil && t.Rows >= quickRows && g.Known(database, r) == guess {
		g.put(database, r, t)
	}
}

// Analyze samples a table now.
func (g *Registry) Analyze(database catalog.OID, r *catalog.Relation, rows Rows) error {
	t, _, err := sample(r, rows, math.MaxInt)
	if err == nil {
		g.put(database, r, t)
	}
	return err
}

// Resized records that a table has gained rows, or lost them if the number is negative.
func (g *Registry) Resized(database catalog.OID, r *catalog.Relation, rows int64) {
	t := g.Known(database, r)
	if t == nil {
		t = &Table{storage: r.Storage}
		t.outdated.Store(true)
		g.put(database, r, t)
	}
	if drift := t.drift.Add(rows); math.Abs(float64(drift)) > max(t.Rows/2, minDrift) {
		t.outdated.Store(true)
	}
}

func (g *Registry) put(database catalog.OID, r *catalog.Relation, t *Table) {
	g.mu.Lock()
	defer g.mu.Unlock()
	k := key{database, r.OID}
	// A full registry forgets whichever table its map yields first.
	for victim := range g.tables {
		if g.tables[k] != nil || len(g.tables) < maxTables {
			break
		}
		g.tables[victim].outdated.Store(true)
		delete(g.tables, victim)
	}
	if old := g.tables[k]; old != nil {
		old.outdated.Store(true)
	}
	g.tables[k] = t
}

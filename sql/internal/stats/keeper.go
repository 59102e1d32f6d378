package stats

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/sqld/sqld/sql/internal/catalog"
)

// Disk is the committed state of a cluster's tables.
type Disk interface {
	Rows(ctx context.Context, database catalog.OID, r *catalog.Relation) Rows
	// Transact calls f, perhaps several times, in a serializable transaction of its own.
	Transact(ctx context.Context, database catalog.OID, r *catalog.Relation, f func(Cells) error) error
}

// Cells are numbered values that are stored with a table's rows, and freed with them.
type Cells interface {
	// Get returns nil for a cell that has no value.
	Get(number int) ([]byte, error)
	Set(number int, value []byte) error
	HasRows() (bool, error)
}

const (
	// keepInterval is the time between the keeper's rounds.
	keepInterval = time.Minute
	// diskPatience bounds one transaction.
	diskPatience = 3 * time.Second
	// maxAbsences is the rounds after which a table without a trace is taken to have
	// been rolled back, or dropped by another server.
	maxAbsences = 60
)

// keep stores new samples as they come, and from time to time exchanges all else with the disk.
func (g *Registry) keep() {
	defer close(g.kept)
	ticker := time.NewTicker(keepInterval)
	defer ticker.Stop()
	for {
		select {
		case <-g.wake:
			g.visit(g.ctx, func(e *entry) bool { return e.unsaved.Load() })
		case <-ticker.C:
			g.round()
		case <-g.ctx.Done():
			ctx, cancel := context.WithTimeout(context.Background(), diskPatience)
			defer cancel()
			g.visit(ctx, func(e *entry) bool { return e.unsaved.Load() || e.writes().minus(e.stored).Rows >= minWrites })
			return
		}
	}
}

// round also outdates the statistics that many small writes, or those of other servers, have made stale.
func (g *Registry) round() {
	g.visit(g.ctx, func(e *entry) bool { return true })
	for _, e := range g.all() {
		if t := e.fresh(); t != nil && e.supersedes(t) {
			e.outdate()
		}
		e.mu.Lock()
		e.absences++
		gone := e.absences > maxAbsences
		e.mu.Unlock()
		g.mu.Lock()
		if k := (key{e.database, e.relation.Storage}); gone && g.entries[k] == e {
			g.forget(k)
		}
		g.mu.Unlock()
	}
}

func (g *Registry) all() []*entry {
	g.mu.RLock()
	defer g.mu.RUnlock()
	return slices.Collect(maps.Values(g.entries))
}

// visit brings the disk up to date with the chosen entries, and them with the disk.
func (g *Registry) visit(ctx context.Context, chosen func(*entry) bool) {
	for _, e := range g.all() {
		e.mu.Lock()
		if ctx.Err() == nil && chosen(e) {
			g.exchange(ctx, e)
		}
		e.mu.Unlock()
	}
}

// exchange stores e's new sample and writes, and learns of those that other servers have stored.
func (g *Registry) exchange(ctx context.Context, e *entry) {
	t, pending := e.current.Load(), e.writes().minus(e.stored)
	if pending.Rows < minWrites && !e.unsaved.Load() {
		pending = Writes{}
	}
	var found summary
	var exists bool
	done := g.transact(ctx, e, func(cells Cells) (err error) {
		// Nothing would free a cell that is written after its table has been dropped.
		if found, exists, err = readSummary(cells); err == nil && !exists {
			exists, err = cells.HasRows()
		}
		if err != nil || !exists {
			return err
		}
		next := found
		if next.writes = found.writes.plus(pending); e.unsaved.Load() && t.taken.After(found.taken) {
			return writeTable(cells, t, next.writes)
		}
		if next != found {
			return writeSummary(cells, next)
		}
		return nil
	})
	if !done || !exists {
		// The rows of a sample may be committed yet.
		e.unsaved.Store(e.unsaved.Load() && t.Rows > 0 && e.relation.Persistence != catalog.Temporary)
		return
	}
	e.unsaved.Store(false)
	e.learn(found.writes)
	e.stored, e.absences = e.stored.plus(pending), 0
	if t != nil && found.taken.After(t.taken) {
		e.outdate()
	}
}

// load takes the stored sample of e if it is newer. The caller holds e's mutex.
func (g *Registry) load(e *entry, r *catalog.Relation) {
	var found summary
	var t *Table
	e.loaded = g.transact(g.ctx, e, func(cells Cells) (err error) {
		found, _, err = readSummary(cells)
		if old := e.current.Load(); err == nil && !found.taken.IsZero() && (old == nil || found.taken.After(old.taken)) {
			t, err = readTable(cells, found, r)
		}
		return err
	})
	if !e.loaded {
		return
	}
	if e.learn(found.writes); t != nil {
		t.outdated.Store(e.supersedes(t))
		g.install(e, t, false)
	}
}

// learn counts the writes that others have added to the stored ones.
func (e *entry) learn(stored Writes) {
	e.count(stored.minus(e.stored))
	e.stored = stored
}

// transact reports whether f's work was done. A temporary table has nothing stored.
func (g *Registry) transact(ctx context.Context, e *entry, f func(Cells) error) bool {
	ctx, cancel := context.WithTimeout(ctx, diskPatience)
	defer cancel()
	return e.relation.Persistence != catalog.Temporary && g.disk.Transact(ctx, e.database, e.relation, f) == nil
}

package write

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/types"
)

// Engine is what the writes and row locks of one plan share. Like its
// operators, it serves one run after another.
type Engine struct {
	ctx   *run.Context
	scope *eval.Scope
	// tables were compiled for catalog, which is nil if they are of several.
	tables  map[catalog.OID]*table
	catalog *catalog.Catalog
	finish  func() error

	// The rest belongs to the present run.
	running bool
	used    []*table
	keySets []*keySet
	batches []*batch
	queue   []event
	// committing says that nothing can be put off any longer.
	committing bool
	// writers counts the operators that write.
	writers int
}

// NewEngine returns the engine for the operators that are bound to ctx.
func NewEngine(ctx *run.Context) *Engine {
	e := &Engine{ctx: ctx, scope: eval.NewScope(ctx, nil), tables: map[catalog.OID]*table{}}
	e.finish = e.fireQueue
	return e
}

// begin joins the present run, unless the engine has already.
func (e *Engine) begin() {
	if e.running {
		return
	}
	if e.catalog != e.ctx.Catalog {
		clear(e.tables)
	}
	e.running, e.catalog = true, e.ctx.Catalog
}

// Close ends the run, whether or not it has finished.
func (e *Engine) Close() {
	for _, t := range e.used {
		t.release()
	}
	for _, b := range e.batches {
		b.release()
	}
	for _, s := range e.keySets {
		*s = keySet{}
	}
	e.keySets = e.keySets[:0]
	e.used, e.batches, e.queue = e.used[:0], nil, nil
	e.running, e.committing = false, false
}

// perform runs f as a statement of its own, outside any plan.
func perform(in *run.Inputs, f func(*Engine) error) error {
	var ctx run.Context
	ctx.Begin(in)
	e := NewEngine(&ctx)
	e.begin()
	defer e.Close()
	if err := f(e); err != nil {
		return err
	}
	return ctx.Finish()
}

func (e *Engine) txn() *kv.Txn { return e.ctx.Snapshot.Txn() }

// rechecks reports whether a statement goes on with a row that has changed since its snapshot.
func (e *Engine) rechecks() bool { return e.txn().Isolation() == kv.ReadCommitted }

// named returns the table of a relation that the statement names, and so has locked.
func (e *Engine) named(r *catalog.Relation) (*table, error) {
	e.begin()
	return e.table(e.ctx.Catalog, r)
}

// open locks a relation that the statement comes upon, and returns its table.
func (e *Engine) open(oid catalog.OID, mode kv.LockMode) (*table, error) {
	if t := e.tables[oid]; t != nil && t.locks&(1<<mode) != 0 {
		return t, nil
	}
	c, err := e.ctx.Session.LockRelation(oid, mode)
	if err != nil {
		return nil, err
	}
	r := c.Relation(oid)
	if r == nil {
		return nil, pgerror.New(pgerror.UndefinedTable, "could not open relation with OID %d", oid)
	}
	if c != e.catalog {
		e.catalog = nil
	}
	t, err := e.table(c, r)
	if err == nil {
		t.locks |= 1 << mode
	}
	return t, err
}

// holder returns the table that has a row of t: t itself, or the partition or
// the heir that the row's tableoid names.
func (e *Engine) holder(t *table, tableOID types.Value, mode kv.LockMode) (*table, error) {
	if tableOID.IsNull() || catalog.OID(tableOID.Int()) == t.OID {
		return t, nil
	}
	return e.open(catalog.OID(tableOID.Int()), mode)
}

func (e *Engine) table(c *catalog.Catalog, r *catalog.Relation) (t *table, err error) {
	if t = e.tables[r.OID]; t == nil || !t.inUse && (t.Relation != r || t.catalog != c) {
		if t, err = newTable(e, c, r); err != nil {
			return nil, err
		}
		e.tables[r.OID] = t
	}
	if !t.inUse {
		t.acquire()
		e.used = append(e.used, t)
	}
	return t, nil
}

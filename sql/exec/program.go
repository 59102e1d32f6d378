package exec

import (
	"sync"

	"github.com/sqld/sqld/sql/exec/internal/query"
	"github.com/sqld/sqld/sql/internal/heap"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/types"
)

// Program is a plan that is ready to run. It is safe for concurrent use.
type Program struct {
	plan *plan.Statement
	idle freeList
}

// instance is the operators of a plan, which serve one run at a time.
type instance struct {
	ctx  run.Context
	tree *query.Tree
}

// Prepare returns the program of a plan. It costs nothing until the first run.
func Prepare(s *plan.Statement) *Program { return &Program{plan: s} }

// Plan returns what Prepare was given.
func (p *Program) Plan() *plan.Statement { return p.plan }

// Start begins a run. It copies in, but keeps its Params until the cursor is
// closed. Nothing is read or written before the first call of Next.
func (p *Program) Start(in *run.Inputs) *Cursor {
	inst := p.idle.take()
	if inst == nil {
		inst = p.instantiate(false)
	}
	inst.ctx.Begin(in)
	return &Cursor{program: p, inst: inst, began: heap.Now()}
}

// Measure is Start for a run that counts the rows and the time of each node.
func (p *Program) Measure(in *run.Inputs) *Cursor {
	inst := p.instantiate(true)
	inst.ctx.Begin(in)
	return &Cursor{program: p, inst: inst, stats: inst.tree.Stats}
}

func (p *Program) instantiate(measure bool) *instance {
	inst := new(instance)
	inst.ctx.Counted = p.plan.Write
	inst.tree = query.Build(&inst.ctx, p.plan.Root, measure)
	return inst
}

// Cursor is one run of a Program. It computes a row only when asked, so it can
// be left suspended; but a statement that Modifies must be run to its end, or
// finished, before its session does anything else.
type Cursor struct {
	program *Program
	inst    *instance // nil once closed
	opened  bool
	began   heap.Mark
	// busy stays set if a panic leaves the operators in an unknown state.
	busy     bool
	affected int64
	stats    map[plan.Node]*run.Stats
}

// Next returns the next row, which is borrowed until the next call. At the end
// it finishes the statement and returns false. The end, or an error, closes the cursor.
func (c *Cursor) Next() (row []types.Value, ok bool, err error) {
	if c.inst == nil {
		return nil, false, nil
	}
	c.busy = true
	if !c.opened {
		c.opened, err = true, c.inst.tree.Open()
	}
	if err == nil {
		row, ok, err = c.inst.tree.Next()
	}
	c.busy = false
	switch {
	case err != nil:
		c.Close()
		return nil, false, err
	case !ok:
		return nil, false, c.finish()
	}
	return row, true, nil
}

// Finish ends the statement well though rows are left: its writes run to their
// end, and its AFTER triggers fire. It closes the cursor.
func (c *Cursor) Finish() error {
	for c.inst != nil && (c.program.plan.Write != nil || !c.opened && c.program.plan.Modifies) {
		if _, _, err := c.Next(); err != nil {
			return err
		}
	}
	if c.inst == nil {
		return nil
	}
	return c.finish()
}

func (c *Cursor) finish() error {
	c.busy = true
	err := c.inst.tree.Finish()
	c.busy = false
	c.Close()
	return err
}

// Close abandons the run, unless it has ended.
func (c *Cursor) Close() {
	inst := c.inst
	if inst == nil {
		return
	}
	c.inst, c.affected = nil, inst.ctx.Affected
	inst.tree.Close()
	inst.ctx.End()
	// Operators keep the last values that they have seen.
	if !c.busy && c.stats == nil && !c.began.LargeValuesSince() {
		c.program.idle.put(inst)
	}
}

// Closed reports whether the run has ended.
func (c *Cursor) Closed() bool { return c.inst == nil }

// Affected returns, after the end, how many rows the statement's own write counted.
func (c *Cursor) Affected() int64 { return c.affected }

// Stats returns what a node has done in a measured run.
func (c *Cursor) Stats(node plan.Node) run.Stats {
	if s := c.stats[node]; s != nil {
		return *s
	}
	return run.Stats{}
}

// maxIdle bounds what a burst of sessions, or a deep recursion, leaves behind.
const maxIdle = 64

// freeList keeps instances between runs. Unlike a sync.Pool, it survives
// collections, and costs nothing for a plan that runs once.
type freeList struct {
	mu   sync.Mutex
	idle []*instance
}

func (l *freeList) take() (t *instance) {
	l.mu.Lock()
	if n := len(l.idle) - 1; n >= 0 {
		t, l.idle = l.idle[n], l.idle[:n]
	}
	l.mu.Unlock()
	return t
}

func (l *freeList) put(t *instance) {
	l.mu.Lock()
	if len(l.idle) < maxIdle {
		l.idle = append(l.idle, t)
	}
	l.mu.Unlock()
}

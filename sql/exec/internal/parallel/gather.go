package parallel

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sqld/sqld/internal/machine"
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	// partsAhead is how many parts, for each worker, are handed out before they are read.
	partsAhead = 3
	// So many chunks of one part may wait to be read: as many as keep all within work_mem.
	minChunksAhead, maxChunksAhead = 2, 64
)

// busy counts the workers of the process that are on a part.
var busy atomic.Int64

// Workers returns how many workers a scan should start now: none unless at least two have a core.
func Workers(ctx *run.Context) int {
	if ctx.ForceParallel {
		return max(ctx.Workers, 2)
	}
	if n := min(ctx.Workers, machine.Cores()-int(busy.Load())); n >= 2 {
		return n
	}
	return 0
}

// Gather is the operator that reads the workers' rows. Start comes before Open.
type Gather struct {
	ctx   *run.Context
	build func(*run.Context) Pipeline
	// workers are kept from run to run.
	workers []*worker

	crew     *crew // nil unless started
	splitter *kv.Splitter
	// queue has the parts that have been handed out, in order.
	queue    []*part
	current  *chunk
	position int
}

// crew is what the workers of one Start share.
type crew struct {
	env   *types.Env
	parts chan *part
	done  sync.WaitGroup
	// stop is closed when the rows are no longer wanted.
	stop    chan struct{}
	stopped atomic.Bool

	mu      sync.Mutex
	notices []*pgerror.Error
}

// NewGather returns an operator over the pipelines that build makes.
func NewGather(ctx *run.Context, build func(*run.Context) Pipeline) *Gather {
	return &Gather{ctx: ctx, build: build}
}

// Start has workers scan the parts that a splitter gives. It returns false if
// the statement's snapshot cannot be shared.
func (g *Gather) Start(workers int, splitter *kv.Splitter) bool {
	g.Close()
	g.workers = slices.DeleteFunc(g.workers, func(w *worker) bool { return w.failed })
	c := &crew{env: g.ctx.Env, parts: make(chan *part, workers*partsAhead), stop: make(chan struct{})}
	g.crew, g.splitter = c, splitter
	for i := range workers {
		if i == len(g.workers) {
			w := new(worker)
			w.Pipeline = g.build(&w.ctx)
			g.workers = append(g.workers, w)
		}
		snapshot, ok := g.ctx.Snapshot.Fork()
		if !ok {
			g.Close()
			return false
		}
		w := g.workers[i]
		w.env = *g.ctx.Env
		w.env.Session = session{c, g.ctx.Catalog}
		w.ctx.Begin(&run.Inputs{
			Env: &w.env, Catalog: g.ctx.Catalog, Store: g.ctx.Store, Snapshot: snapshot,
			Params: g.ctx.Params, Spill: g.ctx.Spill, BatchSize: g.ctx.BatchSize,
		})
		c.done.Add(1)
		go w.serve(c)
	}
	return true
}

// Open implements run.Operator.
func (g *Gather) Open() error { return g.handOut() }

func (g *Gather) handOut() error {
	chunksAhead := min(max(g.ctx.Spill.Memory/(cap(g.crew.parts)*chunkBytes), minChunksAhead), maxChunksAhead)
	for len(g.queue) < cap(g.crew.parts) {
		keys, ok, err := g.splitter.Next()
		if !ok || err != nil {
			return err
		}
		p := &part{keys, make(chan *chunk, chunksAhead)}
		g.queue = append(g.queue, p)
		g.crew.parts <- p
	}
	return nil
}

// Next implements run.Operator.
func (g *Gather) Next() (run.Row, bool, error) {
	for g.current == nil || g.position == g.current.rows {
		if ok, err := g.nextChunk(); !ok || err != nil {
			g.Close()
			return nil, false, err
		}
	}
	width := g.current.width
	g.position++
	return g.current.values[(g.position-1)*width:][:width], true, nil
}

func (g *Gather) nextChunk() (bool, error) {
	if g.current != nil {
		spareChunks.Put(g.current)
	}
	for g.current, g.position = nil, 0; len(g.queue) > 0; {
		if c, ok := <-g.queue[0].chunks; ok {
			if cause, ok := c.err.(panicked); ok {
				panic(cause)
			}
			g.current = c
			return true, cmp.Or(c.err, g.ctx.Env.Interrupted())
		}
		g.queue = g.queue[1:]
		if err := g.handOut(); err != nil {
			return false, err
		}
	}
	return false, nil
}

// Close stops the workers, and waits for them.
func (g *Gather) Close() {
	c := g.crew
	if c == nil {
		return
	}
	c.stopped.Store(true)
	close(c.stop)
	close(c.parts)
	c.done.Wait()
	for _, w := range g.workers {
		w.ctx.End()
		w.env = types.Env{}
	}
	g.crew, g.splitter, g.queue, g.current = nil, nil, nil, nil
	for _, notice := range c.notices {
		c.env.Session.Notice(notice)
	}
}

// Interrupted is that of the workers' session.
func (c *crew) Interrupted() error {
	if c.stopped.Load() {
		return errStopped
	}
	return c.env.Interrupted()
}

func (c *crew) send(p *part, rows *chunk) {
	if rows.rows > 0 {
		rows.width = len(rows.values) / rows.rows
	}
	select {
	case p.chunks <- rows:
	case <-c.stop:
	}
}

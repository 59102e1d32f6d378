package query

import (
	"errors"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec/internal/aggregate"
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/parallel"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Costs are in the optimizer's unit, which is about one row scanned.
const (
	// minParallelCost is the least work that pays for starting workers.
	minParallelCost = 30_000
	// partCost is the work of one part, and minParts the fewest parts.
	partCost = 16_000
	minParts = 4
	// minReduction is by how much a stage must shrink a part's rows to be run by the workers.
	minReduction = 8
)

func (p *pipeline) parts() int { return int(min(max(p.cost/partCost, minParts), 1<<20)) }

// reduces reports whether a stage that yields so many rows for each part pays.
func (p *pipeline) reduces(input plan.Node, rows float64) bool {
	return rows*minReduction*float64(p.parts()) <= input.Estimated().Rows
}

// partScanner is a scan whose keys can be shared out.
type partScanner interface {
	// keys returns the range that Open would read, and false if there is none.
	keys() (kv.Range, bool, error)
	aim(*kv.Range)
}

// wiring has the operators of a pipeline that a gather must reach, as they are built.
type wiring struct {
	*pipeline
	scanner partScanner
	tables  map[*plan.HashJoin]*hashJoin
	// leader is the wiring of the session's own operators, if this one is a worker's.
	leader *wiring
}

// gather runs a pipeline in workers if it can, and otherwise by itself.
type gather struct {
	ctx    *run.Context
	wiring *wiring
	// invariants computes the values that the workers read from cells.
	invariants eval.List
	cells      []types.Value

	workers *parallel.Gather
	// serial yields the rows without the workers, and merged with them. running is one of the two.
	serial, merged, running run.Operator
}

// stage builds an operator over the rows of a pipeline.
type stage func(*eval.Scope, run.Operator) run.Operator

// buildDrained builds a node whose rows are likely all to be read.
func (t *Tree) buildDrained(s *eval.Scope, node plan.Node) run.Operator {
	t.drained = node
	return t.build(s, node)
}

// pipelineOf returns the pipeline that node is, if the tree may use workers.
func (t *Tree) pipelineOf(node plan.Node) *pipeline {
	if t.Stats != nil {
		return nil
	}
	return pipelineOf(node)
}

// gather builds the pipeline p of node. Workers, if they run it, add last to it.
func (t *Tree) gather(s *eval.Scope, node plan.Node, p *pipeline, last stage) *gather {
	g := &gather{ctx: t.ctx, wiring: &wiring{pipeline: p, tables: map[*plan.HashJoin]*hashJoin{}}}
	outer := t.wiring
	t.wiring = g.wiring
	dependence := s.Watch(func() { g.serial = t.build(s, node) })
	if t.wiring = outer; dependence != (eval.Dependence{}) {
		return g
	}
	g.invariants, g.cells = s.CompileList(p.invariants, nil), make([]types.Value, len(p.invariants))
	g.workers = parallel.NewGather(t.ctx, func(ctx *run.Context) parallel.Pipeline {
		own := &Tree{ctx: ctx, wiring: &wiring{pipeline: p, leader: g.wiring}}
		s := eval.NewScope(ctx, nil)
		s.Supply(p.invariants, g.cells)
		root := own.build(s, node)
		if last != nil {
			root = last(s, root)
		}
		return parallel.Pipeline{Root: root, Aim: own.wiring.scanner.aim}
	})
	g.merged = g.workers
	return g
}

func (g *gather) Open() error {
	started, err := g.start()
	if err != nil {
		return err
	}
	if started {
		g.running = g.merged
		if err := g.merged.Open(); !errors.Is(err, aggregate.ErrTooManyGroups) {
			return err
		}
		g.merged.Close()
	}
	g.running = g.serial
	return g.serial.Open()
}

// start starts the workers, unless that would not pay or cannot be done.
func (g *gather) start() (bool, error) {
	if g.workers == nil || g.wiring.cost < minParallelCost && !g.ctx.ForceParallel {
		return false, nil
	}
	g.workers.Close()
	// An invariant that fails may be one that no row needs.
	if parallel.Workers(g.ctx) == 0 || g.invariants.Eval(g.cells, nil) != nil {
		return false, nil
	}
	for _, n := range g.wiring.joins {
		if fits, err := g.wiring.tables[n].preload(); !fits || err != nil {
			return false, err
		}
	}
	keys, ok, err := g.wiring.scanner.keys()
	if !ok || err != nil {
		return false, err
	}
	workers := parallel.Workers(g.ctx)
	return workers > 0 && g.workers.Start(workers, g.ctx.Snapshot.Split(keys, g.wiring.parts())), nil
}

func (g *gather) Next() (run.Row, bool, error) { return g.running.Next() }

func (g *gather) Close() {
	if g.workers != nil {
		g.merged.Close()
	}
	g.serial.Close()
}

// aggregate builds n so that, if it has few groups, each worker aggregates its own parts.
func (t *Tree) aggregate(s *eval.Scope, n *plan.Aggregate) run.Operator {
	p := t.pipelineOf(n.Input)
	if p == nil || len(n.Keys) > 0 && !p.reduces(n.Input, n.Rows) || !aggregate.Divisible(n) || !p.admit(aggregate.Exprs(n)...) {
		return aggregate.New(s, n, t.buildDrained(s, n.Input))
	}
	g := t.gather(s, n.Input, p, func(s *eval.Scope, input run.Operator) run.Operator { return aggregate.Partial(s, n, input) })
	if s.Watch(func() { g.serial = aggregate.New(s, n, g.serial) }).Correlated {
		g.workers = nil
	}
	if g.workers != nil {
		g.merged = aggregate.Combine(t.ctx, n, g.workers)
	}
	return g
}

// sort builds n so that, if few rows are wanted, each worker drops the others of its parts.
func (t *Tree) sort(s *eval.Scope, n *plan.Sort) run.Operator {
	if n.Presorted > 0 {
		return newIncrementalSort(t.ctx, n, t.build(s, n.Input))
	}
	p := t.pipelineOf(n.Input)
	if p == nil || n.Count == nil || !p.admit(n.Count, n.Offset) || n.Count.Contains(isColumn) || n.Offset.Contains(isColumn) {
		return newSort(s, n, t.buildDrained(s, n.Input))
	}
	return newSort(s, n, t.gather(s, n.Input, p, func(s *eval.Scope, input run.Operator) run.Operator { return newSort(s, n, input) }))
}

func isColumn(e *tree.Expr) bool { return e.Column() != nil }

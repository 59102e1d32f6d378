package query

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/exec/internal/window"
	"github.com/sqld/sqld/sql/exec/internal/write"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
)

// Tree is the operators of a plan, bound to one Context. As an Operator it
// yields the root's rows, and closes the subplans too.
type Tree struct {
	run.Operator
	// Stats has what each node did, if the tree was built to measure that.
	Stats map[plan.Node]*run.Stats

	ctx    *run.Context
	engine *write.Engine // made for the first operator that needs it
	// detached is what no operator closes.
	detached []closer
	// writes complete the writes in WITH, which nothing need read to the end.
	writes []func() error
	// ctes and recursions have, while the tree is built, those that are in scope, innermost last.
	ctes       []*cte
	recursions []*recursiveUnion
	// drained is a node about to be built whose rows are likely all to be read,
	// and wiring is that of the pipeline being built.
	drained plan.Node
	wiring  *wiring
}

// Build returns the operators for a plan.
func Build(ctx *run.Context, root plan.Node, measure bool) *Tree {
	t := &Tree{ctx: ctx}
	if measure {
		t.Stats = map[plan.Node]*run.Stats{}
	}
	t.Operator = t.buildDrained(eval.NewScope(ctx, t.subplan), root)
	return t
}

// Finish completes the statement's writes and fires its AFTER triggers.
func (t *Tree) Finish() error {
	for _, complete := range t.writes {
		if err := complete(); err != nil {
			return err
		}
	}
	return t.ctx.Finish()
}

// Close implements run.Operator.
func (t *Tree) Close() {
	t.Operator.Close()
	for _, op := range t.detached {
		op.Close()
	}
}

func (t *Tree) build(s *eval.Scope, node plan.Node) run.Operator {
	if node == t.drained {
		t.drained = nil
		if p := t.pipelineOf(node); p != nil {
			return t.gather(s, node, p, nil)
		}
		switch node.(type) {
		case *plan.Filter, *plan.Project, *plan.Fetch, *plan.HashJoin, *plan.MergeJoin, *plan.Apply, *plan.Window, *plan.Distinct, *plan.Append:
			if inputs := node.Inputs(); len(inputs) > 0 {
				t.drained = inputs[0]
			}
		}
	}
	op := t.operator(s, node)
	if t.wiring != nil && node == t.wiring.scan {
		t.wiring.scanner = op.(partScanner)
	}
	return t.measured(node, op)
}

func (t *Tree) operator(s *eval.Scope, node plan.Node) run.Operator {
	switch n := node.(type) {
	case *plan.Scan:
		if n.Skip != nil {
			return newSkippingScan(s, n)
		}
		return newScan(s, n)
	case *plan.TotalsScan:
		return newTotalsScan(s, n)
	case *plan.RankCount:
		return newRankCount(s, n)
	case *plan.TermScan:
		return newTermScan(s, n)
	case *plan.Fetch:
		return newFetch(t.ctx, n, t.build(s, n.Input))
	case *plan.MappedRangeScan:
		return t.mappedScan(s, n)
	case *plan.VirtualScan:
		return newVirtualScan(s, n)
	case *plan.TransitionScan:
		return &transitionScan{Replay: run.Replay{Context: t.ctx}, name: n.Name}
	case *plan.Values:
		return newValues(s, n)
	case *plan.FunctionScan:
		return newFunctionScan(s, n)
	case *plan.Filter:
		return &filter{t.build(s, n.Input), s.CompileTest(n.Test, n.Input.Outputs())}
	case *plan.Gate:
		return &gate{Operator: t.build(s, n.Input), test: s.CompileTest(n.Test, nil)}
	case *plan.Project:
		return newProject(s, t.build(s, n.Input), n.Input.Outputs(), n.Exprs)
	case *plan.Sort:
		return t.sort(s, n)
	case *plan.Limit:
		return newLimit(s, n, t.build(s, n.Input))
	case *plan.Distinct:
		return newDistinct(t.ctx, n, t.build(s, n.Input))
	case *plan.Aggregate:
		return t.aggregate(s, n)
	case *plan.Window:
		return window.New(s, n, t.build(s, n.Input))
	case *plan.HashJoin:
		return t.hashJoin(s, n)
	case *plan.MergeJoin:
		return t.mergeJoin(s, n)
	case *plan.Apply:
		return t.apply(s, n)
	case *plan.Append:
		return &concatenation{parts: t.buildAll(s, n.Parts, slices.Contains(n.Parts, t.drained))}
	case *plan.MergeAppend:
		return &mergeAppend{sorting.Merger{Order: sorting.By(n.Keys, n.Columns)}, t.buildAll(s, n.Parts, false)}
	case *plan.SetOp:
		return newSetOp(s, n, t.buildAll(s, n.Parts, true))
	case *plan.RecursiveUnion:
		return t.recursiveUnion(s, n)
	case *plan.WorkScan:
		return t.workScan(n)
	case *plan.With:
		return t.with(s, n)
	case *plan.CTEScan:
		return t.cteScan(n)
	case *plan.Write:
		return t.writer(s).Write(s, n, t.build(s, n.Input))
	case *plan.LockRows:
		return t.writer(s).LockRows(s, n, t.build(s, n.Input))
	}
	return failing{pgerror.Unsupported("plan node %T", node)}
}

// writer returns the engine for an operator that writes or locks rows in a scope.
func (t *Tree) writer(s *eval.Scope) *write.Engine {
	s.MarkVolatile()
	if t.engine == nil {
		t.engine = write.NewEngine(t.ctx)
		t.detached = append(t.detached, t.engine)
	}
	return t.engine
}

func (t *Tree) buildAll(s *eval.Scope, nodes []plan.Node, drained bool) []run.Operator {
	ops := make([]run.Operator, len(nodes))
	for i, n := range nodes {
		if drained {
			t.drained = n
		}
		ops[i] = t.build(s, n)
	}
	return ops
}

// failing stands for a node that cannot be run.
type failing struct{ err error }

func (f failing) Open() error                  { return f.err }
func (f failing) Next() (run.Row, bool, error) { return nil, false, f.err }
func (failing) Close()                         {}

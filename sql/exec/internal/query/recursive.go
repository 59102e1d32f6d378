package query

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/hashing"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/tree"
)

type recursiveUnion struct {
	ctx         *run.Context
	cte         *tree.CTE
	first, step run.Operator
	running     run.Operator
	// scope is what a WorkScan depends on.
	scope *eval.Scope
	// work has the rows of the previous round, and next those of this one.
	work, next *spool.Buffer
	// seen is nil for UNION ALL.
	seen *hashing.Index
}

func (t *Tree) recursiveUnion(s *eval.Scope, n *plan.RecursiveUnion) *recursiveUnion {
	columns := tree.Types(n.Columns)
	r := &recursiveUnion{
		ctx: t.ctx, cte: n.CTE, first: t.build(s, n.Parts[0]),
		work: spool.New(columns, spool.Limits{}), next: spool.New(columns, spool.Limits{}),
	}
	if !n.All {
		r.seen = hashing.NewIndex(columns)
	}
	r.scope, _ = s.Bind(nil)
	t.recursions = append(t.recursions, r)
	r.step = t.build(r.scope, n.Parts[1])
	t.recursions = t.recursions[:len(t.recursions)-1]
	return r
}

func (r *recursiveUnion) Open() error {
	r.reset()
	r.running = r.first
	return r.first.Open()
}

func (r *recursiveUnion) Next() (run.Row, bool, error) {
	for {
		row, ok, err := r.running.Next()
		switch {
		case err != nil:
			return nil, false, err
		case ok && r.isNew(row):
			return row, true, r.next.Append(row)
		case ok:
			continue
		case r.next.Len() == 0:
			return nil, false, nil
		}
		r.work, r.next, r.running = r.next, r.work, r.step
		r.next.Reset()
		if err := r.step.Open(); err != nil {
			return nil, false, err
		}
	}
}

func (r *recursiveUnion) isNew(row run.Row) bool {
	if r.seen == nil {
		return true
	}
	_, added := r.seen.Insert(row)
	return added
}

func (r *recursiveUnion) reset() {
	r.ctx.Restart(r.work)
	r.ctx.Restart(r.next)
	if r.seen != nil {
		r.seen.Reset()
	}
}

func (r *recursiveUnion) Close() {
	r.reset()
	r.first.Close()
	r.step.Close()
}

type workScan struct {
	run.Replay
	union *recursiveUnion
}

func (t *Tree) workScan(n *plan.WorkScan) run.Operator {
	for _, r := range slices.Backward(t.recursions) {
		if r.cte == n.CTE {
			r.scope.Depend()
			return &workScan{run.Replay{Context: t.ctx}, r}
		}
	}
	return failing{pgerror.Internal("a scan of %q is outside its recursion", n.CTE.Name)}
}

func (w *workScan) Open() error {
	w.Rows = w.union.work
	return w.Replay.Open()
}

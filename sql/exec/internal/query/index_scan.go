package query

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/inverted"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// ifPopulated returns op, unless its table cannot be read.
func ifPopulated(t *tree.Table, op run.Operator) run.Operator {
	if err := checkPopulated(t.Relation); err != nil {
		return failing{err}
	}
	return op
}

type totalsScan struct {
	*rowstore.Totals
	ctx  *run.Context
	span span
	out  run.Row
}

func newTotalsScan(s *eval.Scope, n *plan.TotalsScan) run.Operator {
	return ifPopulated(n.Table, &totalsScan{rowstore.NewTotals(n.Table.Relation, n.Index), s.Context(), newSpan(s, &n.Span), make(run.Row, len(n.Columns))})
}

func (s *totalsScan) Open() error {
	keys, err := s.span.eval()
	if err == nil {
		s.Totals.Open(s.ctx.Store, s.ctx.Snapshot, keys, s.ctx.Tick)
	}
	return err
}

func (s *totalsScan) Next() (run.Row, bool, error) {
	ok, err := s.Totals.Next(s.out)
	return s.out, ok, err
}

type rankCount struct {
	*rowstore.Scanner
	ctx  *run.Context
	span span
	out  run.Row
	done bool
}

func newRankCount(s *eval.Scope, n *plan.RankCount) run.Operator {
	ctx := s.Context()
	scanner := rowstore.NewScanner(rowstore.Scan{Relation: n.Table.Relation, Index: n.Index})
	scanner.Interrupted = func() error { return ctx.Env.Interrupted() }
	return ifPopulated(n.Table, &rankCount{Scanner: scanner, ctx: ctx, span: newSpan(s, &n.Span), out: make(run.Row, len(n.Columns))})
}

func (c *rankCount) Open() error {
	keys, err := c.span.eval()
	if err != nil {
		return err
	}
	count, err := c.Count(c.ctx.Store, c.ctx.Snapshot, keys)
	for i := range c.out {
		c.out[i] = types.NewInt(count)
	}
	c.done = false
	return err
}

func (c *rankCount) Next() (run.Row, bool, error) {
	ok := !c.done
	c.done = true
	return c.out, ok, nil
}

type termScan struct {
	*rowstore.Search
	ctx      *run.Context
	node     *plan.TermScan
	operands eval.List
	values   []types.Value
	out      [1]types.Value
}

func newTermScan(s *eval.Scope, n *plan.TermScan) run.Operator {
	var operands []*tree.Expr
	for _, p := range n.Probes {
		operands = append(operands, p.Operand)
	}
	return ifPopulated(n.Table, &termScan{
		Search: rowstore.NewSearch(n.Table.Relation, n.Index), ctx: s.Context(), node: n,
		operands: s.CompileList(operands, nil), values: make([]types.Value, len(operands)),
	})
}

func (s *termScan) Open() error {
	if err := s.operands.Eval(s.values, nil); err != nil {
		return err
	}
	keys := s.node.Index.Keys
	queries := make([]inverted.Query, len(keys))
	for i, p := range s.node.Probes {
		k := keys[p.Key]
		queries[p.Key] = queries[p.Key].And(inverted.ClassOf(k.Type, k.OpClass).Query(k.Type, p.Operator, s.values[i]))
	}
	return s.Search.Open(s.ctx.Store, s.ctx.Snapshot, queries, s.ctx.Tick)
}

func (s *termScan) Next() (run.Row, bool, error) {
	id, err := s.Search.Next()
	s.out[0] = types.NewBytes(id)
	return s.out[:], id != nil, err
}

// skippingScan is a scan of a rank index that starts at an offset. It has no filter.
type skippingScan struct {
	*rowstore.Scanner
	ctx  *run.Context
	span span
	skip extent
	out  run.Row
}

func newSkippingScan(s *eval.Scope, n *plan.Scan) run.Operator {
	return ifPopulated(n.Table, &skippingScan{rowstore.NewScanner(stored(n)), s.Context(), newSpan(s, &n.Span), newExtent(s, n.Skip, nil), make(run.Row, len(n.Columns))})
}

func (s *skippingScan) Open() error {
	offset, _, err := s.skip.eval()
	if err != nil {
		return err
	}
	keys, err := s.span.eval()
	if err != nil {
		return err
	}
	return s.OpenAt(s.ctx.Store, s.ctx.Snapshot, keys, offset)
}

func (s *skippingScan) Next() (run.Row, bool, error) {
	if err := s.ctx.Tick(); err != nil {
		return nil, false, err
	}
	ok, err := s.Scanner.Next(s.out)
	return s.out, ok, err
}

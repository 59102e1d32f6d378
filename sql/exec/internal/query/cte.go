package query

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/tree"
)

// memo keeps the rows of an operator, which runs only as far as they are asked for.
type memo struct {
	ctx          *run.Context
	source       run.Operator
	rows         *spool.Buffer
	opened, done bool
}

func newMemo(ctx *run.Context, source run.Operator, columns []*tree.Column) memo {
	return memo{ctx: ctx, source: source, rows: spool.New(tree.Types(columns), spool.Limits{})}
}

// row returns the i-th row. All before it must have been asked for.
func (m *memo) row(i int) (run.Row, bool, error) {
	if i == m.rows.Len() {
		if ok, err := m.extend(); !ok || err != nil {
			return nil, false, err
		}
	}
	if err := m.ctx.Tick(); err != nil {
		return nil, false, err
	}
	row, err := m.rows.Row(i)
	return row, true, err
}

// extend adds a row, unless there are no more.
func (m *memo) extend() (bool, error) {
	if !m.opened {
		m.opened = true
		m.ctx.Restart(m.rows)
		if err := m.source.Open(); err != nil {
			return false, err
		}
	}
	if m.done {
		return false, nil
	}
	row, ok, err := m.source.Next()
	if m.done = !ok || err != nil; m.done {
		return false, err
	}
	return true, m.rows.Append(row)
}

// complete runs the source to its end.
func (m *memo) complete() error {
	for {
		if ok, err := m.extend(); !ok || err != nil {
			return err
		}
	}
}

func (m *memo) forget() {
	m.rows.Reset()
	m.opened, m.done = false, false
}

// memoScan reads a memo from its start.
type memoScan struct {
	memo     *memo
	position int
}

func (s *memoScan) Open() error {
	s.position = 0
	return nil
}

func (s *memoScan) Next() (run.Row, bool, error) {
	s.position++
	return s.memo.row(s.position - 1)
}

func (*memoScan) Close() {}

// cte is the operator of a With. Its own rows are those of its input.
type cte struct {
	run.Operator
	def  *tree.CTE
	body memo
	// scope is set if the body is correlated. Its scans then depend on it.
	scope *eval.Scope
}

func (t *Tree) with(s *eval.Scope, n *plan.With) *cte {
	c := &cte{def: n.CTE}
	if s.Watch(func() { c.body = newMemo(t.ctx, t.build(s, n.Body), n.Body.Outputs()) }).Correlated {
		c.scope, _ = s.Bind(nil)
	}
	if n.Writes {
		t.writes = append(t.writes, c.body.complete)
	}
	t.ctes = append(t.ctes, c)
	c.Operator = t.build(s, n.Input)
	t.ctes = t.ctes[:len(t.ctes)-1]
	return c
}

func (c *cte) Open() error {
	if c.scope != nil {
		c.body.forget()
	}
	return c.Operator.Open()
}

func (c *cte) Close() {
	c.Operator.Close()
	c.body.forget()
	c.body.source.Close()
}

func (t *Tree) cteScan(n *plan.CTEScan) run.Operator {
	for _, c := range slices.Backward(t.ctes) {
		if c.def == n.CTE {
			if c.scope != nil {
				c.scope.Depend()
			}
			return &memoScan{memo: &c.body}
		}
	}
	return failing{pgerror.Internal("a scan of %q is outside its WITH", n.CTE.Name)}
}

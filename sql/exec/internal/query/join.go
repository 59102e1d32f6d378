package query

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// matcher is a join algorithm: it finds the candidates for each left row.
type matcher interface {
	seek(left run.Row) error
	candidate() (run.Row, bool, error)
}

// join is what the algorithms share: the condition, and the meaning of each
// kind of join for a left row. The right rows without a match are not its job.
type join struct {
	kind    tree.JoinKind
	left    run.Operator
	matcher matcher
	on      eval.Test

	// out has the left row and a candidate.
	out       run.Row
	leftWidth int
	// current is the left row, if active. matched says that it has had a match.
	current                 run.Row
	active, copied, matched bool
}

func newJoin(s *eval.Scope, n *plan.Join, left run.Operator, m matcher) join {
	leftColumns := n.Left.Outputs()
	layout := slices.Concat(leftColumns, n.Right.Outputs())
	return join{
		kind: n.Kind, left: left, matcher: m, on: s.CompileTest(n.On, layout),
		out: make(run.Row, len(layout)), leftWidth: len(leftColumns),
	}
}

func (j *join) Open() error {
	j.active = false
	return j.left.Open()
}

func (j *join) Next() (run.Row, bool, error) {
	for {
		if !j.active {
			row, ok, err := j.left.Next()
			if !ok || err != nil {
				return nil, false, err
			}
			if err := j.matcher.seek(row); err != nil {
				return nil, false, err
			}
			j.current, j.active, j.copied, j.matched = row, true, false, false
		}
		found, err := j.match()
		switch {
		case err != nil:
			return nil, false, err
		case j.kind == tree.Semi || j.kind == tree.Anti:
			if j.active = false; found == (j.kind == tree.Semi) {
				return j.current, true, nil
			}
		case found:
			j.matched = true
			return j.out, true, nil
		default:
			if j.active = false; !j.matched && (j.kind == tree.Left || j.kind == tree.Full) {
				clear(j.out[copy(j.out, j.current):])
				return j.out, true, nil
			}
		}
	}
}

// match puts the current row's next match in out.
func (j *join) match() (bool, error) {
	for {
		right, ok, err := j.matcher.candidate()
		if !ok || err != nil {
			return false, err
		}
		if !j.copied {
			copy(j.out, j.current)
			j.copied = true
		}
		copy(j.out[j.leftWidth:], right)
		if holds, err := j.on.Holds(j.out); holds || err != nil {
			return holds, err
		}
	}
}

// apply opens its right side again for each left row.
type apply struct {
	join
	right run.Operator
	outer eval.List
	cells []types.Value
}

func (t *Tree) apply(s *eval.Scope, n *plan.Apply) *apply {
	a := &apply{outer: s.CompileList(refs(n.Outer), n.Left.Outputs())}
	a.join = newJoin(s, &n.Join, t.build(s, n.Left), a)
	inner, cells := s.Bind(n.Outer)
	a.right, a.cells = t.build(inner, n.Right), cells
	return a
}

func refs(columns []*tree.Column) []*tree.Expr {
	exprs := make([]*tree.Expr, len(columns))
	for i, c := range columns {
		exprs[i] = c.Ref()
	}
	return exprs
}

func (a *apply) seek(left run.Row) error {
	if err := a.outer.Eval(a.cells, left); err != nil {
		return err
	}
	return a.right.Open()
}

func (a *apply) candidate() (run.Row, bool, error) { return a.right.Next() }

func (a *apply) Close() {
	a.left.Close()
	a.right.Close()
}

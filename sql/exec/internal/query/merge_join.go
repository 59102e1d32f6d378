package query

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/tree"
)

type mergeJoin struct {
	join
	right               run.Operator
	leftKeys, rightKeys sorting.Order

	// group has the right rows whose key is groupKey.
	group    run.Replay
	groupKey run.Row
	// ahead is the first right row after the group, if there is one.
	ahead             run.Row
	hasAhead, started bool
}

func (t *Tree) mergeJoin(s *eval.Scope, n *plan.MergeJoin) *mergeJoin {
	rightColumns := n.Right.Outputs()
	left := t.build(s, n.Left)
	m := &mergeJoin{
		right:    t.build(s, n.Right),
		leftKeys: sorting.Ascending(n.LeftKeys, n.Left.Outputs()), rightKeys: sorting.Ascending(n.RightKeys, rightColumns),
		group:    run.Replay{Context: t.ctx, Rows: spool.New(tree.Types(rightColumns), spool.Limits{})},
		groupKey: make(run.Row, len(n.LeftKeys)),
	}
	m.join = newJoin(s, &n.Join, left, m)
	return m
}

func (m *mergeJoin) Open() error {
	m.started = false
	m.group.Context.Restart(m.group.Rows)
	return m.join.Open()
}

func (m *mergeJoin) seek(left run.Row) (err error) {
	if !m.started {
		m.started = true
		if err = m.right.Open(); err == nil {
			m.ahead, m.hasAhead, err = m.right.Next()
		}
	} else if m.inGroup(left) {
		return m.group.Open()
	}
	m.group.Rows.Reset()
	m.leftKeys.Pick(m.groupKey, left)
	for more := !eval.HasNull(m.groupKey); more && m.hasAhead && err == nil; {
		order := m.compareAhead()
		if more = order <= 0; order == 0 {
			err = m.group.Rows.Append(m.ahead)
		}
		if more && err == nil {
			m.ahead, m.hasAhead, err = m.right.Next()
		}
	}
	if err != nil {
		return err
	}
	return m.group.Open()
}

func (m *mergeJoin) inGroup(left run.Row) bool {
	for i, k := range m.leftKeys {
		if k.Type.CompareNullsLast(left[k.Slot], m.groupKey[i]) != 0 {
			return false
		}
	}
	return true
}

func (m *mergeJoin) compareAhead() int {
	for i, k := range m.rightKeys {
		if order := k.Type.CompareNullsLast(m.ahead[k.Slot], m.groupKey[i]); order != 0 {
			return order
		}
	}
	return 0
}

func (m *mergeJoin) candidate() (run.Row, bool, error) { return m.group.Next() }

func (m *mergeJoin) Close() {
	m.group.Rows.Reset()
	m.left.Close()
	m.right.Close()
}

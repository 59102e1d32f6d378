package query

import (
	"cmp"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
)

// mappedScan is a join whose lookups the engine does, along with the scan.
type mappedScan struct {
	ctx    *run.Context
	joiner *rowstore.Joiner
	span   span
	outer  bool

	primaryFilter, lookupFilter, on eval.Test
	// primary and lookup are the two parts of out.
	out, primary, lookup run.Row
	// active says that there is a primary row, and matched that it has had a match.
	active, matched bool
	// primaryStats and lookupStats are throwaways unless the tree measures.
	primaryStats, lookupStats *run.Stats
}

func (t *Tree) mappedScan(s *eval.Scope, n *plan.MappedRangeScan) run.Operator {
	if err := cmp.Or(checkPopulated(n.Primary.Table.Relation), checkPopulated(n.Lookup.Table.Relation)); err != nil {
		return failing{err}
	}
	layout := n.Outputs()
	m := &mappedScan{
		ctx: t.ctx, joiner: rowstore.NewJoiner(stored(n.Primary), stored(n.Lookup), n.Keys),
		span: newSpan(s, &n.Primary.Span), outer: n.Kind == tree.Left, out: make(run.Row, len(layout)),
		primaryFilter: s.CompileTest(n.Primary.Filter, n.Primary.Columns),
		lookupFilter:  s.CompileTest(n.Lookup.Filter, layout), on: s.CompileTest(n.On, layout),
		primaryStats: cmp.Or(t.statsOf(n.Primary), new(run.Stats)), lookupStats: cmp.Or(t.statsOf(n.Lookup), new(run.Stats)),
	}
	m.joiner.Interrupted = func() error { return m.ctx.Env.Interrupted() }
	m.primary, m.lookup = m.out[:len(n.Primary.Columns)], m.out[len(n.Primary.Columns):]
	return m
}

func (m *mappedScan) Open() error {
	keys, err := m.span.eval()
	if err != nil {
		return err
	}
	m.active = false
	m.primaryStats.Loops++
	m.joiner.Open(m.ctx.Store, m.ctx.Snapshot, keys)
	return nil
}

func (m *mappedScan) Next() (run.Row, bool, error) {
	for {
		if !m.active {
			if ok, err := m.nextPrimary(); !ok || err != nil {
				return nil, false, err
			}
		}
		if found, err := m.nextMatch(); found || err != nil {
			m.matched = true
			return m.out, true, err
		}
		if m.active = false; m.outer && !m.matched {
			clear(m.lookup)
			return m.out, true, nil
		}
	}
}

func (m *mappedScan) nextPrimary() (bool, error) {
	for {
		if ok, err := m.joiner.Next(m.primary); !ok || err != nil {
			return false, err
		}
		holds, err := m.primaryFilter.Holds(m.primary)
		if err = cmp.Or(err, m.ctx.Tick()); holds || err != nil {
			m.active, m.matched = true, false
			m.primaryStats.Rows++
			m.lookupStats.Loops++
			return true, err
		}
	}
}

func (m *mappedScan) nextMatch() (bool, error) {
	for {
		if ok, err := m.joiner.NextMatch(m.lookup); !ok || err != nil {
			return false, err
		}
		holds, err := m.lookupFilter.Holds(m.out)
		if holds && err == nil {
			m.lookupStats.Rows++
			holds, err = m.on.Holds(m.out)
		}
		if err = cmp.Or(err, m.ctx.Tick()); holds || err != nil {
			return true, err
		}
	}
}

func (m *mappedScan) aim(part *kv.Range) { m.span.part = part }

func (m *mappedScan) keys() (kv.Range, bool, error) {
	selected, err := m.span.eval()
	if err != nil {
		return kv.Range{}, false, err
	}
	keys, ok := m.joiner.Keys(m.ctx.Store, selected)
	return keys, ok, nil
}

func (m *mappedScan) Close() { m.joiner.Close() }

package query

import (
	"time"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
)

// meter counts what an operator does.
type meter struct {
	run.Operator
	stats   *run.Stats
	started bool
}

// statsOf returns where to count for a node, or nil if the tree does not measure.
func (t *Tree) statsOf(node plan.Node) *run.Stats {
	if t.Stats != nil && t.Stats[node] == nil {
		t.Stats[node] = new(run.Stats)
	}
	return t.Stats[node]
}

func (t *Tree) measured(node plan.Node, op run.Operator) run.Operator {
	if stats := t.statsOf(node); stats != nil {
		return &meter{Operator: op, stats: stats}
	}
	return op
}

func (m *meter) Open() error {
	m.stats.Loops++
	m.started = false
	defer m.spent(time.Now())
	return m.Operator.Open()
}

func (m *meter) Next() (run.Row, bool, error) {
	start := time.Now()
	row, ok, err := m.Operator.Next()
	m.spent(start)
	if m.started = true; ok {
		m.stats.Rows++
	}
	return row, ok, err
}

func (m *meter) spent(since time.Time) {
	elapsed := time.Since(since)
	if m.stats.Total += elapsed; !m.started {
		m.stats.Startup += elapsed
	}
}

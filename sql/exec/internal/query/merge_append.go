package query

import (
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/internal/run"
)

type mergeAppend struct {
	sorting.Merger
	parts []run.Operator
}

func (m *mergeAppend) Open() error { return m.Start(m.parts) }

func (m *mergeAppend) Close() {
	m.Stop()
	for _, part := range m.parts {
		part.Close()
	}
}

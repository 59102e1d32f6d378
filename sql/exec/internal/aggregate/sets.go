package aggregate

import (
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
)

// maxSharers is the most grouping sets that are hashed side by side. Each may need files of its own.
const maxSharers = 16

// sharedSets reads its input once, into a hash table for each grouping set.
type sharedSets struct {
	*grouping
	input   run.Operator
	tables  []*hashed
	current int
}

func newSharedSets(g *grouping, input run.Operator) *sharedSets {
	s := &sharedSets{grouping: g, input: input}
	for _, set := range g.node.Sets {
		h := newHashed(g.newPass(set, &run.Replay{}))
		h.sharers, s.tables = len(g.node.Sets), append(s.tables, h)
	}
	return s
}

func (s *sharedSets) Open() error {
	s.current = 0
	for _, h := range s.tables {
		h.Close()
		defer h.queueOverflow()
		if h.depth = 0; len(h.set) > 0 {
			continue
		}
		// The empty set has its one group even without rows.
		h.index.Insert(nil)
		if err := h.startGroup(nil); err != nil {
			return err
		}
	}
	return run.Each(s.input, func(row run.Row) error {
		if err := s.evaluate(row); err != nil {
			return err
		}
		for _, h := range s.tables {
			states, err := h.groupOf(row)
			if states != nil && err == nil {
				err = s.accumulate(states)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *sharedSets) Next() (run.Row, bool, error) {
	for ; s.current < len(s.tables); s.current++ {
		if row, ok, err := s.tables[s.current].Next(); ok || err != nil {
			return row, ok, err
		}
		s.tables[s.current].Close()
	}
	return nil, false, nil
}

func (s *sharedSets) Close() {
	for _, h := range s.tables {
		h.Close()
	}
	s.input.Close()
}

// groupingSets keeps its input, and makes a pass over it for each set.
type groupingSets struct {
	ctx     *run.Context
	input   run.Operator
	rows    *spool.Buffer
	passes  []run.Operator
	current int
}

func (g *groupingSets) Open() error {
	g.ctx.Restart(g.rows)
	if err := run.Each(g.input, g.rows.Append); err != nil {
		return err
	}
	g.current = 0
	return g.passes[0].Open()
}

func (g *groupingSets) Next() (run.Row, bool, error) {
	for {
		row, ok, err := g.passes[g.current].Next()
		if ok || err != nil || g.current == len(g.passes)-1 {
			return row, ok, err
		}
		g.passes[g.current].Close()
		g.current++
		if err := g.passes[g.current].Open(); err != nil {
			return nil, false, err
		}
	}
}

func (g *groupingSets) Close() {
	for _, p := range g.passes {
		p.Close()
	}
	g.rows.Reset()
	g.input.Close()
}

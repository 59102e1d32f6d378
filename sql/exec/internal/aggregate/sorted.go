package aggregate

import (
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/run"
)

// sorted aggregates groups whose rows are adjacent.
type sorted struct {
	pass
	states     []fn.Accumulator
	first, key run.Row
	// ahead is the first row of the next group, if there is one.
	ahead    run.Row
	hasAhead bool
	// owed says that the one group of the empty set is yet to come, even without rows.
	owed bool
}

func (s *sorted) Open() (err error) {
	s.owed = len(s.set) == 0
	if err = s.input.Open(); err == nil {
		s.ahead, s.hasAhead, err = s.input.Next()
	}
	return err
}

func (s *sorted) Next() (run.Row, bool, error) {
	if !s.hasAhead && !s.owed {
		return nil, false, nil
	}
	s.owed = false
	for i, c := range s.calls {
		s.states[i] = c.start()
	}
	row, ok := s.ahead, s.hasAhead
	if ok {
		copy(s.first, row)
		s.pickKey(s.key, row)
	}
	for ok {
		err := s.add(s.states, row)
		if err == nil {
			row, ok, err = s.input.Next()
		}
		if err != nil {
			return nil, false, err
		}
		if ok && len(s.identity) > 0 && s.identity.Compare(row, s.first) != 0 {
			break
		}
	}
	s.ahead, s.hasAhead = row, ok
	return s.result(s.key, s.states)
}

func (s *sorted) Close() {
	clear(s.states)
	for _, c := range s.calls {
		if c.sorter != nil {
			c.sorter.Close()
		}
	}
	s.input.Close()
}

// presort makes the rows of each group adjacent.
type presort struct {
	*sorting.Sorter
	input run.Operator
}

func (p *presort) Open() error {
	p.Start(sorting.All)
	if err := run.Each(p.input, p.Add); err != nil {
		return err
	}
	return p.Sort()
}

func (p *presort) Close() {
	p.Sorter.Close()
	p.input.Close()
}

package query

import (
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
)

// leapingScan yields the first row for each value of the key that follows its
// span's prefix, and seeks past the others.
type leapingScan struct {
	*scan
	// slot is the position of that key in a row.
	slot int
	rest rowstore.Span
	// nulls says that the rows in which the key is NULL are yet to be read.
	nulls, done bool
}

func (s *leapingScan) Open() (err error) {
	s.rest, err = s.span.eval()
	s.nulls, s.done = !s.rest.Lower.Set && !s.rest.Upper.Set, false
	return err
}

func (s *leapingScan) Next() (run.Row, bool, error) {
	for !s.done {
		s.scanner.Open(s.ctx.Store, s.ctx.Snapshot, s.rest)
		row, ok, err := s.scan.Next()
		switch {
		case err != nil:
			return nil, false, err
		case ok:
			s.rest.Lower, s.done = rowstore.Bound{Value: row[s.slot], Set: true}, row[s.slot].IsNull()
			return row, true, nil
		}
		// No bound admits NULL, which comes last.
		prefix := s.rest.Prefix
		s.rest = rowstore.Span{Prefix: append(prefix[:len(prefix):len(prefix)], rowstore.Match{Null: true})}
		s.done, s.nulls = !s.nulls, false
	}
	return nil, false, nil
}

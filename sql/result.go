package sql

import (
	"slices"

	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

// result is a statement that has been started: its rows to come, and its command tag.
type result struct {
	// columns is nil if the statement returns no rows.
	columns []plan.Output
	// The rows are computed by cursor as they are asked for, or lie in buffer from position on.
	cursor   *exec.Cursor
	buffer   *spool.Buffer
	position int
	// rowIDs has, for the row last returned by cursor, the columns of the plan's Positions.
	rowIDs []types.Value

	tag string
	// counted says that the tag ends in count: the rows returned so far or, for a write, those written.
	counted, write bool
	count          int64
	// eager says that the statement has effects that must not be left half done.
	eager bool
	// binary says that the rows are those of a BINARY cursor.
	binary bool
}

// running is a plan that has been started, and may have ended since.
type running struct {
	*compiled
	cursor *exec.Cursor
}

// run starts an acquired plan.
func (s *session) run(c *compiled, in *run.Inputs) result {
	cursor := c.program.Start(in)
	s.running = append(slices.DeleteFunc(s.running, func(r running) bool { return r.cursor.Closed() }), running{c, cursor})
	return result{
		columns: c.columns, cursor: cursor,
		tag: c.tag, counted: true, write: c.Query.Write != nil, eager: c.Query.Modifies && c.writes(),
	}
}

// listing returns a result with rows that are already known.
func (s *session) listing(tag string, columns []plan.Output, rows ...[]types.Value) (result, error) {
	r := result{tag: tag, columns: columns, buffer: s.newBuffer(columns)}
	for _, row := range rows {
		if err := r.buffer.Append(row); err != nil {
			r.close()
			return result{}, err
		}
	}
	return r, nil
}

func (s *session) spillLimits() spool.Limits {
	return spool.Limits{Memory: min(int(s.settings.Get(setting.WorkMem).Number)<<10, s.server.maxWorkMem), Create: s.server.tempFile}
}

func (s *session) newBuffer(columns []plan.Output) *spool.Buffer {
	columnTypes := make([]*types.Type, len(columns))
	for i, col := range columns {
		columnTypes[i] = col.Type
	}
	return spool.New(columnTypes, s.spillLimits())
}

// next returns the next row, which is borrowed until the next call.
func (r *result) next() (row []types.Value, ok bool, err error) {
	switch {
	case r.cursor != nil:
		if row, ok, err = r.cursor.Next(); !ok {
			if r.write {
				r.count = r.cursor.Affected()
			}
			r.cursor = nil
		} else {
			row, r.rowIDs = row[:len(r.columns)], row[len(r.columns):]
		}
	case r.buffer != nil && r.position < r.buffer.Len():
		row, err = r.buffer.Row(r.position)
		ok = err == nil
		r.position++
	}
	if ok && !r.write {
		r.count++
	}
	return row, ok, err
}

// materialize runs the statement to its end, and keeps the rows that are left.
func (s *session) materialize(r *result) error {
	if r.cursor == nil {
		return nil
	}
	buffer, returned := s.newBuffer(r.columns), r.count
	for {
		row, ok, err := r.next()
		if ok {
			err = buffer.Append(row)
		}
		if err != nil {
			buffer.Reset()
			return err
		}
		if !ok {
			break
		}
	}
	if r.buffer = buffer; !r.write {
		r.count = returned
	}
	return nil
}

func (r *result) close() {
	if r.cursor != nil {
		r.cursor.Close()
	}
	if r.buffer != nil {
		r.buffer.Reset()
	}
	r.cursor, r.buffer = nil, nil
}

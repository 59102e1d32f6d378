package run

import "github.com/sqld/sqld/sql/internal/spool"

// Replay is the Operator that yields the rows of a buffer, which it does not own.
type Replay struct {
	Context *Context
	// Rows may be nil, for none.
	Rows     *spool.Buffer
	position int
}

// Open implements Operator.
func (r *Replay) Open() error {
	r.position = 0
	return nil
}

// Next implements Operator.
func (r *Replay) Next() (Row, bool, error) {
	if r.Rows == nil || r.position >= r.Rows.Len() {
		return nil, false, nil
	}
	if err := r.Context.Tick(); err != nil {
		return nil, false, err
	}
	r.position++
	row, err := r.Rows.Row(r.position - 1)
	return row, true, err
}

// Close implements Operator.
func (*Replay) Close() {}

// Restart empties a buffer, and gives it the limits of the present run.
func (c *Context) Restart(b *spool.Buffer) {
	b.Reset()
	b.SetLimits(c.Spill)
}

package parallel

import (
	"cmp"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

// Pipeline is a worker's copy of the operators.
type Pipeline struct {
	Root run.Operator
	// Aim limits the scan at the bottom to a part, from the next Open on.
	Aim func(*kv.Range)
}

type worker struct {
	Pipeline
	ctx run.Context
	env types.Env
	// failed says that a panic has left the operators in an unknown state.
	failed bool
}

// A chunk is sent on once it has chunkValues values or chunkBytes bytes.
const (
	chunkValues = 2048
	chunkBytes  = 256 << 10
)

// chunk is some rows, and perhaps the error that came after them.
type chunk struct {
	values      []types.Value
	rows, width int
	err         error
}

var spareChunks = sync.Pool{New: func() any { return new(chunk) }}

func newChunk() *chunk {
	c := spareChunks.Get().(*chunk)
	*c = chunk{values: c.values[:0]}
	return c
}

// part is a range to scan. Its channel is closed after its last chunk.
type part struct {
	keys   kv.Range
	chunks chan *chunk
}

func (w *worker) serve(c *crew) {
	defer c.done.Done()
	defer w.ctx.Snapshot.Txn().Rollback()
	for p := range c.parts {
		busy.Add(1)
		if err := w.scan(c, p); err != nil {
			c.send(p, &chunk{err: err})
		}
		busy.Add(-1)
		close(p.chunks)
	}
	if !w.failed {
		w.Root.Close()
	}
}

func (w *worker) scan(c *crew, p *part) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			w.failed, err = true, panicked(fmt.Sprintf("%v\n%s", cause, debug.Stack()))
		}
	}()
	if err := c.Interrupted(); err != nil || w.failed {
		return cmp.Or(err, errStopped)
	}
	w.Aim(&p.keys)
	out, size := newChunk(), 0
	err = run.Each(w.Root, func(row run.Row) error {
		out.values, out.rows, size = append(out.values, row...), out.rows+1, size+spool.RowSize(row)
		if len(out.values) >= chunkValues || size >= chunkBytes {
			c.send(p, out)
			out, size = newChunk(), 0
		}
		return nil
	})
	c.send(p, out)
	return err
}

// panicked is a worker's panic, which the reader raises again in the session's goroutine.
type panicked string

func (p panicked) Error() string { return string(p) }

var errStopped = errors.New("parallel: the rows are no longer wanted")

// session is what a worker's functions see of the session.
type session struct {
	*crew
	catalog *catalog.Catalog
}

func (s session) Type(oid types.OID) *types.Type { return s.catalog.Type(oid) }

// Snapshot is where text search finds its configurations.
func (s session) Snapshot() *catalog.Catalog { return s.catalog }

func (s session) Notice(notice *pgerror.Error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.notices = append(s.notices, notice)
}

func (session) Setting(name string) (string, bool) {
	panic("parallel: an immutable function read the setting " + name)
}

func (session) CheckDomain(t *types.Type, _ types.Value) error {
	return pgerror.Internal("an immutable function checked domain %s", t)
}

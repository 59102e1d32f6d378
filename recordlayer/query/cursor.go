package query

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"time"

	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/recordlayer/expr"
	"github.com/sqld/sqld/recordlayer/protostore"
)

// Limits end an execution early. Zero sets none. All but Records may be overrun
// by one read for each scan of the plan.
type Limits struct {
	// Records bounds those returned, and Scanned the records and entries read.
	Records, Scanned int
	// Bytes bounds those read.
	Bytes    int
	Deadline time.Time
}

// Options say how to execute a plan.
type Options struct {
	Args expr.Args
	Limits
	// Continuation resumes an execution of the same plan with the same arguments.
	Continuation []byte
}

// Plan is a planned query. It is immutable, and serves every store with its metadata.
type Plan struct {
	query    Query
	metadata *protostore.Metadata
	root     Operator
}

func (p *Plan) String() string { return p.root.String() }

// Execute starts the query. The cursor's Err reports a failure.
func (p *Plan) Execute(ctx context.Context, r *protostore.Reader, opts Options) *Cursor {
	c := &Cursor{run: Run{Reader: r, Args: opts.Args, ctx: ctx, limits: opts.Limits}}
	c.tag = binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE([]byte(p.String())))
	if c.run.Args == nil {
		c.run.Args = expr.Args{}
	}
	position, ours := bytes.CutPrefix(opts.Continuation, c.tag)
	switch c.err = p.query.check(p.metadata, c.run.Args); {
	case c.err != nil:
	case r.Metadata().Version() != p.metadata.Version():
		c.err = fmt.Errorf("%w: the plan is for another version", protostore.ErrStaleMetadata)
	case !ours && opts.Continuation != nil:
		c.err = recordlayer.ErrBadContinuation
	default:
		c.stream, c.err = p.root.Open(&c.run, position)
	}
	if c.err != nil {
		c.stream = nil
	}
	return c
}

// Cursor is the result of a query.
type Cursor struct {
	run Run
	// tag begins the continuations of the plan, to tell them from those of another.
	tag      []byte
	stream   Stream // nil after the end or an error
	stopped  bool
	returned int
	record   *protostore.Record
	err      error
}

// Next moves to the next record, and reports whether there is one within the limits.
func (c *Cursor) Next() bool {
	if c.stream == nil || c.stopped || c.returned > 0 && c.returned == c.run.limits.Records {
		return false
	}
	h, err := c.stream.Next()
	if h != nil {
		if c.record, err = c.run.Load(h); err == nil {
			c.returned++
			return true
		}
	}
	if c.stopped = errors.Is(err, errLimit); !c.stopped {
		c.Close()
		c.err = err
	}
	return false
}

// Record returns the current record.
func (c *Cursor) Record() *protostore.Record { return c.record }

// Err returns the error that made Next stop, if any. A limit is none.
func (c *Cursor) Err() error { return c.err }

// Continuation returns what resumes the query, or nil if it has come to its end. It comes before Close.
func (c *Cursor) Continuation() []byte {
	if c.stream == nil {
		return nil
	}
	return slices.Concat(c.tag, c.stream.Continuation())
}

// Close frees what the cursor holds of its transaction.
func (c *Cursor) Close() {
	if c.stream != nil {
		c.stream.Close()
	}
	c.stream = nil
}

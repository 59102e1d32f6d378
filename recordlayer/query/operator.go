package query

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer/expr"
	"github.com/sqld/sqld/recordlayer/protostore"
)

// Operator is a node of a plan. It is immutable.
type Operator interface {
	fmt.Stringer
	// Open starts a stream, from a continuation of one unless that is empty.
	Open(run *Run, continuation []byte) (Stream, error)
}

// Stream yields records, none twice.
type Stream interface {
	// Next returns the next record, or nil at the end. It passes on the error of a
	// Meter, after which only Continuation and Close are called.
	Next() (*Hit, error)
	// Continuation returns what resumes the stream after all that Next has returned or passed over.
	Continuation() []byte
	Close()
}

// Hit is a record that has been found, and that is read only when needed.
type Hit struct {
	// Key is as in protostore.Record.
	Key    []byte
	record *protostore.Record
}

// Run is one execution of a plan.
type Run struct {
	Reader *protostore.Reader
	Args   expr.Args

	ctx            context.Context
	limits         Limits
	scanned, bytes int
}

// Load returns the record of a hit.
func (r *Run) Load(h *Hit) (_ *protostore.Record, err error) {
	if h.record != nil {
		return h.record, nil
	}
	if h.record, err = r.Reader.LoadKey(h.Key); h.record != nil {
		r.bytes += proto.Size(h.record.Message)
	} else if err == nil {
		err = fmt.Errorf("%w: an index leads to the missing record %s", kv.ErrCorrupt, tuple.Format(h.Key))
	}
	return h.record, err
}

// errLimit stops the streams of a run that has reached a limit.
var errLimit = errors.New("query: a limit has been reached")

// Meter holds one scan to the limits of a run. It lets the first read through,
// so that a query makes progress however low they are.
type Meter struct {
	run     *Run
	started bool
}

// Meter returns a meter for a scan.
func (r *Run) Meter() Meter { return Meter{run: r} }

// Admit comes before each read, and fails if the stream has to stop.
func (m *Meter) Admit() error {
	r, l := m.run, &m.run.limits
	switch {
	case r.ctx.Err() != nil:
		return context.Cause(r.ctx)
	case !m.started:
		m.started = true
	case l.Scanned > 0 && r.scanned >= l.Scanned, l.Bytes > 0 && r.bytes >= l.Bytes, !l.Deadline.IsZero() && time.Now().After(l.Deadline):
		return errLimit
	}
	return nil
}

// Charge counts a read of so many bytes.
func (m *Meter) Charge(bytes int) { m.run.scanned, m.run.bytes = m.run.scanned+1, m.run.bytes+bytes }

// filtered passes on the records of its input that a filter is true of.
type filtered struct {
	input Operator
	// types is nil if the input yields no others than those wanted.
	types  []string
	filter expr.Filter
}

func (f filtered) String() string { return fmt.Sprintf("Filter(%s, %s)", f.input, f.filter) }

func (f filtered) Open(run *Run, continuation []byte) (Stream, error) {
	input, err := f.input.Open(run, continuation)
	return selection{input, func(h *Hit) (bool, error) {
		record, err := run.Load(h)
		if err != nil || f.types != nil && !slices.Contains(f.types, string(proto.MessageName(record.Message))) {
			return false, err
		}
		return f.filter.Eval(record.Message.ProtoReflect(), run.Args)
	}}, err
}

// selection is the part of a stream that passes a test.
type selection struct {
	Stream
	keep func(*Hit) (bool, error)
}

func (s selection) Next() (*Hit, error) {
	for {
		h, err := s.Stream.Next()
		if h == nil {
			return nil, err
		}
		if ok, err := s.keep(h); err != nil {
			return nil, err
		} else if ok {
			return h, nil
		}
	}
}

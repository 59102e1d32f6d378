package query

import (
	"bytes"
	"slices"
	"strings"

	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/recordlayer/expr"
	"github.com/sqld/sqld/recordlayer/protostore"
)

// span selects keys by tests of their first columns.
type span struct {
	// prefix comes before the columns.
	prefix []byte
	// equal has an Equals or an IsNull for each of the first columns, and bounds comparisons of the next.
	equal, bounds []expr.Filter
}

// keys returns the range that holds all that the tests are true of.
func (s span) keys(args expr.Args) (recordlayer.Range, error) {
	prefix := slices.Clip(s.prefix)
	for _, test := range s.equal {
		value := tuple.AppendNull(nil)
		if test.Op == expr.OpEquals {
			var err error
			if value, err = test.Operands[0].Eval(args); err != nil {
				return recordlayer.Range{}, err
			}
		}
		prefix = append(prefix, value...)
	}
	r := recordlayer.Prefixed(prefix)
	for _, test := range s.bounds {
		value, err := test.Operands[0].Eval(args)
		if err != nil {
			return r, err
		}
		point := slices.Concat(prefix, value)
		if test.Op == expr.OpGreater || test.Op == expr.OpAtMost {
			point = tuple.PrefixEnd(point)
		}
		if lower := test.Op == expr.OpGreater || test.Op == expr.OpAtLeast; lower && bytes.Compare(point, r.Begin) > 0 {
			r.Begin = point
		} else if !lower && bytes.Compare(point, r.End) < 0 {
			r.End = point
		}
	}
	return r, nil
}

// scan reads a span of the records, or of an index.
type scan struct {
	span
	// index is nil for the records.
	index   *protostore.Index
	reverse bool
}

func (s scan) String() string {
	parts := []string{"records"}
	if s.index != nil {
		parts[0] = s.index.Name
	}
	for _, test := range slices.Concat(s.equal, s.bounds) {
		parts = append(parts, test.String())
	}
	if s.reverse {
		parts = append(parts, "reverse")
	}
	return "Scan(" + strings.Join(parts, ", ") + ")"
}

func (s scan) Open(run *Run, continuation []byte) (Stream, error) {
	keys, err := s.keys(run.Args)
	if err != nil {
		return nil, err
	}
	stream, opts := newLeaf(run, continuation, s.reverse)
	if s.index == nil {
		c := run.Reader.Scan(keys, opts)
		stream.cursor, stream.hit = c, func() (*Hit, error) {
			record, err := c.Record()
			stream.meter.Charge(len(c.Key()) + len(c.Value()))
			return &Hit{bytes.Clone(c.Key()), record}, err
		}
		return stream, nil
	}
	x, err := run.Reader.Index(s.index.Name)
	if err != nil {
		return nil, err
	}
	c := x.Scan(keys, opts)
	stream.readEntries(c)
	if !s.index.Key.FansOut() {
		return stream, nil
	}
	return stream.once(run, keys, func(record *protostore.Record) ([][]byte, error) {
		key := s.index.Key
		if key.Op == expr.OpDivide {
			key = key.Parts[0]
		}
		return key.Eval(record.Message.ProtoReflect())
	}), nil
}

// cursor is what the cursors of package recordlayer have in common.
type cursor interface {
	Next() bool
	Entry() (recordlayer.Entry, error)
	Err() error
	Continuation() []byte
	Close()
}

// leaf is the stream of a cursor.
type leaf struct {
	cursor   cursor
	hit      func() (*Hit, error)
	meter    Meter
	position []byte
	// entry is the current one of an index.
	entry recordlayer.Entry
}

func newLeaf(run *Run, continuation []byte, reverse bool) (*leaf, recordlayer.ScanOptions) {
	opts := recordlayer.ScanOptions{Reverse: reverse}
	if len(continuation) > 0 {
		opts.Continuation = continuation
	}
	return &leaf{meter: run.Meter(), position: continuation}, opts
}

func (l *leaf) readEntries(c cursor) {
	l.cursor, l.hit = c, func() (_ *Hit, err error) {
		l.entry, err = c.Entry()
		l.meter.Charge(len(l.entry.Key) + len(l.entry.PrimaryKey) + len(l.entry.Covered))
		return &Hit{Key: bytes.Clone(l.entry.PrimaryKey)}, err
	}
}

// once keeps, of the entries that a record has in a range, only the least. It
// computes them again from the record, and so needs no memory of what has gone by.
func (l *leaf) once(run *Run, keys recordlayer.Range, keysOf func(*protostore.Record) ([][]byte, error)) Stream {
	return selection{l, func(h *Hit) (bool, error) {
		record, err := run.Load(h)
		if err != nil {
			return false, err
		}
		all, err := keysOf(record)
		return !slices.ContainsFunc(all, func(key []byte) bool {
			return bytes.Compare(keys.Begin, key) <= 0 && bytes.Compare(key, l.entry.Key) < 0
		}), err
	}}
}

func (l *leaf) Next() (*Hit, error) {
	if err := l.meter.Admit(); err != nil {
		return nil, err
	}
	if !l.cursor.Next() {
		return nil, l.cursor.Err()
	}
	l.position = l.cursor.Continuation()
	h, err := l.hit()
	if err != nil {
		return nil, err
	}
	return h, nil
}

func (l *leaf) Continuation() []byte { return l.position }
func (l *leaf) Close()               { l.cursor.Close() }

// IndexRange is an Operator for the rules of users. It reads an index whose keys
// are an element for each column and then a record's key, with at most one for a record.
type IndexRange struct {
	Index string
	Keys  func(expr.Args) (recordlayer.Range, error)
}

func (r IndexRange) String() string { return "IndexRange(" + r.Index + ")" }

// Open implements Operator.
func (r IndexRange) Open(run *Run, continuation []byte) (Stream, error) {
	keys, err := r.Keys(run.Args)
	if err != nil {
		return nil, err
	}
	x, err := run.Reader.Index(r.Index)
	if err != nil {
		return nil, err
	}
	stream, opts := newLeaf(run, continuation, false)
	stream.readEntries(x.Scan(keys, opts))
	return stream, nil
}

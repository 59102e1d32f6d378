package recordlayer

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// Source is the records of a type or, if Index is set, the entries of one of its value indexes.
type Source struct {
	Type  *RecordType
	Index *Index
}

// Mapping leads from each record or entry of one source to those of another.
type Mapping struct {
	From, To Source
	// Columns gives the first elements of To's key. They count through the key
	// of From and, for an index, on through the primary key.
	Columns []int
}

// Fetching returns the mapping from the entries of an index to their records.
func Fetching(t *RecordType, x *Index) Mapping {
	m := Mapping{From: Source{t, x}, To: Source{Type: t}}
	for i := range t.PrimaryKey.Columns() {
		m.Columns = append(m.Columns, keyColumns(x.Key)+i)
	}
	return m
}

// Mapped reads a range and what a Mapping makes of it, in one request to the
// engine. Its limits and its continuation count in results of the range.
type Mapped struct {
	mapping Mapping
	// From and To stand on the current result, and on its current match. Only
	// their Key, Record and Entry may be called.
	From, To *Cursor

	store   Store
	mapper  *kv.Mapper
	it      *kv.MappedIterator
	matches []kv.KeyValue
	err     error
}

// NewMapped returns a cursor, which may be opened any number of times.
func NewMapped(m Mapping) *Mapped {
	return &Mapped{mapping: m, From: NewCursor(m.From.Type, m.From.Index), To: NewCursor(m.To.Type, m.To.Index)}
}

// Open aims the cursor at a range of the mapping's From. Err reports a failure.
func (m *Mapped) Open(s Store, snap kv.Snapshot, r Range, opts ScanOptions) {
	from, to := m.From, m.To
	if m.mapper == nil || !bytes.Equal(s.prefix, m.store.prefix) {
		m.Close()
		if m.mapper, m.err = m.mapping.mapper(s); m.err != nil {
			return
		}
		m.store = s
		from.records.prefix, to.records.prefix = s.appendStorage(nil, from.id), s.appendStorage(nil, to.id)
	}
	if snap != from.snap || opts.Reverse != from.opts.Reverse || opts.Limit != from.opts.Limit || opts.ByteLimit != from.opts.ByteLimit {
		m.Close()
	}
	from.snap, to.snap, from.opts, m.matches = snap, snap, opts, nil
	from.budget = newBudget(&opts)
	switch m.err = from.bounds.set(from.records.prefix, r, opts); {
	case m.err != nil:
		m.Close()
	case m.it == nil:
		m.it = snap.MappedRange(from.bounds.Range, m.mapper, kv.MappedOptions{
			ScanOptions: kv.ScanOptions{Reverse: opts.Reverse}, Limit: opts.Limit, ByteLimit: opts.ByteLimit,
		})
	default:
		m.it.Reset(from.bounds.Range)
	}
}

// Next moves From to the next result of the range, and reports whether there is one.
func (m *Mapped) Next() bool {
	if m.it == nil || m.From.budget.limited && m.From.budget.spent(&m.From.opts) {
		return false
	}
	if !m.it.Next() {
		m.matches, m.err = nil, m.it.Err()
		return false
	}
	m.From.key, m.From.value, m.matches = m.it.Key(), m.it.Value(), m.it.Results()
	m.From.budget.charge(0) // the engine counts the bytes
	return true
}

// NextMatch moves To to the next match of the current result, and reports whether there is one.
func (m *Mapped) NextMatch() bool {
	if len(m.matches) == 0 {
		return false
	}
	m.To.key, m.To.value, m.matches = m.matches[0].Key, m.matches[0].Value, m.matches[1:]
	return true
}

// Err returns the error that made Next stop, if any.
func (m *Mapped) Err() error { return m.err }

// Continuation is as for a Cursor.
func (m *Mapped) Continuation() []byte {
	if m.it == nil {
		return nil
	}
	rest, more := m.it.Continuation()
	if !more {
		return nil
	}
	last := rest.End
	if !m.From.opts.Reverse {
		last = rest.Begin[:len(rest.Begin)-1]
	}
	return append([]byte{m.From.opts.direction()}, last[len(m.From.records.prefix):]...)
}

// Close frees what the cursor holds of its transaction. It may be opened again.
func (m *Mapped) Close() {
	if m.it != nil {
		m.it.Close()
	}
	m.it, m.matches = nil, nil
	m.From.Close()
	m.To.Close()
}

var doubleBraces = strings.NewReplacer("{", "{{", "}", "}}")

func (m Mapping) mapper(s Store) (*kv.Mapper, error) {
	to, whole := m.To.Type.ID, len(m.Columns) == m.To.Type.PrimaryKey.Columns()
	if x := m.To.Index; x != nil {
		to, whole = x.ID, x.Unique && len(m.Columns) == keyColumns(x.Key)
	}
	prefix, err := tuple.Split(nil, s.appendStorage(nil, to))
	if err != nil || len(m.Columns) == 0 {
		return nil, fmt.Errorf("%w: a mapping needs columns, and a store whose prefix is a tuple", ErrInvalidMetadata)
	}
	var mapper []byte
	for _, e := range prefix {
		if e.Kind() == tuple.String {
			e = tuple.AppendString(nil, doubleBraces.Replace(string(e.Data(nil))))
		}
		mapper = append(mapper, e...)
	}
	for _, column := range m.Columns {
		selector := fmt.Sprintf("{K[%d]}", len(prefix)+column)
		if x := m.From.Index; x != nil && x.Unique && column >= keyColumns(x.Key) {
			selector = fmt.Sprintf("{V[%d]}", column-keyColumns(x.Key))
		}
		mapper = tuple.AppendString(mapper, selector)
	}
	if !whole {
		mapper = tuple.AppendString(mapper, "{...}")
	}
	return kv.ParseMapper(mapper)
}

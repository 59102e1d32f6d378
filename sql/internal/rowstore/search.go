package rowstore

import (
	"bytes"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/inverted"
	"github.com/sqld/sqld/sql/internal/types"
)

// A query may find too many rows, so one that would open more cursors than
// this is loosened: All drops parts, and Any gives way to all rows.
const (
	maxAllParts = 16
	maxCursors  = 512
)

// Search finds rows in an inverted index.
type Search struct {
	table *recordlayer.RecordType
	index *recordlayer.Index
	mem   arena

	store   *Store
	snap    kv.Snapshot
	tick    func() error
	cursors []postings
	root    rowSet
	// from is the least id that has not been passed.
	from []byte
}

// postings is a cursor over keys that are a term and then a row's id.
type postings interface {
	Open(recordlayer.Store, kv.Snapshot, recordlayer.Range, recordlayer.ScanOptions)
	Next() bool
	Seek(key []byte) bool
	Key() []byte
	Err() error
	Close()
}

// rowSet returns its least id that is not below from, or nil. from never goes
// down, and the result is borrowed until the next call.
type rowSet func(from []byte) (RowID, error)

// NewSearch returns a search, which may be opened any number of times.
func NewSearch(r *catalog.Relation, x *catalog.Index) *Search {
	return &Search{table: recordType(r), index: storedIndex(r, x, nil)}
}

// Open starts the rows that may meet a query for each key. An error from tick,
// which is called for each step, ends them.
func (s *Search) Open(store *Store, snap kv.Snapshot, queries []inverted.Query, tick func() error) error {
	s.Close()
	s.store, s.snap, s.tick, s.from = store, snap, tick, s.from[:0]
	var parts []rowSet
	for key, q := range queries {
		part, err := s.build(key, q)
		if err != nil {
			return err
		}
		parts = append(parts, part)
	}
	if s.root = intersection(parts); s.root == nil {
		s.root = s.rowsUnder(recordlayer.NewCursor(s.table, nil), nil)
	}
	return nil
}

// Next returns the id of the next row, or nil.
func (s *Search) Next() (RowID, error) {
	id, err := s.root(s.from)
	if id == nil {
		return nil, err
	}
	s.from = append(append(s.from[:0], id...), 0)
	return s.mem.copy(id), nil
}

// Close lets go of the transaction.
func (s *Search) Close() {
	for _, c := range s.cursors {
		c.Close()
	}
	s.store, s.snap, s.cursors, s.root = nil, kv.Snapshot{}, nil, nil
}

func newPostings(t *recordlayer.RecordType, x *recordlayer.Index) postings {
	if x.Type == recordlayer.TextIndex {
		return recordlayer.NewPostings(x)
	}
	return recordlayer.NewCursor(t, x)
}

// build returns nil for all rows.
func (s *Search) build(key int, q inverted.Query) (_ rowSet, err error) {
	switch {
	case len(s.cursors) >= maxCursors:
		return nil, nil
	case q.Op == inverted.Has:
		return s.rowsUnder(newPostings(s.table, s.index), appendTerm(nil, key, q.Term)), nil
	case q.Op == inverted.HasPrefix:
		if q, err = s.expand(key, q.Term); err != nil {
			return nil, err
		}
	}
	if q.Op == inverted.Any && len(q.Parts) > maxCursors-len(s.cursors) {
		return nil, nil
	}
	var parts []rowSet
	for _, sub := range q.Parts {
		part, err := s.build(key, sub)
		if err != nil || part == nil && q.Op == inverted.Any {
			return nil, err
		}
		if parts = append(parts, part); q.Op == inverted.All && len(parts) == maxAllParts {
			break
		}
	}
	if q.Op == inverted.Any {
		return union(parts), nil
	}
	return intersection(parts), nil
}

// expand returns the query for any of the terms that start with a prefix. It
// stops once there are too many to use.
func (s *Search) expand(key int, prefix string) (inverted.Query, error) {
	q, c := inverted.Query{Op: inverted.Any}, newPostings(s.table, s.index)
	defer c.Close()
	r := recordlayer.TokenPrefix(tuple.AppendInt(nil, int64(key)), types.NewText(prefix).Bytes())
	c.Open(s.store.records, s.snap, r, recordlayer.ScanOptions{})
	for from := r.Begin; len(q.Parts) <= maxCursors && c.Seek(from); {
		_, term, _, err := splitPosting(c.Key())
		if err != nil {
			return q, err
		}
		q.Parts, from = append(q.Parts, inverted.Query{Op: inverted.Has, Term: term}), tuple.PrefixEnd(appendTerm(nil, key, term))
	}
	return q, c.Err()
}

func splitPosting(posting []byte) (key int, term string, id RowID, _ error) {
	parts, err := tuple.Split(nil, posting)
	if err != nil || len(parts) < 3 || parts[0].Kind() != tuple.Int || parts[1].Kind() != tuple.Bytes {
		return 0, "", nil, errDamagedKey()
	}
	return int(parts[0].Int()), string(parts[1].Data(nil)), posting[len(parts[0])+len(parts[1]):], nil
}

// rowsUnder returns the ids that follow a prefix in a cursor's keys.
func (s *Search) rowsUnder(c postings, prefix []byte) rowSet {
	s.cursors = append(s.cursors, c)
	c.Open(s.store.records, s.snap, recordlayer.Prefixed(prefix), recordlayer.ScanOptions{})
	target := slices.Clone(prefix)
	return func(from []byte) (RowID, error) {
		if err := s.tick(); err != nil {
			return nil, err
		}
		if target = append(target[:len(prefix)], from...); !c.Seek(target) {
			return nil, c.Err()
		}
		return c.Key()[len(prefix):], nil
	}
}

// intersection has each part in turn catch up with the one that is furthest ahead.
func intersection(parts []rowSet) rowSet {
	parts = slices.DeleteFunc(parts, func(part rowSet) bool { return part == nil })
	switch len(parts) {
	case 0:
		return nil
	case 1:
		return parts[0]
	}
	var candidate []byte
	return func(from []byte) (RowID, error) {
		if bytes.Compare(from, candidate) > 0 {
			candidate = append(candidate[:0], from...)
		}
		for i, agreed := 0, 0; agreed < len(parts); i, agreed = (i+1)%len(parts), agreed+1 {
			id, err := parts[i](candidate)
			if id == nil {
				return nil, err
			}
			if !bytes.Equal(id, candidate) {
				candidate, agreed = append(candidate[:0], id...), 0
			}
		}
		return candidate, nil
	}
}

// union keeps its parts in order of their next ids, and moves only those that are behind.
func union(parts []rowSet) rowSet {
	type head struct {
		rows rowSet
		id   RowID
	}
	heads := make([]head, len(parts))
	for i, part := range parts {
		heads[i].rows = part
	}
	return func(from []byte) (_ RowID, err error) {
		for len(heads) > 0 {
			h := heads[0]
			if h.id != nil && bytes.Compare(h.id, from) >= 0 {
				return h.id, nil
			}
			if h.id, err = h.rows(from); err != nil {
				return nil, err
			} else if h.id == nil {
				heads = heads[1:]
				continue
			}
			behind, _ := slices.BinarySearchFunc(heads[1:], h.id, func(other head, id RowID) int { return bytes.Compare(other.id, id) })
			copy(heads, heads[1:1+behind])
			heads[behind] = h
		}
		return nil, nil
	}
}

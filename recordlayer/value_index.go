package recordlayer

import (
	"bytes"

	"github.com/sqld/sqld/kv/tuple"
)

// ValueIndex is the type of an index that has an entry for each tuple of each
// record, in the order of the tuples.
//
//	                    key                   value
//	plain               tuple, primary key    covered columns
//	unique              tuple                 primary key, covered columns
//	unique, but exempt  tuple, primary key    primary key, covered columns
//
// So a unique key is checked, locked and found as a single key.
const ValueIndex = "value"

func (x *Index) isValue() bool { return x.Type == "" || x.Type == ValueIndex }

type valueMaintainer struct {
	index    *Index
	columns  int // of the key
	covering bool
	old, new entries
	scratch  []byte
}

// entries are what an index has for one record.
type entries struct {
	list []entry
	data []byte
}

// entry has its key at data[start:middle], and its value from there to end.
type entry struct {
	start, middle, end int
	unique             bool
}

func (s *entries) key(e entry) []byte   { return s.data[e.start:e.middle] }
func (s *entries) value(e entry) []byte { return s.data[e.middle:e.end] }

func (s *entries) find(key []byte) (entry, bool) {
	for _, e := range s.list {
		if bytes.Equal(s.key(e), key) {
			return e, true
		}
	}
	return entry{}, false
}

func newValueMaintainer(x *Index) *valueMaintainer {
	columns := keyColumns(x.Key)
	return &valueMaintainer{index: x, columns: columns, covering: columns < x.Key.Columns()}
}

// Update implements Maintainer.
func (m *valueMaintainer) Update(space *Space, old, new Indexed) error {
	if err := m.compute(&m.old, space.Prefix, old); err != nil {
		return err
	}
	if err := m.compute(&m.new, space.Prefix, new); err != nil {
		return err
	}
	for _, e := range m.old.list {
		key := m.old.key(e)
		var err error
		switch _, stays := m.new.find(key); {
		case stays:
		case e.unique:
			err = space.Release(key)
		default:
			err = space.Txn.Clear(key)
		}
		if err != nil {
			return err
		}
	}
	for _, e := range m.new.list {
		key, value := m.new.key(e), m.new.value(e)
		before, existed := m.old.find(key)
		if existed && bytes.Equal(m.old.value(before), value) {
			continue
		}
		if e.unique && !existed {
			if err := m.claim(space, key, new); err != nil {
				return err
			}
		}
		if err := space.Txn.Set(key, value); err != nil {
			return err
		}
	}
	return nil
}

func (m *valueMaintainer) claim(space *Space, key []byte, r Indexed) error {
	value, taken, err := space.Claim(key)
	if !taken {
		return err
	}
	covered, err := tuple.Skip(value, countElements(r.PrimaryKey))
	if err != nil {
		return corrupt("bad index entry", key)
	}
	return &DuplicateError{Index: m.index, PrimaryKey: bytes.Clone(value[:len(value)-len(covered)])}
}

// compute fills s with the entries of r. A tuple that r yields twice counts once.
func (m *valueMaintainer) compute(s *entries, prefix []byte, r Indexed) (err error) {
	s.list, s.data = s.list[:0], s.data[:0]
	if r.Record == nil {
		return nil
	}
	x := m.index
	for i := range x.Key.Count(r.Record) {
		if m.scratch, err = x.Key.Append(m.scratch[:0], r.Record, i); err != nil {
			return err
		}
		var covered []byte
		if m.covering {
			if covered, err = tuple.Skip(m.scratch, m.columns); err != nil {
				return err
			}
		}
		key := m.scratch[:len(m.scratch)-len(covered)]
		e := entry{start: len(s.data), unique: x.Unique && (x.NullsNotDistinct || !hasNull(key))}
		s.data = append(append(s.data, prefix...), key...)
		if !e.unique {
			s.data = append(s.data, r.PrimaryKey...)
		}
		if e.middle = len(s.data); e.middle-e.start > MaxKeySize {
			return &KeySizeError{Index: x, Size: e.middle - e.start}
		}
		if x.Unique {
			s.data = append(s.data, r.PrimaryKey...)
		}
		s.data = append(s.data, covered...)
		e.end = len(s.data)
		if _, repeated := s.find(s.key(e)); !repeated {
			s.list = append(s.list, e)
		}
	}
	return nil
}

func hasNull(key []byte) bool {
	for e, rest, err := tuple.Next(key); err == nil; e, rest, err = tuple.Next(rest) {
		if isNull(e) {
			return true
		}
	}
	return false
}

func countElements(key []byte) (n int) {
	for _, rest, err := tuple.Next(key); err == nil; _, rest, err = tuple.Next(rest) {
		n++
	}
	return n
}

// Entry is an entry of a value index. Each part is a tuple.
type Entry struct{ Key, PrimaryKey, Covered []byte }

// HasNull reports whether any element of the entry's key is null.
func (e Entry) HasNull() bool { return hasNull(e.Key) }

// entryLayout takes the entries of a value index apart.
type entryLayout struct {
	columns, primaryColumns int
	unique                  bool
}

func layoutOf(t *RecordType, x *Index) entryLayout {
	return entryLayout{keyColumns(x.Key), t.PrimaryKey.Columns(), x.Unique}
}

func (l entryLayout) parse(key, value []byte) (Entry, error) {
	rest, err := tuple.Skip(key, l.columns)
	e := Entry{Key: key[:len(key)-len(rest)], PrimaryKey: rest, Covered: value}
	if l.unique && err == nil {
		e.Covered, err = tuple.Skip(value, l.primaryColumns)
		e.PrimaryKey = value[:len(value)-len(e.Covered)]
	}
	if err != nil {
		return Entry{}, corrupt("bad index entry", key)
	}
	return e, nil
}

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

type valueMaintainer struct {
	index    *Index
	tuples   tuples
	old, new entries
	// toggled, if set, is told of each key that comes or goes.
	toggled func(space *Space, key []byte, delta int64) error
}

func newValueMaintainer(x *Index) *valueMaintainer {
	return &valueMaintainer{index: x, tuples: newTuples(x.Key, keyColumns(x.Key))}
}

// Update implements Maintainer.
func (m *valueMaintainer) Update(space *Space, old, new Indexed) error {
	if err := m.compute(&m.old, space.Prefix, old); err != nil {
		return err
	}
	if err := m.compute(&m.new, space.Prefix, new); err != nil {
		return err
	}
	return diff(&m.old, &m.new, func(before, after *entry) (err error) {
		var key []byte
		var delta int64
		switch {
		case after == nil && before.unique:
			key, delta, err = m.old.key(before), -1, space.Release(m.old.key(before))
		case after == nil:
			key, delta, err = m.old.key(before), -1, space.Txn.Clear(m.old.key(before))
		case before != nil:
			return space.Txn.Set(m.new.key(after), m.new.value(after))
		default:
			if key, delta = m.new.key(after), 1; after.unique {
				err = m.claim(space, key)
			}
			if err == nil {
				err = space.Txn.Set(key, m.new.value(after))
			}
		}
		if err != nil || m.toggled == nil {
			return err
		}
		return m.toggled(space, key, delta)
	})
}

func (m *valueMaintainer) claim(space *Space, key []byte) error {
	value, taken, err := space.Claim(key)
	if !taken {
		return err
	}
	other, err := layoutOf(m.index).parse(key[len(space.Prefix):], value)
	if err != nil {
		return err
	}
	return &DuplicateError{Index: m.index, PrimaryKey: bytes.Clone(other.PrimaryKey)}
}

// compute fills s with the entries of r. A key that r yields twice counts once.
func (m *valueMaintainer) compute(s *entries, prefix []byte, r Indexed) error {
	s.reset()
	x := m.index
	for i := range m.tuples.count(r.Record) {
		key, covered, err := m.tuples.get(r.Record, i)
		if err != nil {
			return err
		}
		unique := x.Unique && (x.NullsNotDistinct || !hasNull(key))
		inKey, inValue := r.PrimaryKey, r.PrimaryKey
		if unique {
			inKey = nil
		} else if !x.Unique {
			inValue = nil
		}
		e, err := s.add(x, prefix, key, inKey)
		if err != nil {
			return err
		}
		e.unique = unique
		s.extend(inValue)
		s.extend(covered)
	}
	s.sort()
	s.dropRepeats()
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
	columns, covered int
	unique           bool
}

func layoutOf(x *Index) entryLayout {
	return entryLayout{keyColumns(x.Key), x.Key.Columns() - keyColumns(x.Key), x.Unique}
}

func (l entryLayout) parse(key, value []byte) (Entry, error) {
	rest, err := tuple.Skip(key, l.columns)
	e := Entry{Key: key[:len(key)-len(rest)], PrimaryKey: rest, Covered: value}
	if l.unique && err == nil {
		if e.Covered = nil; l.covered > 0 {
			e.Covered, err = tuple.Skip(value, countElements(value)-l.covered)
		}
		e.PrimaryKey = value[:len(value)-len(e.Covered)]
	}
	if err != nil {
		return Entry{}, corrupt("bad index entry", key)
	}
	return e, nil
}

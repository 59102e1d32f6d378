package recordlayer

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// The aggregate indexes have one key for each group (see [GroupBy]), and change
// it by an atomic mutation, so their writers neither wait nor conflict. Every
// tuple of a record counts, even if it repeats. A [Cursor] reads them.
const (
	// CountIndex counts tuples.
	CountIndex = "count"
	// CountNonNullIndex counts those that have no null after the group.
	CountNonNullIndex = "count_non_null"
	// CountUpdatesIndex counts how often a record has come to yield a tuple that
	// it did not before. It never goes down.
	CountUpdatesIndex = "count_updates"
	// SumIndex adds up the one column after the group, an integer or null. It
	// wraps around at 64 bits.
	SumIndex = "sum"
	// MaxEverIndex keeps the greatest tuple without a null that has ever followed the group.
	MaxEverIndex = "max_ever"
	// MinEverIndex keeps the least.
	MinEverIndex = "min_ever"
)

const totalSize = 8

// Total returns the current count or sum. A group whose total is zero has no key.
func (c *Cursor) Total() (int64, error) {
	if len(c.value) != totalSize {
		return 0, corrupt("bad total", c.key)
	}
	return int64(binary.LittleEndian.Uint64(c.value)), nil
}

type sumMaintainer struct {
	index  *Index
	tuples tuples
	// terms has a number for each tuple, under the key of its group.
	terms, previous entries
}

func newSumMaintainer(x *Index) (Maintainer, error) {
	if x.Type == SumIndex && x.Key.Columns() != keyColumns(x.Key)+1 {
		return nil, fmt.Errorf("%w: sum index %d needs one column after its group", ErrInvalidMetadata, x.ID)
	}
	return &sumMaintainer{index: x, tuples: newTuples(x.Key, keyColumns(x.Key))}, nil
}

// Update implements Maintainer.
func (m *sumMaintainer) Update(space *Space, old, new Indexed) error {
	m.terms.reset()
	if err := m.collect(space.Prefix, old.Record, -1); err != nil {
		return err
	}
	if m.index.Type == CountUpdatesIndex {
		m.terms, m.previous = m.previous, m.terms
		m.terms.reset()
	}
	if err := m.collect(space.Prefix, new.Record, 1); err != nil {
		return err
	}
	m.terms.sort()
	for group := range m.terms.runs {
		var delta int64
		for i := range group {
			if !m.yieldedBefore(&group[i]) {
				delta += group[i].number
			}
		}
		if delta == 0 {
			continue
		}
		var operand [totalSize]byte
		binary.LittleEndian.PutUint64(operand[:], uint64(delta))
		if err := space.mutate(kv.AddOrClear, m.terms.key(&group[0]), operand[:]); err != nil {
			return err
		}
	}
	return nil
}

func (m *sumMaintainer) yieldedBefore(e *entry) bool {
	return slices.ContainsFunc(m.previous.list, func(p entry) bool {
		return bytes.Equal(m.previous.data[p.start:p.end], m.terms.data[e.start:e.end])
	})
}

func (m *sumMaintainer) collect(prefix []byte, r Record, sign int64) error {
	for i := range m.tuples.count(r) {
		group, rest, err := m.tuples.get(r, i)
		if err != nil {
			return err
		}
		term := sign
		switch kind := m.index.Type; {
		case (kind == CountNonNullIndex || kind == SumIndex) && hasNull(rest):
			continue
		case kind == SumIndex && tuple.Element(rest).Kind() != tuple.Int:
			return fmt.Errorf("%w: sum index %d is given %s, which is no integer", ErrInvalidMetadata, m.index.ID, tuple.Format(rest))
		case kind == SumIndex:
			term *= tuple.Element(rest).Int()
		}
		e, err := m.terms.add(m.index, prefix, group)
		if err != nil {
			return err
		}
		e.number = term
		m.terms.extend(rest)
	}
	return nil
}

type extremeMaintainer struct {
	index    *Index
	tuples   tuples
	mutation kv.Mutation
	entry    entries
}

func newExtremeMaintainer(x *Index) (Maintainer, error) {
	if x.Key.Columns() == keyColumns(x.Key) {
		return nil, fmt.Errorf("%w: %s index %d needs a column after its group", ErrInvalidMetadata, x.Type, x.ID)
	}
	m := &extremeMaintainer{index: x, tuples: newTuples(x.Key, keyColumns(x.Key)), mutation: kv.ByteMax}
	if x.Type == MinEverIndex {
		m.mutation = kv.ByteMin
	}
	return m, nil
}

// Update implements Maintainer.
func (m *extremeMaintainer) Update(space *Space, _, new Indexed) error {
	for i := range m.tuples.count(new.Record) {
		group, rest, err := m.tuples.get(new.Record, i)
		if err != nil {
			return err
		}
		if hasNull(rest) {
			continue
		}
		m.entry.reset()
		e, err := m.entry.add(m.index, space.Prefix, group)
		if err == nil {
			err = space.mutate(m.mutation, m.entry.key(e), rest)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// mutate applies a mutation. In a private storage it gives a new key a plain
// value, so that the commit has nothing to work out.
func (s *Space) mutate(m kv.Mutation, key, operand []byte) error {
	if s.private {
		if _, ok, err := s.newest(key); err != nil {
			return err
		} else if !ok {
			return s.Txn.Set(key, operand)
		}
	}
	return s.Txn.Mutate(m, key, operand)
}

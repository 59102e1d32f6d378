package recordlayer

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// VersionIndex lists the records of each group in the order of the commits that
// last changed them, for a [Feed] to read. Its key expression is the group. A
// record that leaves a group stays listed there as deleted, until TrimChanges.
//
//	group, incarnation, versionstamp, primary key  →  whether it is deleted
//	f5, group, primary key                         →  incarnation, versionstamp
const VersionIndex = "version"

var (
	// ErrChangesTrimmed means that a feed would miss deletes that have been forgotten.
	ErrChangesTrimmed = errors.New("recordlayer: changes after that position have been trimmed")
	// ErrBadPosition means that bytes are not the position of a change.
	ErrBadPosition = errors.New("recordlayer: malformed position")
)

var listedLive, listedDeleted = tuple.AppendBool(nil, false), tuple.AppendBool(nil, true)

type versionMaintainer struct {
	index    *Index
	tuples   tuples
	old, new entries
	// stamp is the incarnation and an empty versionstamp, as of txn.
	txn               *kv.Txn
	store             Store
	stamp, key, other []byte
}

func newVersionMaintainer(x *Index) (Maintainer, error) {
	if keyColumns(x.Key) != x.Key.Columns() {
		return nil, fmt.Errorf("%w: all columns of version index %d are its group", ErrInvalidMetadata, x.ID)
	}
	return &versionMaintainer{index: x, tuples: newTuples(x.Key, x.Key.Columns())}, nil
}

// Update implements Maintainer.
func (m *versionMaintainer) Update(space *Space, old, new Indexed) error {
	if err := cmp.Or(m.prepare(space), m.compute(&m.old, old), m.compute(&m.new, new)); err != nil {
		return err
	}
	// The old entries have no value, so every key counts as changed.
	return diff(&m.old, &m.new, func(before, after *entry) error {
		if after == nil {
			return m.list(space, m.old.key(before), old.PrimaryKey, listedDeleted)
		}
		return m.list(space, m.new.key(after), new.PrimaryKey, listedLive)
	})
}

func (m *versionMaintainer) prepare(space *Space) error {
	if m.txn == space.Txn && bytes.Equal(m.store.prefix, space.Store.prefix) {
		return nil
	}
	incarnation, err := space.Store.incarnation(space.Txn)
	if err == nil {
		m.txn, m.store = space.Txn, space.Store
		m.stamp = tuple.AppendVersionstamp(tuple.AppendUint(m.stamp[:0], incarnation), [tuple.VersionstampSize]byte{})
	}
	return err
}

// compute fills s with the groups of r, each followed by its primary key.
func (m *versionMaintainer) compute(s *entries, r Indexed) error {
	s.reset()
	for i := range m.tuples.count(r.Record) {
		group, _, err := m.tuples.get(r.Record, i)
		if err == nil {
			_, err = s.add(m.index, group, r.PrimaryKey)
		}
		if err != nil {
			return err
		}
		if s == &m.new {
			s.extend(listedLive)
		}
	}
	s.sort()
	s.dropRepeats()
	return nil
}

// list moves a record to the end of a group. The record's lock guards both its keys.
func (m *versionMaintainer) list(space *Space, member, primaryKey, value []byte) error {
	group := member[:len(member)-len(primaryKey)]
	listing := func(stamp []byte) []byte {
		m.key = append(append(append(append(m.key[:0], space.Prefix...), group...), stamp...), primaryKey...)
		return m.key
	}
	m.other = within(m.other[:0], space.Prefix, stampSpace, member)
	earlier, listed, err := space.newest(m.other)
	// A listing that awaits its versionstamp is simply written again.
	if listed && !awaitsStamp(earlier) {
		err = space.Txn.Clear(listing(earlier))
	}
	if err != nil {
		return err
	}
	offset := len(m.stamp) - tuple.VersionstampSize
	if err := space.Txn.SetStampedKey(listing(m.stamp), len(space.Prefix)+len(group)+offset, value); err != nil {
		return err
	}
	return space.Txn.SetStampedValue(m.other, m.stamp, offset)
}

func awaitsStamp(stamp []byte) bool {
	return len(stamp) > tuple.VersionstampSize && stamp[len(stamp)-tuple.VersionstampSize] == 0xff
}

func (s Store) incarnation(txn *kv.Txn) (uint64, error) {
	snap, err := txn.Latest()
	if err != nil {
		return 0, err
	}
	value, _, err := s.Cell(headerStorage, incarnationCell).Get(snap)
	n, _ := binary.Uvarint(value)
	return n, err
}

// Reincarnate puts the store's future changes after all its past ones, whatever
// their commit versions. Call it when the store's keys have been copied from
// another cluster, before any record is written.
func (s Store) Reincarnate(txn *kv.Txn) error {
	n, err := s.incarnation(txn)
	if err != nil {
		return err
	}
	return s.Cell(headerStorage, incarnationCell).Set(txn, binary.AppendUvarint(nil, n+1))
}

// RecordVersion returns the version of the commit that last wrote a record of a
// Versioned type, or 0 if there is none yet.
func (s Store) RecordVersion(snap kv.Snapshot, t *RecordType, primaryKey []byte) (kv.Version, error) {
	stamp, _, err := snap.Get(within(nil, s.appendStorage(nil, t.ID), stampSpace, primaryKey), nil)
	if len(stamp) != kv.StampSize || stamp[0] == 0xff {
		return 0, err
	}
	return kv.Version(binary.BigEndian.Uint64(stamp)), nil
}

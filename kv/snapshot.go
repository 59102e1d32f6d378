package kv

import (
	"bytes"
	"slices"

	"github.com/sqld/sqld/kv/internal/writeset"
)

// Snapshot is an unchanging view: the store at one version, under the writes
// that its transaction had made when it was taken. It is valid until the
// transaction ends.
type Snapshot struct {
	txn     *Txn
	version Version
	seq     writeset.Seq
	tracked bool // reads are checked at commit
}

// Txn returns the transaction that took the snapshot.
func (s Snapshot) Txn() *Txn { return s.txn }

// Version returns the version of the store that the snapshot sees.
func (s Snapshot) Version() Version { return s.version }

// Untracked returns the same view, but what is read through it is not checked
// at commit.
func (s Snapshot) Untracked() Snapshot {
	s.tracked = false
	return s
}

// WithWrites returns a view of the same version under all the writes that the
// transaction has made so far.
func (s Snapshot) WithWrites() Snapshot {
	if session := s.txn.session; session != nil {
		s.seq = session.writes.Seq()
	}
	return s
}

// WithoutWrites returns a view of the same version as others see it.
func (s Snapshot) WithoutWrites() Snapshot {
	s.seq = 0
	return s
}

// Get returns the value of a key, appended to buf[:0], and whether it has one.
func (s Snapshot) Get(key, buf []byte) (value []byte, ok bool, err error) {
	if err := s.txn.check(); err != nil {
		return buf[:0], false, err
	}
	value, ok, err = s.get(key)
	return append(buf[:0], value...), ok, err
}

// get returns a value that is borrowed until the next read.
func (s Snapshot) get(key []byte) (value []byte, ok bool, err error) {
	session := s.txn.session
	own, written, err := session.writes.Get(key, s.seq)
	if err != nil || !inKeyspace(key) {
		return nil, false, err
	}
	if !written || own.Kind == kindMutations {
		if s.tracked {
			session.reads.addKey(key)
		}
		version := s.version
		if s.txn.claims != nil && !s.tracked {
			version = s.txn.settledVersion(key, version)
		}
		if value, ok, err = session.reader.Get(version, key); err != nil {
			return nil, false, err
		}
	}
	if written {
		value, ok = valueAfter(own, value, ok)
	}
	return value, ok, nil
}

// Lookups is a batch of keys to read together, and then their values. The zero
// value is empty, and a batch that is used again allocates nothing.
type Lookups struct {
	data  []byte
	items []lookup
	order []int32
}

type lookup struct {
	key, value extent
	found      bool
}

// extent locates bytes in a buffer that may yet move.
type extent struct{ begin, end int }

func (e extent) in(data []byte) []byte { return data[e.begin:e.end:e.end] }

// store appends b to data and returns where it went.
func store(data *[]byte, b []byte) extent {
	begin := len(*data)
	*data = append(*data, b...)
	return extent{begin, len(*data)}
}

// Reset empties the batch.
func (l *Lookups) Reset() { l.data, l.items = l.data[:0], l.items[:0] }

// Add appends a copy of key.
func (l *Lookups) Add(key []byte) { l.items = append(l.items, lookup{key: store(&l.data, key)}) }

// Len returns the number of keys.
func (l *Lookups) Len() int { return len(l.items) }

// Key returns the i-th key added, borrowed until Reset.
func (l *Lookups) Key(i int) []byte { return l.items[i].key.in(l.data) }

// Value returns what GetBatch found for the i-th key, borrowed until Reset.
func (l *Lookups) Value(i int) (value []byte, ok bool) {
	return l.items[i].value.in(l.data), l.items[i].found
}

// missing returns the positions of the keys that have not been found, in ascending order of key.
func (l *Lookups) missing() []int32 {
	l.order = l.order[:0]
	for i := range l.items {
		if !l.items[i].found {
			l.order = append(l.order, int32(i))
		}
	}
	slices.SortFunc(l.order, func(a, b int32) int { return bytes.Compare(l.Key(int(a)), l.Key(int(b))) })
	return l.order
}

// GetBatch reads all the keys of the batch. They may be in any order and may
// repeat: it reads them in the order that the engine serves fastest.
func (s Snapshot) GetBatch(l *Lookups) error {
	if err := s.txn.check(); err != nil {
		return err
	}
	s.prefetch(l.Len(), l.Key, false)
	for i := range l.items {
		l.items[i].found = false
	}
	if p := s.peeker(l.Len()); p != nil {
		p.Peek(s.version, l.Len(), l.Key, func(i int, value []byte) bool {
			if item := &l.items[i]; s.accept(l.Key(i)) {
				item.value, item.found = store(&l.data, value), true
			}
			return true
		})
	}
	var previous *lookup
	for _, i := range l.missing() {
		item := &l.items[i]
		key := item.key.in(l.data)
		if previous != nil && bytes.Equal(key, previous.key.in(l.data)) {
			item.value, item.found = previous.value, previous.found
			continue
		}
		value, ok, err := s.get(key)
		if err != nil {
			return err
		}
		item.value, item.found, previous = store(&l.data, value), ok, item
	}
	return nil
}

package keyspace

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"sync"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// Path is a place in a key space. It is immutable, and safe for concurrent use.
type Path struct {
	space *space
	steps []step
}

// step is a name to be interned, or else its encoding.
type step struct {
	name    string
	encoded []byte
}

type space struct {
	db     *kv.DB
	prefix []byte

	mu      sync.Mutex
	numbers map[string][]byte
}

// Beside the paths, the root has the numbers of the names, and the last number given.
const (
	namesKey   = -1
	counterKey = -2
)

// Root returns the root of the key space under a tuple, which may be empty.
func Root(db *kv.DB, prefix []byte) Path {
	return Path{space: &space{db: db, prefix: slices.Clip(bytes.Clone(prefix)), numbers: map[string][]byte{}}}
}

// Dir steps down by a name of which there are few, such as that of an application.
func (p Path) Dir(name string) Path { return p.then(step{name: name}) }

// Int steps down by a number, such as a user's.
func (p Path) Int(n int64) Path {
	return p.then(step{encoded: tuple.AppendInt(tuple.AppendInt(nil, 0), n)})
}

// Text steps down by a string that is kept as it is.
func (p Path) Text(s string) Path { return p.then(step{encoded: tuple.AppendString(nil, s)}) }

func (p Path) then(s step) Path { return Path{p.space, append(slices.Clip(p.steps), s)} }

// Prefix returns the prefix of the store at the path. A name that is new gets
// its number in a transaction of its own.
func (p Path) Prefix(ctx context.Context) ([]byte, error) {
	key, err := p.resolve(ctx)
	return tuple.AppendNull(key), err
}

// Range returns the keys of all stores at and beneath the path, as for kv.Txn.ClearRange.
func (p Path) Range(ctx context.Context) (kv.Range, error) {
	if len(p.steps) == 0 {
		return kv.Range{}, errors.New("keyspace: the root's range would include the numbers of its names")
	}
	key, err := p.resolve(ctx)
	if err != nil {
		return kv.Range{}, err
	}
	return kv.Range{Begin: key, End: tuple.PrefixEnd(key)}, nil
}

func (p Path) resolve(ctx context.Context) (key []byte, err error) {
	key = bytes.Clone(p.space.prefix)
	for _, s := range p.steps {
		if s.encoded == nil {
			if s.encoded, err = p.space.intern(ctx, s.name); err != nil {
				return nil, err
			}
		}
		key = append(key, s.encoded...)
	}
	return key, nil
}

// intern returns the number of a name, as a tuple.
func (s *space) intern(ctx context.Context, name string) (number []byte, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if number = s.numbers[name]; number != nil {
		return number, nil
	}
	key, counter := tuple.AppendString(tuple.AppendInt(s.prefix, namesKey), name), tuple.AppendInt(s.prefix, counterKey)
	_, err = s.db.Transact(ctx, func(txn *kv.Txn) error {
		snap, err := txn.Snapshot()
		if err != nil {
			return err
		}
		var known bool
		if number, known, err = snap.Get(key, nil); known || err != nil {
			return err
		}
		stored, _, err := snap.Get(counter, nil)
		if err != nil {
			return err
		}
		last, _ := binary.Uvarint(stored)
		number = tuple.AppendUint(nil, last+1)
		return cmp.Or(txn.Set(key, number), txn.Set(counter, binary.AppendUvarint(nil, last+1)))
	})
	if err == nil {
		s.numbers[name] = number
	}
	return number, err
}

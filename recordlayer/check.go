package recordlayer

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// Fault is a way in which an index can disagree with its records.
type Fault uint8

const (
	// MissingEntry is an entry that a record calls for, and that is not there.
	MissingEntry Fault = iota
	// StrayEntry is an entry that no record calls for.
	StrayEntry
	// WrongValue is an entry whose value the records contradict.
	WrongValue
	// WrongRank is a key from which a RankIndex miscounts its entries.
	WrongRank
)

// CheckIndex holds x, as snap sees it, against a fresh build from the same
// records, which snap's transaction has written to the storage fresh and need
// never commit. report borrows the tuple of each fault.
//
// An index that remembers what is gone may have more than the fresh one, but
// nothing that contradicts it. One of a registered type must have the same tuples.
func (s Store) CheckIndex(ctx context.Context, snap kv.Snapshot, x *Index, fresh StorageID, report func(f Fault, key []byte)) error {
	c := indexCheck{ctx, indexCopy{snap.WithoutWrites(), s.appendStorage(nil, x.ID)}, indexCopy{snap, s.appendStorage(nil, fresh)}, report}
	switch x.Type {
	case RankIndex:
		return c.ranks()
	case TextIndex:
		return c.join(&bunchedPairs{storedPairs: c.stored.pairs(nil)}, &bunchedPairs{storedPairs: c.fresh.pairs(nil)}, c.same)
	case VersionIndex:
		return c.versions(x.Key.Columns())
	case CountUpdatesIndex:
		return c.bounded(func(stored, fresh []byte) bool {
			return len(stored) == totalSize && binary.LittleEndian.Uint64(stored) >= binary.LittleEndian.Uint64(fresh)
		})
	case MaxEverIndex:
		return c.bounded(func(stored, fresh []byte) bool { return bytes.Compare(stored, fresh) >= 0 })
	case MinEverIndex:
		return c.bounded(func(stored, fresh []byte) bool { return len(stored) > 0 && bytes.Compare(stored, fresh) <= 0 })
	}
	return c.join(c.stored.pairs(nil), c.fresh.pairs(nil), c.same)
}

type indexCheck struct {
	ctx           context.Context
	stored, fresh indexCopy
	report        func(Fault, []byte)
}

type indexCopy struct {
	snap   kv.Snapshot
	prefix []byte
}

// meeting is a key, and what each copy has for it.
type meeting struct {
	key, stored, fresh []byte
	inStored, inFresh  bool
}

func (m meeting) agrees() bool { return m.inStored && m.inFresh && bytes.Equal(m.stored, m.fresh) }

// join visits each key of either side, in order.
func (c indexCheck) join(stored, fresh pairs, visit func(meeting) error) error {
	defer stored.Close()
	defer fresh.Close()
	hasStored, hasFresh := stored.Next(), fresh.Next()
	for n := 1; ; n++ {
		if err := cmp.Or(stored.Err(), fresh.Err()); err != nil || !hasStored && !hasFresh {
			return err
		}
		if n%cancelInterval == 0 && c.ctx.Err() != nil {
			return context.Cause(c.ctx)
		}
		m := meeting{inStored: hasStored, inFresh: hasFresh}
		if hasStored && hasFresh {
			order := bytes.Compare(stored.Key(), fresh.Key())
			m.inStored, m.inFresh = order <= 0, order >= 0
		}
		if m.inStored {
			m.key, m.stored = stored.Key(), stored.Value()
		}
		if m.inFresh {
			m.key, m.fresh = fresh.Key(), fresh.Value()
		}
		if err := visit(m); err != nil {
			return err
		}
		if m.inStored {
			hasStored = stored.Next()
		}
		if m.inFresh {
			hasFresh = fresh.Next()
		}
	}
}

func (c indexCheck) same(m meeting) error {
	switch {
	case !m.inStored:
		c.report(MissingEntry, m.key)
	case !m.inFresh:
		c.report(StrayEntry, m.key)
	case !m.agrees():
		c.report(WrongValue, m.key)
	}
	return nil
}

// bounded checks an index for whose values the present records only set a bound.
func (c indexCheck) bounded(within func(stored, fresh []byte) bool) error {
	return c.join(c.stored.pairs(nil), c.fresh.pairs(nil), func(m meeting) error {
		if !m.inStored {
			c.report(MissingEntry, m.key)
		} else if m.inFresh && !within(m.stored, m.fresh) {
			c.report(WrongValue, m.key)
		}
		return nil
	})
}

// ranks relies on the levels being a function of the entries alone.
func (c indexCheck) ranks() error {
	err := c.join(c.stored.pairs(nil), c.fresh.pairs(nil), c.same)
	for number := 1; number <= rankLevels && err == nil; number++ {
		level := levelPrefix(nil, number)
		err = c.join(c.stored.pairs(level), c.fresh.pairs(level), func(m meeting) error {
			if !m.agrees() {
				c.report(WrongRank, m.key)
			}
			return nil
		})
	}
	return err
}

// versions demands one listing of each member of a group, which is live if the
// fresh copy has the member. It reports members: a group, and then a primary key.
func (c indexCheck) versions(columns int) error {
	err := c.join(c.stored.pairs([]byte{stampSpace}), c.fresh.pairs([]byte{stampSpace}), func(m meeting) error {
		primaryKey, malformed := tuple.Skip(m.key, columns)
		group := m.key[:len(m.key)-len(primaryKey)]
		listing, listed, err := c.stored.snap.Get(slices.Concat(c.stored.prefix, group, m.stored, primaryKey), nil)
		switch {
		case err != nil:
		case malformed != nil:
			c.report(StrayEntry, m.key)
		case !m.inStored || !listed:
			c.report(MissingEntry, m.key)
		case !m.inFresh && bytes.Equal(listing, listedLive):
			c.report(StrayEntry, m.key)
		case !bytes.Equal(listing, tuple.AppendBool(nil, !m.inFresh)):
			c.report(WrongValue, m.key)
		}
		return err
	})
	if err != nil {
		return err
	}
	listings := c.stored.pairs(nil)
	defer listings.Close()
	for listings.Next() && c.ctx.Err() == nil {
		key := listings.Key()
		position, malformed := tuple.Skip(key, columns)
		_, primaryKey, ok := parsePosition(position)
		member := slices.Concat(key[:len(key)-len(position)], primaryKey)
		stamp, _, err := c.stored.snap.Get(within(nil, c.stored.prefix, stampSpace, member), nil)
		if err != nil {
			return err
		}
		if malformed != nil || !ok || !bytes.Equal(stamp, position[:len(position)-len(primaryKey)]) {
			c.report(StrayEntry, member)
		}
	}
	return cmp.Or(listings.Err(), context.Cause(c.ctx))
}

// pairs is what a check reads of a copy, in key order.
type pairs interface {
	Next() bool
	Key() []byte
	Value() []byte
	Err() error
	Close()
}

// storedPairs are the keys under a prefix, without that.
type storedPairs struct {
	*kv.Iterator
	prefixSize int
}

// pairs reads the tuples of the storage, or those of a space within it.
func (c indexCopy) pairs(space []byte) storedPairs {
	begin := slices.Concat(c.prefix, space)
	return storedPairs{c.snap.Scan(kv.Range{Begin: begin, End: slices.Concat(begin, lastKey)}, kv.ScanOptions{NoCache: true}), len(begin)}
}

func (p storedPairs) Key() []byte { return p.Iterator.Key()[p.prefixSize:] }

// bunchedPairs takes bunches apart, since their bounds depend on the order of the writes.
type bunchedPairs struct {
	storedPairs
	bunch bunch
}

func (p *bunchedPairs) Next() bool {
	for !p.bunch.next() {
		if p.bunch.err != nil || !p.storedPairs.Next() {
			return false
		}
		// A search goes by the key of the bunch, so that must be its first pair's.
		first := p.storedPairs.Key()
		p.bunch.open(first, p.storedPairs.Value())
		if p.bunch.next() && bytes.Equal(p.bunch.key, first) {
			return true
		}
		p.bunch.rest, p.bunch.err = nil, corrupt("bad bunch", first)
	}
	return true
}

func (p *bunchedPairs) Key() []byte   { return p.bunch.key }
func (p *bunchedPairs) Value() []byte { return p.bunch.value }
func (p *bunchedPairs) Err() error    { return cmp.Or(p.bunch.err, p.storedPairs.Err()) }

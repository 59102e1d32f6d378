package recordlayer

import (
	"bytes"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// Ranking is a RankIndex as a snapshot sees it. Its answers take logarithmic
// time, besides a pass over what the snapshot's own transaction has changed.
type Ranking struct {
	snap   kv.Snapshot
	prefix []byte
}

// Ranking returns the view of a rank index.
func (s Store) Ranking(snap kv.Snapshot, x *Index) Ranking {
	return Ranking{snap, s.appendStorage(nil, x.ID)}
}

// Rank returns the number of entries whose keys are less than key, which may be
// any bound of a Range.
func (r Ranking) Rank(key []byte) (rank int64, err error) {
	if bytes.Compare(key, lastKey) > 0 {
		key = lastKey
	}
	var node []byte
	for number := rankLevels; number > 0; number-- {
		l := openLevel(r.snap, r.prefix, number, false)
		var width int64
		for l.aim(node, key); l.it.Next(); width = l.count() {
			node, rank = append(node[:0], l.key()...), rank+width
		}
		if l.it.Close(); l.it.Err() != nil {
			return 0, l.it.Err()
		}
	}
	notes, entries := openNotes(r.snap, r.prefix), openLevel(r.snap, r.prefix, 0, false)
	defer notes.it.Close()
	defer entries.it.Close()
	own, err := notes.sum(nil, node)
	if err != nil {
		return 0, err
	}
	rest, err := entries.sum(node, key)
	return rank + own + rest, err
}

// Count returns the number of entries in a range.
func (r Ranking) Count(keys Range) (int64, error) {
	end := keys.End
	if keys.only {
		end = tuple.PrefixEnd(keys.Begin)
	} else if end == nil {
		end = lastKey
	}
	before, err := r.Rank(keys.Begin)
	if err != nil {
		return 0, err
	}
	upTo, err := r.Rank(end)
	return max(upTo-before, 0), err
}

// Select returns the key of the entry that n others come before, as the Begin of
// a Range, or false if there is none.
func (r Ranking) Select(n int64) (key []byte, ok bool, err error) {
	notes := openNotes(r.snap, r.prefix)
	defer notes.it.Close()
	for number := rankLevels; number > 0 && err == nil; number-- {
		key, n, err = r.advance(number, notes, key, n)
	}
	if err != nil || n < 0 {
		return nil, false, err
	}
	entries := openLevel(r.snap, r.prefix, 0, false)
	defer entries.it.Close()
	for entries.aim(key, lastKey); entries.it.Next(); n-- {
		if n == 0 {
			return bytes.Clone(entries.key()), true, nil
		}
	}
	return nil, false, entries.it.Err()
}

// advance goes along a level from a node, past at most n entries. It returns
// the node that it reaches, and how many are still to be passed.
func (r Ranking) advance(number int, notes *level, node []byte, n int64) ([]byte, int64, error) {
	l := openLevel(r.snap, r.prefix, number, false)
	defer l.it.Close()
	var width int64
	for l.aim(node, lastKey); l.it.Next(); width = l.count() {
		own, err := notes.sum(node, l.key())
		if err != nil || width+own > n {
			return node, n, err
		}
		node, n = append(node[:0], l.key()...), n-width-own
	}
	return node, n, l.it.Err()
}

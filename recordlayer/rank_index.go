package recordlayer

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/sqld/sqld/kv"
)

// RankIndex is a ValueIndex that also counts its entries, in a skip list, so
// that a [Ranking] finds one by its place in logarithmic time.
//
//	level 2   head:7 ───────────────────────────
//	level 1   head:2 ──── c:3 ──────── f:2 ─────
//	entries       a   b   c   d   e    f   g
//
// A node counts the entries from its key up to the next node of its level. A
// hash of an entry's key says how many levels have a node for it. Nodes are
// shared by all writers, so a transaction only notes which keys come and go,
// and counts again around them when it commits.
const RankIndex = "rank"

const (
	rankLevels = 5
	// Each level has a node for one in 1<<rankBits of those beneath it.
	rankBits = 4
)

// height returns the highest level that has a node for a key. It decides what is
// stored, so it can never change. The head's key is empty.
func height(key []byte) int {
	if len(key) == 0 {
		return rankLevels
	}
	h := uint64(14695981039346656037)
	for _, b := range key {
		h = (h ^ uint64(b)) * 1099511628211
	}
	h = (h ^ h>>32) * 0x9e3779b97f4a7c15
	return min(bits.LeadingZeros64(h)/rankBits, rankLevels)
}

func newRankMaintainer(x *Index) (Maintainer, error) {
	if keyColumns(x.Key) == 0 {
		return nil, fmt.Errorf("%w: rank index %d has no column", ErrInvalidMetadata, x.ID)
	}
	m := newValueMaintainer(x)
	var note, value []byte
	m.toggled = func(space *Space, key []byte, delta int64) error {
		space.Settle(recountLevels)
		note = ScratchKey(note[:0], space.Prefix, key[len(space.Prefix):])
		earlier, err := space.Txn.Scratch(note)
		if err != nil {
			return err
		}
		sum, _ := binary.Varint(earlier)
		value = binary.AppendVarint(value[:0], sum+delta)
		return space.Txn.SetScratch(note, value)
	}
	return m, nil
}

// level reads the keys of one level, or the entries, or a transaction's notes.
type level struct {
	prefix  []byte
	entries bool
	it      *kv.Iterator
	bounds  kv.Range
}

func levelPrefix(prefix []byte, number int) []byte {
	if number == 0 {
		return prefix
	}
	return within(nil, prefix, levelSpace, []byte{byte(number)})
}

func openLevel(snap kv.Snapshot, prefix []byte, number int, reverse bool) *level {
	none := kv.Range{Begin: prefix, End: prefix}
	return &level{prefix: levelPrefix(prefix, number), entries: number == 0, it: snap.Scan(none, kv.ScanOptions{Reverse: reverse})}
}

func openNotes(snap kv.Snapshot, prefix []byte) *level {
	notes := ScratchKey(nil, prefix, nil)
	return &level{prefix: notes, it: snap.Untracked().Scan(kv.Range{Begin: notes, End: notes}, kv.ScanOptions{})}
}

// lastKey is beyond every tuple.
var lastKey = []byte{chunkSpace}

func (l *level) aim(begin, end []byte) {
	l.bounds.Begin = append(append(l.bounds.Begin[:0], l.prefix...), begin...)
	l.bounds.End = append(append(l.bounds.End[:0], l.prefix...), end...)
	l.it.Reset(l.bounds)
}

func (l *level) key() []byte { return l.it.Key()[len(l.prefix):] }

func (l *level) count() int64 {
	if l.entries {
		return 1
	}
	n, _ := binary.Varint(l.it.Value())
	return n
}

// sum adds up the counts of a range.
func (l *level) sum(begin, end []byte) (n int64, err error) {
	for l.aim(begin, end); l.it.Next(); {
		n += l.count()
	}
	return n, l.it.Err()
}

// recountLevels brings the nodes up to date with the entries, from the bottom up.
func recountLevels(txn *kv.Txn, prefix []byte) error {
	for number := 1; number <= rankLevels; number++ {
		snap, err := txn.Latest()
		if err != nil {
			return err
		}
		r := recount{
			txn: txn, number: number, prefix: levelPrefix(prefix, number),
			back: openLevel(snap, prefix, number-1, true), ahead: openLevel(snap, prefix, number-1, false),
		}
		notes := openNotes(snap, prefix)
		err = r.around(notes)
		for _, l := range [...]*level{notes, r.back, r.ahead} {
			l.it.Close()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// recount writes the nodes of one level from the level beneath.
type recount struct {
	txn         *kv.Txn
	number      int
	prefix      []byte
	back, ahead *level
	// node is the key being counted. The nodes before it are done.
	node, key []byte
}

func (r *recount) around(notes *level) error {
	for notes.aim(nil, lastKey); notes.it.Next(); {
		key, delta := notes.key(), notes.count()
		var err error
		if delta < 0 && height(key) >= r.number {
			err = r.write(key, 0)
		}
		if err == nil && delta != 0 && bytes.Compare(key, r.node) > 0 {
			err = r.cover(key)
		}
		if err != nil {
			return err
		}
		if delta > 0 && bytes.Equal(key, r.node) {
			// A new node has ended the last count, and needs one of its own.
			if err := r.countFrom(key); err != nil {
				return err
			}
		}
	}
	return notes.it.Err()
}

// cover counts the node before key, and the one at key if there is one.
func (r *recount) cover(key []byte) error {
	for r.back.aim(r.node, key); r.back.it.Next(); {
		if height(r.back.key()) >= r.number {
			r.node = append(r.node[:0], r.back.key()...)
			break
		}
	}
	if err := r.back.it.Err(); err != nil {
		return err
	}
	return r.countFrom(key)
}

// countFrom writes the nodes from r.node up to and including key, and moves on to the next.
func (r *recount) countFrom(key []byte) error {
	var n int64
	for r.ahead.aim(r.node, lastKey); r.ahead.it.Next(); n += r.ahead.count() {
		next := r.ahead.key()
		if height(next) < r.number || bytes.Equal(next, r.node) {
			continue
		}
		if err := r.write(r.node, n); err != nil {
			return err
		}
		if r.node, n = append(r.node[:0], next...), 0; bytes.Compare(next, key) > 0 {
			return nil
		}
	}
	err := cmp.Or(r.ahead.it.Err(), r.write(r.node, n))
	r.node = append(r.node[:0], lastKey...)
	return err
}

// write sets a node, or removes one that counts nothing.
func (r *recount) write(node []byte, count int64) error {
	r.key = append(append(r.key[:0], r.prefix...), node...)
	if count == 0 {
		return r.txn.Clear(r.key)
	}
	var value [binary.MaxVarintLen64]byte
	return r.txn.Set(r.key, binary.AppendVarint(value[:0], count))
}

package writeset

import (
	"bytes"
	"io"
	"math"
	"sort"

	"github.com/sqld/sqld/kv/internal/span"
)

// Seq numbers the writes of a buffer from 1.
type Seq = uint64

const maxSeq Seq = math.MaxUint64

// Kind says what a write does. The caller defines all kinds but Clear.
type Kind uint8

// Clear deletes a key. A cleared range reads as a Clear of each of its keys.
const Clear Kind = 0

// Entry is one write.
type Entry struct {
	Key, Value []byte
	Seq        Seq
	Kind       Kind
}

// File holds a run. Closing it deletes it.
type File interface {
	io.Writer
	io.ReaderAt
	io.Closer
}

// Spill says when and where a buffer leaves memory.
type Spill struct {
	Limit  int // bytes
	Create func() (File, error)
}

// Buffer is the writes of one transaction. It is not safe for concurrent use.
type Buffer struct {
	spill Spill
	seq   Seq
	size  int64
	list  *skipList
	runs  []*run
	// streak, if set, takes the writes in place of the list. ascended counts the bytes
	// of the list's latest writes that came in order.
	streak                 *runWriter
	ascended, shortStreaks int
	// highest is the greatest key of any run, and probes counts the runs asked for a key, less what merges have cost.
	highest []byte
	probes  int
	// retired runs were merged into another, and stay open for their iterators.
	retired []*run
	clears  span.Set
	undone  []seqRange // ascending and disjoint
	// outcome is what Outcomes lends, here so that a commit need not allocate one.
	outcome Outcome
}

type seqRange struct{ after, upTo Seq }

// New returns an empty buffer.
func New(spill Spill) *Buffer { return &Buffer{spill: spill, list: newSkipList(0)} }

// Seq returns the number of the last write.
func (b *Buffer) Seq() Seq { return b.seq }

// Size returns the bytes of all keys and values written, even if undone.
func (b *Buffer) Size() int64 { return b.size }

// Empty reports whether every write has been undone.
func (b *Buffer) Empty() bool {
	return b.seq == 0 || (len(b.undone) == 1 && b.undone[0] == seqRange{0, b.seq})
}

// Clears returns the cleared ranges, stamped with their numbers.
func (b *Buffer) Clears() span.Set { return b.clears }

// Put records a write. If it fails, the buffer is as it was.
func (b *Buffer) Put(kind Kind, key, value []byte) (err error) {
	if due := b.streakIsDue(); due || b.list.size() > b.spill.Limit && !b.list.empty() {
		// They may lie in the list that is about to be overwritten.
		key, value = bytes.Clone(key), bytes.Clone(value)
		if err = b.flush(); err == nil && due {
			b.streak, err = b.newRunWriter()
		}
	}
	added := false
	if b.streak != nil {
		added, err = b.extendStreak(kind, key, value)
	}
	if err != nil {
		return err
	}
	b.seq++
	b.size += int64(len(key) + len(value))
	if !added {
		b.watchOrder(key, value)
		b.list.insert(Entry{key, value, b.seq, kind})
	}
	return nil
}

// ClearRange records the deletion of a range that is not empty.
func (b *Buffer) ClearRange(begin, end []byte) {
	b.seq++
	b.clears = b.clears.Add(begin, end, b.seq)
}

// Undo voids the writes after seq.
func (b *Buffer) Undo(seq Seq) {
	if seq >= b.seq {
		return
	}
	if c := b.clears; c.Stamped(seq, maxSeq) {
		b.clears = c.Remove(c[0].Begin, c[len(c)-1].End, seq+1, maxSeq)
	}
	n := len(b.undone)
	for ; n > 0 && b.undone[n-1].upTo >= seq; n-- {
		seq = min(seq, b.undone[n-1].after)
	}
	b.undone = append(b.undone[:n], seqRange{seq, b.seq})
}

func (b *Buffer) isUndone(seq Seq) bool {
	if len(b.undone) == 0 {
		return false
	}
	i := sort.Search(len(b.undone), func(i int) bool { return b.undone[i].upTo >= seq })
	return i < len(b.undone) && b.undone[i].after < seq
}

// Reset empties the buffer and deletes its files.
func (b *Buffer) Reset() {
	if b.seq == 0 {
		return
	}
	b.endStreak()
	for _, r := range append(b.runs, b.retired...) {
		r.close()
	}
	b.list.reset()
	*b = Buffer{spill: b.spill, list: b.list}
}

// Get returns the last write to key among those up to seq.
func (b *Buffer) Get(key []byte, seq Seq) (e Entry, ok bool, err error) {
	if seq == 0 {
		return Entry{}, false, nil
	}
	cleared := b.clears.Find(key).Newest(seq)
	err = b.History(key, cleared, seq, func(last Entry) bool {
		e, ok = last, true
		return false
	})
	if !ok && cleared > 0 {
		return Entry{Key: key, Seq: cleared}, true, err
	}
	return e, ok, err
}

// WrittenAfter reports whether a write after seq touches key.
func (b *Buffer) WrittenAfter(key []byte, seq Seq) (bool, error) {
	if seq >= b.seq {
		return false, nil
	}
	found := b.clears.Find(key).Newest(maxSeq) > seq
	err := b.History(key, seq, b.seq, func(Entry) bool {
		found = true
		return false
	})
	return found, err
}

// History visits the writes to key between two numbers, newest first, until
// visit returns false. It leaves out cleared ranges.
func (b *Buffer) History(key []byte, after, upTo Seq, visit func(Entry) bool) error {
	if l := b.list; l.first <= upTo {
		for n := l.newest(key, upTo); n != none; n = l.older(n) {
			e := l.entry(n)
			if e.Seq <= after || (!b.isUndone(e.Seq) && !visit(e)) {
				return nil
			}
		}
	}
	if b.endStreakAround(key); len(b.runs) == 0 || bytes.Compare(key, b.highest) > 0 {
		return nil
	}
	b.probes += len(b.runs)
	hash := hashKey(key)
	for i := len(b.runs) - 1; i >= 0 && b.runs[i].last > after; i-- {
		r := b.runs[i]
		if r.first > upTo {
			continue
		}
		if may, err := r.mayHold(key, hash); err != nil {
			return err
		} else if !may {
			continue
		}
		c := &r.probe
		for ok := c.seek(key, upTo); ok && bytes.Equal(c.entry().Key, key); ok = c.next() {
			e := c.entry()
			if e.Seq <= after || (!b.isUndone(e.Seq) && !visit(e)) {
				return nil
			}
		}
		if c.failure != nil {
			return c.failure
		}
	}
	return nil
}

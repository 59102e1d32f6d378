package writeset

import (
	"bytes"

	"github.com/sqld/sqld/kv/internal/span"
)

// stepsBeforeSeek is how many entries of one key are stepped over before the
// rest are skipped with a seek.
const stepsBeforeSeek = 8

// Iterator returns, for each key of a range, the last write up to some number.
// Later writes to the buffer do not disturb it.
type Iterator struct {
	buffer     *Buffer
	seq        Seq
	all        []*source
	merge      merge
	begin, end []byte
	clears     span.Set // those that meet the range
	err        error
}

// Iterate returns an iterator over the writes up to seq. It needs a Reset.
func (b *Buffer) Iterate(seq Seq, reverse bool) *Iterator {
	return &Iterator{buffer: b, seq: seq, all: b.sources(seq), merge: merge{reverse: reverse}}
}

// Reset aims the iterator at a range, which it borrows.
func (it *Iterator) Reset(begin, end []byte) {
	it.begin, it.end = begin, end
	it.clears = it.buffer.clears.Overlap(begin, end)
	it.merge.sources = it.merge.sources[:0]
	for _, s := range it.all {
		if c, ok := s.cursor.(*runCursor); ok &&
			(bytes.Compare(c.run.firstKey, end) >= 0 || bytes.Compare(c.run.lastKey(), begin) < 0) {
			continue
		}
		var ok bool
		if it.merge.reverse {
			s.seek(end, maxSeq)
			ok = it.settleBackward(s, s.prev())
		} else {
			ok = it.settleForward(s, s.seek(begin, it.seq))
		}
		if ok {
			it.merge.sources = append(it.merge.sources, s)
		}
	}
	it.merge.init()
}

// MeetsClear reports whether any part of the range was cleared.
func (it *Iterator) MeetsClear() bool { return it.clears.Stamped(0, it.seq) }

// ClearOver returns the cleared fragment that holds key, or nil.
func (it *Iterator) ClearOver(key []byte) *span.Fragment {
	if len(it.clears) > 0 {
		if f := it.clears.Find(key); f.Newest(it.seq) > 0 {
			return f
		}
	}
	return nil
}

// Err returns the error that made Next stop, if any.
func (it *Iterator) Err() error { return it.err }

// Next returns the write to the next key, skipping those that were followed by
// the clearing of their range.
func (it *Iterator) Next() (Entry, bool) {
	m := &it.merge
	for len(m.sources) > 0 && it.err == nil {
		e := m.sources[0].head
		for more := true; more; more = len(m.sources) > 0 && bytes.Equal(m.sources[0].head.Key, e.Key) {
			m.advanced(it.leaveKey(m.sources[0]))
		}
		if len(it.clears) == 0 || it.clears.Find(e.Key).Newest(it.seq) < e.Seq {
			return e, true
		}
	}
	return Entry{}, false
}

// leaveKey moves a source from its head to the next key that has a write to show.
func (it *Iterator) leaveKey(s *source) bool {
	if it.merge.reverse {
		return it.settleBackward(s, backOver(s, s.head.Key))
	}
	ok := s.next()
	for steps := 0; ok && bytes.Equal(s.entry().Key, s.head.Key); steps++ {
		if steps < stepsBeforeSeek {
			ok = s.next()
		} else {
			ok = s.seek(s.head.Key, 0)
		}
	}
	return it.settleForward(s, ok)
}

// backOver moves from an entry of key to the last entry of the key before.
func backOver(s *source, key []byte) bool {
	for range stepsBeforeSeek {
		if !s.prev() {
			return false
		}
		if !bytes.Equal(s.entry().Key, key) {
			return true
		}
	}
	s.seek(key, maxSeq)
	return s.prev()
}

func (it *Iterator) shows(e Entry) bool { return e.Seq <= it.seq && !it.buffer.isUndone(e.Seq) }

// settleForward moves on to the first entry to show, and makes it the head.
func (it *Iterator) settleForward(s *source, ok bool) bool {
	for ; ok; ok = s.next() {
		if s.head = s.entry(); bytes.Compare(s.head.Key, it.end) >= 0 {
			return false
		}
		if it.shows(s.head) {
			return true
		}
	}
	return it.ranOut(s)
}

// settleBackward is like settleForward, from the oldest entry of a key.
func (it *Iterator) settleBackward(s *source, ok bool) bool {
	for ok {
		oldest := s.entry()
		if bytes.Compare(oldest.Key, it.begin) < 0 {
			return false
		}
		if oldest.Seq <= it.seq && it.findHead(s, oldest) {
			return true
		}
		ok = backOver(s, oldest.Key)
	}
	return it.ranOut(s)
}

// findHead looks for the newest entry to show among those of one key, and
// leaves the cursor on an entry of that key.
func (it *Iterator) findHead(s *source, oldest Entry) bool {
	s.seek(oldest.Key, it.seq)
	for s.err() == nil {
		if s.head = s.entry(); it.shows(s.head) {
			return true
		}
		if s.head.Seq == oldest.Seq {
			break
		}
		s.next()
	}
	return false
}

func (it *Iterator) ranOut(s *source) bool {
	if it.err == nil {
		it.err = s.err()
	}
	return false
}

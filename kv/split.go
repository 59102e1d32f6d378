package kv

import (
	"bytes"
	"encoding/binary"
)

// Fork returns the same view in a new transaction, which another goroutine may
// use and must end. It returns false if the view is more than a version: if it
// shows the transaction's own writes, or its reads are checked at commit. It
// also does so in a shared store, whose scans wait for the network and not for a core.
func (s Snapshot) Fork() (Snapshot, bool) {
	if s.seq > 0 || s.tracked || s.txn.claims != nil || s.txn.check() != nil {
		return Snapshot{}, false
	}
	txn := s.txn.db.Begin(RepeatableRead)
	txn.session.reader.Share(s.version)
	txn.first = s.version
	return Snapshot{txn: txn, version: s.version}, true
}

// Splitter cuts a range into consecutive parts of about equal size, which can
// be read side by side. Between them they hold every key that its snapshot sees.
type Splitter struct {
	snapshot Snapshot
	// pending has the ranges that are left, the next one last.
	pending []portion
}

// portion is a range with the number of parts that it is due.
type portion struct {
	Range
	parts float64
	// small says that the range is within so few blocks that their sizes tell nothing of its halves.
	small bool
}

const smallRange = 256 << 10

// Split returns a splitter that aims at the given number of parts.
func (s Snapshot) Split(r Range, parts int) *Splitter {
	r = r.bounded()
	return &Splitter{s, []portion{{Range{bytes.Clone(r.Begin), bytes.Clone(r.End)}, float64(parts), false}}}
}

// Next returns the next part, or false after the last.
func (s *Splitter) Next() (Range, bool, error) {
	if len(s.pending) == 0 {
		return Range{}, false, nil
	}
	p := s.pending[len(s.pending)-1]
	s.pending = s.pending[:len(s.pending)-1]
	for p.parts > 1.5 {
		middle, err := s.middle(p.Range)
		if middle == nil || err != nil {
			return p.Range, true, err
		}
		low, high := Range{p.Begin, middle}, Range{middle, p.End}
		share := 0.5
		if !p.small {
			if share, p.small, err = s.share(low, high); err != nil {
				return Range{}, false, err
			}
		}
		s.pending = append(s.pending, portion{high, p.parts * (1 - share), p.small})
		p = portion{low, p.parts * share, p.small}
	}
	return p.Range, true, nil
}

// share estimates how much of two ranges is in the first. Keys that are not yet
// in files count as evenly spread.
func (s *Splitter) share(low, high Range) (_ float64, small bool, _ error) {
	db := s.snapshot.txn.db
	lowSize, err := db.DiskUsage(low)
	if err != nil {
		return 0, false, err
	}
	highSize, err := db.DiskUsage(high)
	if lowSize+highSize < smallRange {
		return 0.5, true, err
	}
	return float64(lowSize) / float64(lowSize+highSize), false, err
}

// middle returns a key that has some of a range's keys on either side, or nil if it has fewer than two.
func (s *Splitter) middle(r Range) ([]byte, error) {
	var ends [2][]byte
	for i := range ends {
		it := s.snapshot.Scan(r, ScanOptions{Reverse: i == 1})
		if it.Next() {
			ends[i] = bytes.Clone(it.Key())
		}
		if it.Close(); it.Err() != nil {
			return nil, it.Err()
		}
	}
	first, last := ends[0], ends[1]
	if bytes.Equal(first, last) {
		return nil, nil
	}
	shared := 0
	for shared < len(first) && first[shared] == last[shared] {
		shared++
	}
	var low, high [8]byte
	copy(low[:], first[shared:])
	copy(high[:], last[shared:])
	a, b := binary.BigEndian.Uint64(low[:]), binary.BigEndian.Uint64(high[:])
	if b-a < 2 {
		return last, nil
	}
	return binary.BigEndian.AppendUint64(last[:shared:shared], a+(b-a)/2), nil
}

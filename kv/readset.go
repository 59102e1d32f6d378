package kv

import (
	"bytes"
	"slices"
)

const (
	// maxReadRanges bounds the memory of a read set. Beyond it, neighbouring
	// ranges are joined, which may cause a conflict but never hides one.
	maxReadRanges = 1 << 16
	// keptReadRanges is how much room a session keeps between transactions.
	keptReadRanges = 256
)

// readSet has the ranges that a transaction's commit depends on.
type readSet struct {
	ranges []Range
	data   []byte // the newest of the chunks that ranges point into
}

// AddReadConflict makes the commit fail with ErrConflict if another commit
// after the transaction's first snapshot wrote to the range. It works at every
// isolation level, and takes the first snapshot if there is none.
func (t *Txn) AddReadConflict(r Range) error {
	if _, err := t.Snapshot(); err != nil {
		return err
	}
	t.session.reads.add(r.bounded())
	return nil
}

// HasRead reports whether the commit depends on a key.
func (t *Txn) HasRead(key []byte) bool {
	return t.session != nil && slices.ContainsFunc(t.session.reads.ranges, func(r Range) bool { return r.Contains(key) })
}

func (rs *readSet) addKey(key []byte) {
	rs.reserve(len(key) + 1)
	begin := len(rs.data)
	rs.data = appendSuccessor(rs.data, key)
	end := slices.Clip(rs.data[begin:])
	rs.push(Range{end[:len(key)], end})
}

func (rs *readSet) add(r Range) {
	if r.empty() {
		return
	}
	rs.reserve(len(r.Begin) + len(r.End))
	begin, end := store(&rs.data, r.Begin), store(&rs.data, r.End)
	rs.push(Range{begin.in(rs.data), end.in(rs.data)})
}

func (rs *readSet) reserve(n int) {
	if cap(rs.data)-len(rs.data) < n {
		rs.data = make([]byte, 0, max(n, 2048))
	}
}

func (rs *readSet) push(r Range) {
	rs.ranges = append(rs.ranges, r)
	if len(rs.ranges) >= maxReadRanges {
		rs.coarsen()
	}
}

// merged sorts the ranges, and joins those that touch.
func (rs *readSet) merged() []Range {
	slices.SortFunc(rs.ranges, func(a, b Range) int { return bytes.Compare(a.Begin, b.Begin) })
	rs.join(func(a, b Range) bool { return bytes.Compare(b.Begin, a.End) <= 0 })
	return rs.ranges
}

func (rs *readSet) join(joinable func(a, b Range) bool) {
	joined := rs.ranges[:0]
	for _, r := range rs.ranges {
		last := len(joined) - 1
		if last < 0 || !joinable(joined[last], r) {
			joined = append(joined, r)
		} else if bytes.Compare(r.End, joined[last].End) > 0 {
			joined[last].End = r.End
		}
	}
	clear(rs.ranges[len(joined):])
	rs.ranges = joined
}

// coarsen at least halves the set, by closing the narrowest gaps: those whose
// two sides share the longest prefix.
func (rs *readSet) coarsen() {
	if ranges := rs.merged(); len(ranges) > maxReadRanges/2 {
		shared := make([]int, len(ranges)-1)
		for i := range shared {
			shared[i] = sharedPrefix(ranges[i].End, ranges[i+1].Begin)
		}
		slices.Sort(shared)
		median := shared[len(shared)/2]
		rs.join(func(a, b Range) bool { return sharedPrefix(a.End, b.Begin) >= median })
	}
	// A few surviving ranges would keep every old chunk alive.
	old := rs.ranges
	*rs = readSet{}
	for _, r := range old {
		rs.add(r)
	}
}

func sharedPrefix(a, b []byte) int {
	n := 0
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}

func (rs *readSet) reset() {
	if cap(rs.ranges) > keptReadRanges {
		rs.ranges = nil
	}
	clear(rs.ranges)
	rs.ranges, rs.data = rs.ranges[:0], rs.data[:0]
}

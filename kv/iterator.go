package kv

import (
	"bytes"

	"github.com/sqld/sqld/kv/internal/writeset"
)

// ReadLevel says which commits count as having happened.
type ReadLevel uint8

const (
	// Durable commits have been synced. No crash takes them back.
	Durable ReadLevel = iota
	// Applied commits also include those still waiting for their sync.
	Applied
)

// ScanOptions tunes a scan. The zero value reads forward.
type ScanOptions struct {
	// Reverse reads from the end of the range to its beginning.
	Reverse bool
	// Level, if Applied, makes the scan read the newest applied version instead
	// of the snapshot's. It stays at that version from then on.
	Level ReadLevel
	// ReadAhead is how many bytes the engine may fetch before they are asked
	// for. It is a hint, and zero leaves it to the engine.
	ReadAhead int
	// NoCache hints that what is read is not worth keeping in memory.
	NoCache bool
}

// Iterator reads a range of a snapshot.
//
//	it := snapshot.Scan(r, kv.ScanOptions{})
//	defer it.Close()
//	for it.Next() {
//		use(it.Key(), it.Value())
//	}
//	return it.Err()
//
// Next and Key and Value touch nothing shared, so several iterators may be
// advanced by goroutines of their own while their transaction does nothing else.
type Iterator struct {
	snapshot   Snapshot
	reverse    bool
	cursor     Cursor // nil once closed
	key, value []byte
	err        error
	index      int // in the session's open iterators

	bounds Range // what is left to read since the last Reset or Seek
	state  iteratorState
	own    *overlay // nil if the snapshot has no writes
	// merging is false if no write touches the range, which is then read
	// straight from the cursor.
	merging bool
	room    [64]byte // for bounds that are short
}

type iteratorState uint8

const (
	beforeFirst iteratorState = iota
	onRow
	afterLast
)

// Scan returns an iterator over a range. The end of the transaction closes it,
// if Close has not.
func (s Snapshot) Scan(r Range, opts ScanOptions) *Iterator {
	it := &Iterator{snapshot: s, reverse: opts.Reverse, state: afterLast}
	if it.err = s.txn.check(); it.err != nil {
		return it
	}
	session := s.txn.session
	if opts.Level == Applied {
		if it.snapshot.version, it.err = session.reader.Newest(Applied); it.err != nil {
			return it
		}
	}
	it.cursor = session.reader.Scan(it.snapshot.version, opts)
	it.index = len(session.open)
	session.open = append(session.open, it)
	if s.seq > 0 {
		it.own = &overlay{writes: session.writes.Iterate(s.seq, opts.Reverse)}
	}
	it.bounds = Range{it.room[:0:32], it.room[32:32]}
	it.Reset(r)
	return it
}

// Reset starts over with another range, which is cheaper than another Scan.
func (it *Iterator) Reset(r Range) {
	if it.cursor == nil || it.err != nil {
		return
	}
	it.track()
	r = r.bounded()
	it.bounds.Begin = append(it.bounds.Begin[:0], r.Begin...)
	it.bounds.End = append(it.bounds.End[:0], r.End...)
	it.restart()
}

// Seek skips ahead, so that Next returns the first key at or beyond key in the
// direction of the scan. It fails with ErrInvalidSeek, and does nothing, unless
// key is in the range and beyond the last one returned.
func (it *Iterator) Seek(key []byte) error {
	if it.cursor == nil || it.err != nil {
		return it.failure()
	}
	if !it.bounds.Contains(key) || (it.state == onRow && it.compare(key, it.key) <= 0) {
		return ErrInvalidSeek
	}
	if it.state == afterLast {
		return nil
	}
	it.track()
	if it.reverse {
		it.bounds.End = appendSuccessor(it.bounds.End[:0], key)
	} else {
		it.bounds.Begin = append(it.bounds.Begin[:0], key...)
	}
	it.restart()
	return nil
}

func (it *Iterator) restart() {
	it.key, it.value = nil, nil
	if it.bounds.empty() {
		it.state = afterLast
		return
	}
	it.state = beforeFirst
	it.cursor.Reset(it.bounds)
	it.merging = it.own != nil && it.own.reset(it.bounds)
}

// compare orders keys in the direction of the scan.
func (it *Iterator) compare(a, b []byte) int {
	if it.reverse {
		return bytes.Compare(b, a)
	}
	return bytes.Compare(a, b)
}

// Next moves to the next pair, and reports whether there is one.
func (it *Iterator) Next() bool {
	if it.state == afterLast {
		return false
	}
	var ok bool
	switch {
	case it.snapshot.txn.db.closed.Load():
		it.err = ErrClosed
	case it.merging:
		it.key, it.value, ok = it.nextMerged()
	default:
		it.key, it.value, ok = it.cursor.Next()
	}
	if ok {
		it.state = onRow
		return true
	}
	it.state = afterLast
	if it.err == nil {
		it.err = it.cursor.Err()
	}
	return false
}

// Key returns the current key, borrowed until the iterator moves or closes.
func (it *Iterator) Key() []byte { return it.key }

// Value returns the current value, borrowed like the key.
func (it *Iterator) Value() []byte { return it.value }

// Err returns the error that made Next stop, if any. That is ErrExpired if the
// transaction ended first, and ErrClosed if the store was closed.
func (it *Iterator) Err() error { return it.err }

func (it *Iterator) failure() error {
	if it.err != nil {
		return it.err
	}
	return ErrExpired
}

// Close frees the iterator. It may be called again, and after the transaction.
func (it *Iterator) Close() { it.stop(nil) }

func (it *Iterator) stop(cause error) {
	if it.cursor == nil {
		return
	}
	it.track()
	if it.err == nil {
		it.err = cause
	}
	it.cursor.Close()
	it.cursor, it.own, it.key, it.value, it.state = nil, nil, nil, nil, afterLast

	session := it.snapshot.txn.session
	last := len(session.open) - 1
	session.open[it.index] = session.open[last]
	session.open[it.index].index = it.index
	session.open[last] = nil
	session.open = session.open[:last]
}

// track adds to the read set as much of the range as the caller has seen.
func (it *Iterator) track() {
	if !it.snapshot.tracked || it.state == beforeFirst {
		return
	}
	seen := it.bounds
	switch {
	case it.state == afterLast:
	case it.reverse:
		seen.Begin = it.key
	default:
		seen.End = appendSuccessor(nil, it.key)
	}
	it.snapshot.txn.session.reads.add(seen)
}

// overlay is the state of a merge of buffered writes with the engine's rows.
// Each side advances only when it is next needed, as that ends the loan of its
// current bytes.
type overlay struct {
	writes     *writeset.Iterator
	write      writeset.Entry
	key, value []byte

	hasWrite, needWrite bool
	hasRow, needRow     bool
}

// reset reports whether any write touches the range.
func (o *overlay) reset(r Range) bool {
	o.writes.Reset(r.Begin, r.End)
	o.write, o.hasWrite = o.writes.Next()
	o.needWrite, o.needRow = false, true
	return o.hasWrite || o.writes.MeetsClear() || o.writes.Err() != nil
}

func (it *Iterator) nextMerged() (key, value []byte, ok bool) {
	o := it.own
	for {
		if o.needWrite {
			o.write, o.hasWrite = o.writes.Next()
		}
		if o.needRow {
			o.key, o.value, o.hasRow = it.nextUncleared()
			if !o.hasRow && it.cursor.Err() != nil {
				return nil, nil, false
			}
		}
		if it.err = o.writes.Err(); it.err != nil || (!o.hasWrite && !o.hasRow) {
			return nil, nil, false
		}
		var order int // of the write against the row
		switch {
		case !o.hasRow:
			order = -1
		case !o.hasWrite:
			order = 1
		default:
			order = it.compare(o.write.Key, o.key)
		}
		o.needWrite, o.needRow = order <= 0, order >= 0
		if order > 0 {
			return o.key, o.value, true
		}
		if value, ok := valueAfter(o.write, o.value, order == 0); ok {
			return o.write.Key, value, true
		}
	}
}

// nextUncleared returns the engine's next row, leaping over the ranges that the
// transaction has cleared.
func (it *Iterator) nextUncleared() (key, value []byte, ok bool) {
	for {
		if key, value, ok = it.cursor.Next(); !ok {
			return nil, nil, false
		}
		cleared := it.own.writes.ClearOver(key)
		if cleared == nil {
			return key, value, true
		}
		rest := Range{cleared.End, it.bounds.End}
		if it.reverse {
			rest = Range{it.bounds.Begin, cleared.Begin}
		}
		if rest.empty() {
			return nil, nil, false
		}
		it.cursor.Reset(rest)
	}
}

package kv

import (
	"bytes"
	"slices"
	"sync"

	"github.com/sqld/sqld/kv/tuple"
)

// Batches start small, so that a caller who stops early wastes little, and grow,
// since sorted lookups cost the less the closer they lie.
const (
	firstMappedBatch = 4
	maxMappedBatch   = 16384
	maxSharedBatch   = 1024 // there the order of lookups gains nothing
	mappedBatchBytes = 4 << 20
)

// MappedOptions tunes a mapped range. The limits count from the last Reset, and
// zero sets none.
type MappedOptions struct {
	// ScanOptions apply to the primary range; Level, to the lookups too.
	ScanOptions
	// Limit bounds the number of primary pairs.
	Limit int
	// ByteLimit stops the iterator once it has returned that many bytes of keys
	// and values. The results of one pair are never cut short.
	ByteLimit int
}

// MappedIterator reads a primary range and, for each of its pairs, what a
// [Mapper] leads to. Unlike an [Iterator], it must stay on the goroutine of its
// transaction.
type MappedIterator struct {
	snapshot  Snapshot
	opts      MappedOptions
	mapping   mapping
	primary   *Iterator
	secondary *Iterator // serves range lookups
	err       error

	bounds      Range
	last        []byte // the primary key last returned
	rows, bytes int    // returned so far
	drained     bool   // the primary range has nothing beyond the batch
	finished    bool   // all of it has been returned

	*mappedRoom // nil once closed
	next        int
	batchSize   int
	// shared is how much of data and found the whole batch uses. What lies
	// beyond belongs to the current row alone.
	sharedData, sharedFound int
}

// mappedRoom holds a batch. All its extents are in data.
type mappedRoom struct {
	data    []byte
	batch   []mappedRow
	found   []pairExtent
	order   []int32
	results []KeyValue
	end     []byte
}

var mappedRooms = sync.Pool{New: func() any { return new(mappedRoom) }}

type pairExtent struct{ key, value extent }

type mappedRow struct {
	pairExtent
	target   extent
	results  extent // in found
	resolved bool
}

// MappedRange returns an iterator over a range and what the mapper makes of each
// pair. It sees the transaction's own writes on both sides.
func (s Snapshot) MappedRange(r Range, m *Mapper, opts MappedOptions) *MappedIterator {
	primary := s.Scan(r, opts.ScanOptions)
	primary.follow(m)
	it := &MappedIterator{snapshot: primary.snapshot, opts: opts, mapping: mapping{Mapper: m}, primary: primary}
	it.mappedRoom = mappedRooms.Get().(*mappedRoom)
	it.restart(r)
	return it
}

// Reset starts over with another range, which is cheaper than another MappedRange.
func (it *MappedIterator) Reset(r Range) {
	if it.mappedRoom != nil {
		it.primary.Reset(r)
		it.restart(r)
	}
}

func (it *MappedIterator) restart(r Range) {
	r = r.bounded()
	it.bounds.Begin = append(it.bounds.Begin[:0], r.Begin...)
	it.bounds.End = append(it.bounds.End[:0], r.End...)
	it.batch, it.next, it.batchSize = it.batch[:0], 0, firstMappedBatch
	it.rows, it.bytes, it.drained, it.finished = 0, 0, false, false
}

// Next moves to the next primary pair, and reports whether there is one.
func (it *MappedIterator) Next() bool {
	if it.err != nil || it.finished || it.mappedRoom == nil {
		return false
	}
	if it.err = it.snapshot.txn.check(); it.err != nil {
		return false
	}
	if (it.opts.Limit > 0 && it.rows >= it.opts.Limit) || (it.opts.ByteLimit > 0 && it.bytes >= it.opts.ByteLimit) {
		it.finished = it.drained && it.next == len(it.batch)
		return false
	}
	if it.next == len(it.batch) {
		if it.err = it.fill(); it.err != nil {
			return false
		}
		if it.finished = len(it.batch) == 0; it.finished {
			return false
		}
	}
	row := &it.batch[it.next]
	if !row.resolved {
		it.data, it.found = it.data[:it.sharedData], it.found[:it.sharedFound]
		if it.err = it.resolve(row); it.err != nil {
			return false
		}
	}
	it.next++
	it.rows++
	it.last = append(it.last[:0], it.Key()...)
	it.bytes += len(it.last) + len(it.Value())
	it.results = it.results[:0]
	for _, p := range it.found[row.results.begin:row.results.end] {
		result := KeyValue{p.key.in(it.data), p.value.in(it.data)}
		it.results = append(it.results, result)
		it.bytes += len(result.Key) + len(result.Value)
	}
	return true
}

// fill reads the next batch of primary pairs, and looks up their targets for as
// long as the results fit in memory: first those at hand, then the rest in key order.
func (it *MappedIterator) fill() error {
	it.data, it.batch, it.found, it.order, it.next = it.data[:0], it.batch[:0], it.found[:0], it.order[:0], 0
	size := it.batchSize
	if it.opts.Limit > 0 {
		size = min(size, it.opts.Limit-it.rows)
	}
	for len(it.batch) < size && len(it.data) < mappedBatchBytes/2 {
		if it.drained = !it.primary.Next(); it.drained {
			break
		}
		key, value := it.primary.Key(), it.primary.Value()
		row := mappedRow{pairExtent: pairExtent{store(&it.data, key), store(&it.data, value)}}
		begin := len(it.data)
		var err error
		if it.data, err = it.mapping.appendTarget(it.data, key, value); err != nil {
			return err
		}
		row.target = extent{begin, len(it.data)}
		it.batch = append(it.batch, row)
	}
	if err := it.primary.Err(); err != nil {
		return err
	}
	it.peek()
	for i := range it.batch {
		if !it.batch[i].resolved {
			it.order = append(it.order, int32(i))
		}
	}
	slices.SortFunc(it.order, func(a, b int32) int {
		return bytes.Compare(it.batch[a].target.in(it.data), it.batch[b].target.in(it.data))
	})
	if it.batchSize = min(4*it.batchSize, maxMappedBatch); it.snapshot.txn.claims != nil {
		it.batchSize = min(it.batchSize, maxSharedBatch)
	}
	it.snapshot.prefetch(len(it.batch), it.targetOf, it.mapping.isRange)
	var previous *mappedRow
	for done, i := range it.order {
		row := &it.batch[i]
		if previous != nil && bytes.Equal(row.target.in(it.data), previous.target.in(it.data)) {
			row.results, row.resolved = previous.results, true
			continue
		}
		if len(it.data) > mappedBatchBytes {
			it.batchSize = max(len(it.batch)-len(it.order)+done, 1)
			break
		}
		if err := it.resolve(row); err != nil {
			return err
		}
		previous = row
	}
	it.sharedData, it.sharedFound = len(it.data), len(it.found)
	return nil
}

func (it *MappedIterator) targetOf(i int) []byte { return it.batch[i].target.in(it.data) }

func (it *MappedIterator) peek() {
	p := it.snapshot.peeker(len(it.batch))
	if p == nil || it.mapping.isRange {
		return
	}
	p.Peek(it.snapshot.version, len(it.batch), it.targetOf, func(i int, value []byte) bool {
		if row := &it.batch[i]; it.snapshot.accept(row.target.in(it.data)) {
			row.results, row.resolved = extent{len(it.found), len(it.found) + 1}, true
			it.found = append(it.found, pairExtent{row.target, store(&it.data, value)})
		}
		return len(it.data) <= mappedBatchBytes
	})
}

func (it *MappedIterator) resolve(row *mappedRow) error {
	target, begin := row.target.in(it.data), len(it.found)
	var err error
	if it.mapping.isRange {
		err = it.findAll(target)
	} else {
		var value []byte
		var ok bool
		if value, ok, err = it.snapshot.get(target); ok {
			it.found = append(it.found, pairExtent{row.target, store(&it.data, value)})
		}
	}
	row.results, row.resolved = extent{begin, len(it.found)}, true
	return err
}

func (it *MappedIterator) findAll(prefix []byte) error {
	it.end = tuple.AppendPrefixEnd(it.end[:0], prefix)
	if r := (Range{prefix, it.end}); it.secondary == nil {
		it.secondary = it.snapshot.Scan(r, ScanOptions{NoCache: it.opts.NoCache})
	} else {
		it.secondary.Reset(r)
	}
	for it.secondary.Next() {
		it.found = append(it.found, pairExtent{store(&it.data, it.secondary.Key()), store(&it.data, it.secondary.Value())})
	}
	return it.secondary.Err()
}

// Key returns the current primary key, borrowed until the iterator moves or
// closes.
func (it *MappedIterator) Key() []byte { return it.batch[it.next-1].key.in(it.data) }

// Value returns the current primary value, borrowed like the key.
func (it *MappedIterator) Value() []byte { return it.batch[it.next-1].value.in(it.data) }

// Target returns the key or prefix that was looked up, borrowed like the key.
func (it *MappedIterator) Target() []byte { return it.batch[it.next-1].target.in(it.data) }

// Results returns what the lookup found, in ascending order, borrowed like the
// key. That is at most one pair unless the mapper ends in {...}.
func (it *MappedIterator) Results() []KeyValue { return it.results }

// Continuation returns a copy of the part of the range that lies beyond the last
// pair returned, where any transaction can go on. more is false once that part
// is known to be empty.
func (it *MappedIterator) Continuation() (rest Range, more bool) {
	rest = Range{bytes.Clone(it.bounds.Begin), bytes.Clone(it.bounds.End)}
	switch {
	case it.rows == 0:
	case it.opts.Reverse:
		rest.End = bytes.Clone(it.last)
	default:
		rest.Begin = appendSuccessor(nil, it.last)
	}
	return rest, !it.finished
}

// Err returns the error that made Next stop, if any.
func (it *MappedIterator) Err() error { return it.err }

// Close frees the iterator. It may be called again, and after the transaction.
func (it *MappedIterator) Close() {
	it.primary.Close()
	if it.secondary != nil {
		it.secondary.Close()
	}
	if it.mappedRoom != nil && cap(it.data) <= 2*mappedBatchBytes {
		mappedRooms.Put(it.mappedRoom)
	}
	it.mappedRoom = nil
}

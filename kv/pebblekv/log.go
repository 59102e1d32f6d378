package pebblekv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sqld/sqld/kv"
)

// Every commit has part 0 of its log entry. The files of a large one bring
// further parts, and a redo record that lasts until part 0 is written.
const (
	firstPart = 0
	redoPart  = math.MaxUint32

	logKeySize = 2 + 8 + 4 + 1
)

var errBadLog = fmt.Errorf("%w: malformed log entry", kv.ErrCorrupt)

func appendLogKey(dst []byte, v kv.Version, part uint32) []byte {
	dst = binary.BigEndian.AppendUint64(append(dst, 0xFF, 'l'), uint64(v))
	return append(binary.BigEndian.AppendUint32(dst, part), 0)
}

func parseLogKey(key []byte) (v kv.Version, part uint32, err error) {
	if len(key) != logKeySize {
		return 0, 0, errBadLog
	}
	return kv.Version(binary.BigEndian.Uint64(key[2:])), binary.BigEndian.Uint32(key[10:]), nil
}

// logBounds returns the keys between which lie the entries after one version
// and up to another.
func logBounds(after, upTo kv.Version) (lower, upper []byte) {
	return appendLogKey(nil, after+1, firstPart), appendLogKey(nil, upTo+1, firstPart)
}

func (e *engine) openLog(after, upTo kv.Version) (*pebble.Iterator, error) {
	lower, upper := logBounds(after, upTo)
	return e.db.NewIter(&pebble.IterOptions{LowerBound: lower, UpperBound: upper})
}

// keyList builds the value of a log entry. Each key is the size of the prefix
// that it shares with the one before, the size of the rest, and the rest.
type keyList struct{ data, last []byte }

func (l *keyList) reset() { l.data, l.last = l.data[:0], l.last[:0] }

func (l *keyList) add(key []byte) {
	shared := 0
	for n := min(len(key), len(l.last)); shared < n && key[shared] == l.last[shared]; {
		shared++
	}
	l.data = binary.AppendUvarint(binary.AppendUvarint(l.data, uint64(shared)), uint64(len(key)-shared))
	l.data, l.last = append(l.data, key[shared:]...), append(l.last[:shared], key[shared:]...)
}

// logReader walks the keys of log entries.
type logReader struct{ key []byte }

// each visits the keys of the entry that the iterator is on, until visit fails.
func (r *logReader) each(it *pebble.Iterator, visit func(key []byte) error) error {
	data, err := it.ValueAndErr()
	for r.key = r.key[:0]; len(data) > 0 && err == nil; {
		shared, n := binary.Uvarint(data)
		if n <= 0 || shared > uint64(len(r.key)) {
			return errBadLog
		}
		size, m := binary.Uvarint(data[n:])
		if m <= 0 || size > uint64(len(data)-n-m) {
			return errBadLog
		}
		data = data[n+m:]
		r.key, data = append(r.key[:shared], data[:size]...), data[size:]
		err = visit(r.key)
	}
	return err
}

// readCheck finds out whether some ranges were written to after a version. It
// is run once before the serial step, which leaves little to do within it.
type readCheck struct {
	after  kv.Version
	ranges []kv.Range // sorted and disjoint
}

// catchUp fails with kv.ErrConflict if a commit applied so far wrote to the ranges.
func (c *readCheck) catchUp(e *engine) error {
	applied := kv.Version(e.applied.Load())
	if len(c.ranges) == 0 || applied <= c.after {
		return nil
	}
	if clears := e.tombstones.Load().clears; len(clears) > 0 {
		for _, r := range c.ranges {
			if clears.Overlap(r.Begin, r.End).Stamped(uint64(c.after), uint64(applied)) {
				return kv.ErrConflict
			}
		}
	}
	it, err := e.openLog(c.after, applied)
	if err != nil {
		return err
	}
	var log logReader
	for ok := it.First(); ok && err == nil; ok = it.Next() {
		err = log.each(it, c.checkKey)
	}
	c.after = applied
	if closeErr := it.Close(); err == nil {
		err = closeErr
	}
	return classify(err)
}

func (c *readCheck) checkKey(key []byte) error {
	i := sort.Search(len(c.ranges), func(i int) bool { return bytes.Compare(c.ranges[i].End, key) > 0 })
	if i < len(c.ranges) && bytes.Compare(c.ranges[i].Begin, key) <= 0 {
		return kv.ErrConflict
	}
	return nil
}

// recoverLog returns the version of the last commit in the log, or 0, and
// finishes that commit if it was cut short after its ingestion.
func (e *engine) recoverLog() (last kv.Version, err error) {
	it, err := e.openLog(0, math.MaxInt64)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, it.Close()) }()
	if !it.Last() {
		return 0, nil
	}
	last, part, err := parseLogKey(it.Key())
	if err != nil || part != redoPart {
		return last, err
	}
	redo, err := it.ValueAndErr()
	if err != nil {
		return 0, err
	}
	b := e.db.NewBatch()
	defer b.Close()
	if err := b.SetRepr(bytes.Clone(redo)); err != nil {
		return 0, err
	}
	return last, b.Commit(pebble.Sync)
}

package pebblekv

import (
	"bytes"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sqld/sqld/kv"
)

const (
	// stepsBeforeSeek is how many revisions are stepped over before the rest of
	// their key's are skipped with a seek.
	stepsBeforeSeek = 4
	// skipsBeforeMask is how many deleted keys in a row make a cursor look for a
	// cover. Masking has a price, which scans of live keys should not pay.
	skipsBeforeMask = 16
)

// treeCursor reads a range of Pebble's tree at a version, as a kv.Cursor does.
type treeCursor struct {
	engine *engine
	// reports has it tell the collector of long runs of deleted keys.
	reports bool
	at      kv.Version
	reverse bool
	err     error

	view   view
	masked *pebble.Iterator // opened when tombstones are in the way
	it     *pebble.Iterator // one of the two

	lower, upper []byte // bare
	started      bool
	// skipped counts the deleted keys that the last Next passed.
	skipped int

	sought     []byte
	key, value []byte // copies, for reading backward
}

func (c *treeCursor) Reset(r kv.Range) {
	if c.err != nil {
		return
	}
	if c.err = c.view.refresh(c.engine, c.at); c.err != nil {
		return
	}
	c.lower, c.upper = appendBare(c.lower[:0], r.Begin), appendBare(c.upper[:0], r.End)
	c.started = false
	if clears := c.view.clears; len(clears) > 0 && clears.Overlap(r.Begin, r.End).Stamped(0, uint64(c.at)) {
		c.mask()
		return
	}
	c.it = c.view.it
	c.it.SetBounds(c.lower, c.upper)
}

// mask switches to the iterator that hides what tombstones cover.
func (c *treeCursor) mask() {
	if c.masked == nil {
		c.masked, c.err = c.engine.newMaskedIterator(c.lower, c.upper, c.at)
	} else {
		c.masked.SetBounds(c.lower, c.upper)
	}
	c.it = c.masked
}

// onPoint tells a revision from the bare start of a tombstone.
func (c *treeCursor) onPoint() bool {
	if c.it != c.masked {
		return true
	}
	hasPoint, _ := c.it.HasPointAndRange()
	return hasPoint
}

func (c *treeCursor) Next() (key, value []byte, ok bool) {
	if c.err != nil {
		return nil, nil, false
	}
	c.skipped = 0
	if c.reverse {
		return c.backward()
	}
	return c.forward()
}

func (c *treeCursor) forward() (key, value []byte, ok bool) {
	if c.started {
		ok = c.it.Valid() && c.it.NextPrefix()
	} else {
		ok, c.started = c.it.SeekGE(c.lower), true
	}
	for steps := 0; ok; {
		// NextPrefix from the start of a tombstone would skip a key that lies there.
		if !c.onPoint() {
			ok = c.it.Next()
			continue
		}
		key, v := splitVersioned(c.it.Key())
		if v > c.at {
			if steps++; steps%stepsBeforeSeek != 0 {
				ok = c.it.Next()
			} else {
				c.sought = appendVersioned(c.sought[:0], key, c.at)
				ok = c.it.SeekGE(c.sought)
			}
			continue
		}
		value, live, err := valueAt(c.it)
		if live {
			return key, value, true
		}
		if c.err = err; err != nil {
			return nil, nil, false
		}
		if c.skip(key) {
			ok = c.err == nil && c.it.SeekGE(c.sought)
		} else {
			ok = c.it.NextPrefix()
		}
	}
	return c.end()
}

// backward starts on the oldest revision of a key, and leaves the iterator on
// the oldest of the key before.
func (c *treeCursor) backward() (key, value []byte, ok bool) {
	if c.started {
		ok = c.it.Valid()
	} else {
		ok, c.started = c.it.SeekLT(c.upper), true
	}
	for ok {
		if !c.onPoint() {
			ok = c.it.Prev()
			continue
		}
		key, _ := splitVersioned(c.it.Key())
		c.key = append(c.key[:0], key...)
		live := c.climb()
		if c.err != nil || c.it.Error() != nil {
			break
		}
		if live {
			return c.key, c.value, true
		}
		if c.skip(c.key) {
			ok = c.err == nil && c.it.SeekLT(c.sought)
		} else {
			ok = c.it.Valid()
		}
	}
	return c.end()
}

// climb passes backward over the revisions of c.key, and copies the value of
// the newest that is visible.
func (c *treeCursor) climb() (live bool) {
	for steps := 0; steps < stepsBeforeSeek; steps++ {
		if c.onPoint() {
			key, v := splitVersioned(c.it.Key())
			if !bytes.Equal(key, c.key) {
				return live
			}
			if v <= c.at {
				live = c.copyValue()
			}
		}
		if c.err != nil || !c.it.Prev() {
			return live
		}
	}
	c.sought = appendVersioned(c.sought[:0], c.key, c.at)
	ok := c.it.SeekGE(c.sought)
	if ok && !c.onPoint() {
		ok = c.it.Next()
	}
	if ok && c.onPoint() {
		if key, _ := splitVersioned(c.it.Key()); bytes.Equal(key, c.key) {
			live = c.copyValue()
		}
	}
	if c.it.Error() == nil {
		c.it.SeekLT(c.sought[:len(c.key)+1])
	}
	return live
}

func (c *treeCursor) copyValue() (live bool) {
	var value []byte
	value, live, c.err = valueAt(c.it)
	c.value = append(c.value[:0], value...)
	return live
}

// skip counts a deleted key. It reports whether the cursor has switched to
// masking, and must then seek to c.sought.
func (c *treeCursor) skip(key []byte) bool {
	c.skipped++
	if c.skipped == 4*c.engine.coverSize && c.reports {
		c.engine.deletions.add(key)
	}
	if c.skipped%skipsBeforeMask != 0 || c.it == c.masked || c.view.covers.Find(key).Newest(uint64(c.at)) == 0 {
		return false
	}
	c.sought = appendBare(c.sought[:0], key)
	c.mask()
	return true
}

func (c *treeCursor) end() (key, value []byte, ok bool) {
	if c.err == nil {
		c.err = classify(c.it.Error())
	}
	return nil, nil, false
}

// rest ends a scan, and keeps the view for the next.
func (c *treeCursor) rest() {
	if c.masked != nil {
		_ = c.masked.Close() // Err has the error
	}
	c.masked, c.it, c.value = nil, nil, nil
}

func (c *treeCursor) Close() {
	c.rest()
	c.view.close()
}

package pebblekv

import (
	"bytes"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv/internal/page"
)

// cursor implements kv.Cursor. It reads its range as a series of stretches, each
// from a page or else from the tree.
type cursor struct {
	reader  *reader // takes it back
	tree    treeCursor
	pager   pager
	noCache bool

	// left is what lies beyond the present stretch.
	left kv.Range
	// long says that the scan has read enough to be likely to go on.
	long bool

	// In a page, rows are left from row on.
	page            *page.Page
	row, rows, step int
	// In the tree, read counts the rows since the last thought of a page.
	inTree bool
	read   int
}

func (c *cursor) Reset(r kv.Range) {
	c.left.Begin, c.left.End = append(c.left.Begin[:0], r.Begin...), append(c.left.End[:0], r.End...)
	c.rows, c.inTree, c.long = 0, false, false
}

func (c *cursor) Next() (key, value []byte, ok bool) {
	for c.rows == 0 {
		if c.inTree {
			if key, value, ok = c.tree.Next(); ok {
				if c.read++; c.read == c.tree.engine.pageKeys {
					c.reconsider(key)
				}
				return key, value, true
			}
			c.inTree = false
		}
		if c.tree.err != nil || bytes.Compare(c.left.Begin, c.left.End) >= 0 {
			return nil, nil, false
		}
		c.nextStretch()
	}
	key, value = c.page.Pair(c.row)
	c.row, c.rows = c.row+c.step, c.rows-1
	return key, value, true
}

// reconsider ends a stretch of the tree after key, if the cursor can afford a page.
func (c *cursor) reconsider(key []byte) {
	c.pager.earn(c.read * earnedByTreeRow)
	if c.read, c.long = 0, true; c.noCache || !c.pager.solvent() {
		return
	}
	if c.inTree = false; c.tree.reverse {
		c.left.End = append(c.left.End[:0], key...)
	} else {
		c.left.Begin = append(append(c.left.Begin[:0], key...), 0)
	}
}

// nextPage returns the page that the scan meets next, if any, and whether it does so at once.
func (c *cursor) nextPage() (_ *page.Page, holds bool) {
	if c.tree.reverse {
		return c.pager.before(c.left.End)
	}
	return c.pager.after(c.left.Begin)
}

func (c *cursor) nextStretch() {
	p, holds := c.nextPage()
	if !holds && !c.noCache && c.pager.solvent() {
		c.pager.load(c.request())
		p, holds = c.nextPage()
	}
	stretch := c.take(p, holds)
	if holds && p.Version <= uint64(c.tree.at) {
		c.enter(p, stretch)
	} else {
		c.pager.earn(earnedByTreeSeek)
		c.tree.Reset(stretch)
		c.inTree, c.read = true, 0
	}
	if c.tree.reverse {
		c.left.End = append(c.left.End[:0], stretch.Begin...)
	} else {
		c.left.Begin = append(c.left.Begin[:0], stretch.End...)
	}
}

func (c *cursor) request() pageRequest {
	switch {
	case c.tree.reverse:
		return pageRequest{justBelow(c.left.End), 2, costOfRow}
	case c.long:
		return pageRequest{c.left.Begin, 0, costOfScannedRow}
	}
	return pageRequest{c.left.Begin, 1, costOfRow}
}

// justBelow returns a key that comes before end, with few if any between them.
func justBelow(end []byte) []byte {
	key, last := bytes.Clone(end), len(end)-1
	if key[last] == 0 {
		return key[:last]
	}
	key[last]--
	return append(key, 0xFF)
}

// take returns the next stretch: through a page that holds its start, or else up to that page.
func (c *cursor) take(p *page.Page, holds bool) kv.Range {
	stretch := c.left
	if p == nil {
		return stretch
	}
	limit := p.Begin
	if holds != c.tree.reverse {
		limit = p.End
	}
	if c.tree.reverse && bytes.Compare(limit, stretch.Begin) > 0 {
		stretch.Begin = limit
	} else if !c.tree.reverse && bytes.Compare(limit, stretch.End) < 0 {
		stretch.End = limit
	}
	return stretch
}

func (c *cursor) enter(p *page.Page, stretch kv.Range) {
	first, end := p.Search(stretch.Begin), p.Search(stretch.End)
	c.page, c.row, c.rows, c.step = p, first, end-first, 1
	if c.tree.reverse {
		c.row, c.step = end-1, -1
	}
	if c.noCache {
		return
	}
	// The scan may stop anywhere in its first page.
	if c.long {
		c.pager.earn(c.rows * earnedByPageRow)
	}
	c.pager.earn(earnedByPageSeek)
	c.long = c.long || first == 0 && end == p.Len()
	p.Touch()
}

func (c *cursor) Err() error { return c.tree.err }

func (c *cursor) Close() {
	c.page, c.rows, c.inTree = nil, 0, false
	if r := c.reader; c.tree.err == nil && len(r.spare) < maxSpareCursors {
		c.tree.rest()
		r.spare = append(r.spare, c)
	} else {
		c.tree.Close()
	}
}

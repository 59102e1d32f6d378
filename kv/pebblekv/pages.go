package pebblekv

import (
	"bytes"
	"sync"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/internal/span"
	"github.com/sqld/sqld/kv/pebblekv/internal/page"
)

// A page is wasted if its range is soon written to, or never read again. So reads
// must earn the time that pages take to make: a small share of what the tree
// costs them, and a large share of what pages save them. Where pages do not pay,
// that bounds the loss; where they do, they soon multiply. The unit is about a
// nanosecond.
const (
	earnedByTreeSeek = 48
	earnedByTreeRow  = 6
	earnedByPageSeek = 512
	earnedByPageRow  = 24

	costOfPage = 4000
	// A row costs less if the scan would have read it from the tree anyway.
	costOfRow, costOfScannedRow = 96, 24
	// evictionFactor slows the turnover of a full cache.
	evictionFactor = 8
	maxCredit      = 1 << 20
)

// pager finds and makes pages for one reader or cursor.
type pager struct {
	engine *engine
	credit int
	last   *page.Page
}

func (p *pager) earn(credit int) { p.credit = min(p.credit+credit, maxCredit) }

// solvent reports whether a page may be made.
func (p *pager) solvent() bool { return p.credit >= p.engine.pageCredit }

// after returns the page that holds key, or else the next one, or nil.
func (p *pager) after(key []byte) (_ *page.Page, holds bool) {
	found, holds := p.engine.pages.Find(key, p.last)
	if holds {
		p.last = found
	}
	return found, holds
}

// before returns the page that holds the keys just below end, or else the one before, or nil.
func (p *pager) before(end []byte) (_ *page.Page, holds bool) {
	if next := p.engine.pages.After(end); next != nil && bytes.Compare(next.Begin, end) < 0 {
		return next, true
	}
	found := p.engine.pages.Before(end)
	return found, found != nil && bytes.Equal(found.End, end)
}

// pageRequest says where a page is wanted.
type pageRequest struct {
	key []byte
	// back is the share of the page, in halves, that should lie before key.
	back    int
	rowCost int
}

var pageBuilders = sync.Pool{New: func() any { return new(page.Builder) }}

// load tries to add a page to the cache. It leaves a failure to the read that
// wanted the page, which meets it again if it concerns that read's keys.
func (p *pager) load(r pageRequest) {
	e := p.engine
	steps := e.loadPage(r)
	cost := costOfPage + steps*r.rowCost
	if steps == 0 {
		cost += e.pageKeys * r.rowCost // the next try is likely to fail too
	}
	if e.pages.Full() {
		cost *= evictionFactor
	}
	p.credit -= cost
}

// loadPage returns how many steps it took through the tree.
func (e *engine) loadPage(r pageRequest) (steps int) {
	var v view
	if v.refresh(e, 0) != nil {
		return 0
	}
	defer v.close()
	gap := e.gapAt(r.key, v.tombstones)
	if !gap.Contains(r.key) {
		return 0
	}
	v.it.SetBounds(appendBare(nil, gap.Begin), appendBare(nil, gap.End))
	begin := r.key
	if r.back > 0 {
		begin, steps = stepBack(v.it, r.key, gap.Begin, r.back*e.pageKeys/2, r.back*page.MaxBytes/2)
	}
	made, taken := readPage(v.it, kv.Range{Begin: begin, End: gap.End}, e.pageKeys)
	if made == nil {
		return steps
	}
	// Commits drop pages in their serial step, so no page may enter during one, nor
	// after one that it has missed. A reader does not wait for that step, and may be in it.
	check := readCheck{v.upTo, []kv.Range{{Begin: made.Begin, End: made.End}}}
	if check.catchUp(e) == nil && e.serial.TryLock() {
		defer e.serial.Unlock()
		if e.admit(&check) == nil {
			e.pages.Add(made)
		}
	}
	return steps + taken
}

// gapAt returns the range around key that has neither pages nor tombstones. It
// does not hold key if one of those does.
func (e *engine) gapAt(key []byte, t *tombstones) kv.Range {
	gap := kv.Range{Begin: []byte{0}, End: keyspaceEnd}
	if p := e.pages.Before(key); p != nil {
		gap.Begin = p.End
	}
	if p := e.pages.After(key); p != nil {
		gap.End = p.Begin
	}
	for _, set := range []span.Set{t.clears, t.covers} {
		gap.Begin, gap.End = set.Narrow(key, gap.Begin, gap.End)
	}
	return gap
}

// stepBack returns the key that lies so many revisions or bytes before another,
// or floor if the iterator ends first.
func stepBack(it *pebble.Iterator, key, floor []byte, revisions, size int) (_ []byte, steps int) {
	reached := bytes.Clone(key)
	for ok := it.SeekLT(appendBare(nil, key)); ok; ok = it.Prev() {
		value := it.LazyValue()
		pair := len(it.Key()) + value.Len()
		if size -= pair; steps == revisions || size < 0 || pair > page.MaxPairBytes {
			return reached, steps
		}
		key, _ := splitVersioned(it.Key())
		reached, steps = append(reached[:0], key...), steps+1
	}
	return floor, steps
}

// readPage makes a page of the newest revisions of the first keys of a range that
// has no tombstone, or returns nil. The iterator ends where the range does.
func readPage(it *pebble.Iterator, r kv.Range, keys int) (_ *page.Page, steps int) {
	b := pageBuilders.Get().(*page.Builder)
	defer pageBuilders.Put(b)
	var newest kv.Version
	var err error
	for ok := it.SeekGE(appendBare(nil, r.Begin)); ok && err == nil; ok = it.NextPrefix() {
		key, v := splitVersioned(it.Key())
		var value []byte
		var live bool
		if value, live, err = valueAt(it); steps == keys || live && !b.Add(key, value) {
			r.End = key
			break
		}
		newest, steps = max(newest, v), steps+1
	}
	made := b.Finish(r.Begin, r.End, uint64(newest))
	if err != nil || it.Error() != nil || bytes.Equal(r.Begin, r.End) {
		return nil, steps
	}
	return made, steps
}

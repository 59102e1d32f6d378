package page

import "bytes"

// GroupSize is the most lookups of a Group.
const GroupSize = 32

// Group looks up keys in pages side by side. A lookup is a chain of reads that
// each miss the processor's cache. Taking one step of every chain in turn, with
// no branch on what is read, lets those misses overlap.
type Group struct {
	lookups [GroupSize]lookup
	n       int
	// touched keeps the compiler from dropping the reads that only fill the cache.
	touched byte
}

// lookup has narrowed the first row with its head to those from low to low+width.
type lookup struct {
	page       *Page
	key        []byte
	rows       []row
	head       uint32
	low, width int
}

// Reset empties the group.
func (g *Group) Reset() { g.n = 0 }

// Add appends the lookup of a key in a page, whose range need not hold it.
func (g *Group) Add(p *Page, key []byte) {
	g.lookups[g.n].page, g.lookups[g.n].key = p, key
	g.n++
}

// Search does the work of all lookups.
func (g *Group) Search() {
	lookups, widest := g.lookups[:g.n], 0
	for i := range lookups {
		l := &lookups[i]
		l.rows, l.low = l.page.rows, 0
		l.width = len(l.rows)
		widest = max(widest, l.width)
	}
	for i := range lookups {
		l := &lookups[i]
		l.head = headOf(l.key[min(l.page.shared, len(l.key)):])
	}
	for ; widest > 1; widest -= widest / 2 {
		for i := range lookups {
			if l := &lookups[i]; l.width > 1 {
				half := l.width / 2
				before := int((int64(l.rows[l.low+half-1].head) - int64(l.head)) >> 63)
				l.low, l.width = l.low+half&before, l.width-half
			}
		}
	}
	for i := range lookups {
		if l := &lookups[i]; l.width > 0 {
			r := l.rows[l.low]
			g.touched += l.page.data[max(r.keyEnd, 1)-1] + l.page.data[max(r.end, 1)-1]
		}
	}
}

// Result returns the page of the i-th lookup and, if that has the key, its value.
func (g *Group) Result(i int) (p *Page, value []byte, ok bool) {
	l := &g.lookups[i]
	if l.width == 0 {
		return l.page, nil, false
	}
	key, value := l.page.Pair(l.low)
	if ok = bytes.Equal(key, l.key); !ok {
		value, ok = l.page.Get(l.key)
	}
	return l.page, value, ok
}

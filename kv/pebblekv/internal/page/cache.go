package page

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sync/atomic"
)

// fanout is the most entries that a node of the directory has.
const fanout = 64

// Cache is a set of pages whose ranges are disjoint. Any number of goroutines may
// look into it, without locks, while one at a time changes it.
type Cache struct {
	root     atomic.Pointer[node]
	size     atomic.Int64
	capacity int64
	// hand is where the search for a page to evict goes on.
	hand []byte
}

// NewCache returns a cache for so many bytes.
func NewCache(capacity int64) *Cache { return &Cache{capacity: capacity} }

// Size returns the bytes that the pages take.
func (c *Cache) Size() int64 { return c.size.Load() }

// Full reports whether another page may cost an old one its place.
func (c *Cache) Full() bool { return c.Size()+MaxBytes > c.capacity }

// Find returns the page that holds key, or else the next one, or nil. It tries a hint first, which may be nil.
func (c *Cache) Find(key []byte, hint *Page) (_ *Page, holds bool) {
	sought := abbreviate(key)
	if hint != nil && hint.holds(sought, key) && !hint.dropped.Load() {
		return hint, true
	}
	p := c.after(sought, key)
	return p, p != nil && !p.begin.beyond(sought, &p.Begin, key)
}

// After is Find for those who need only the page. It seldom reads that.
func (c *Cache) After(key []byte) *Page { return c.after(abbreviate(key), key) }

func (c *Cache) after(sought abbreviation, key []byte) *Page {
	for n := c.root.Load(); n != nil; {
		i := n.after(sought, key)
		if i == len(n.entries) {
			break
		}
		if n.children == nil {
			return n.entries[i].page
		}
		n = n.children[i]
	}
	return nil
}

// Before returns the last page that ends at or before key, or nil.
func (c *Cache) Before(key []byte) (before *Page) {
	sought := abbreviate(key)
	for n := c.root.Load(); n != nil; {
		i := n.after(sought, key)
		if i > 0 {
			before = n.entries[i-1].page
		}
		if i == len(n.entries) || n.children == nil {
			break
		}
		n = n.children[i]
	}
	return before
}

// Add puts a page in the cache, unless it overlaps one that is there.
func (c *Cache) Add(p *Page) {
	if next := c.After(p.Begin); p.size() > c.capacity || next != nil && bytes.Compare(next.Begin, p.End) < 0 {
		return
	}
	for c.Size()+p.size() > c.capacity {
		c.evict()
	}
	root := c.root.Load()
	if root == nil {
		root = new(node)
	}
	if root = root.with(entry{p.end, p}); len(root.entries) > fanout {
		root = parentOf(root.halves()...)
	}
	c.root.Store(root)
	c.size.Add(p.size())
}

// evict drops the next page that was not used since the hand last passed it.
func (c *Cache) evict() {
	// Readers could mark pages as fast as the hand clears them.
	for patience := 4 * fanout; ; patience-- {
		p := c.After(c.hand)
		if p == nil {
			p = c.After(nil)
		}
		c.hand = append(c.hand[:0], p.End...)
		if !p.used.Swap(false) || patience == 0 {
			c.drop(p)
			return
		}
	}
}

// Drop removes the pages that hold any key from first to last, both included.
func (c *Cache) Drop(first, last []byte) {
	limit := abbreviate(last)
	for p := c.After(first); p != nil && !p.begin.beyond(limit, &p.Begin, last); p = c.After(first) {
		c.drop(p)
	}
}

func (c *Cache) drop(p *Page) {
	p.dropped.Store(true)
	root := c.root.Load().without(p.begin, p.Begin)
	for root != nil && len(root.children) == 1 {
		root = root.children[0]
	}
	c.root.Store(root)
	c.size.Add(-p.size())
}

// abbreviation is the first bytes of a key, in the key's order.
type abbreviation struct{ high, low uint64 }

func abbreviate(key []byte) abbreviation {
	var b [16]byte
	copy(b[:], key)
	return abbreviation{binary.BigEndian.Uint64(b[:]), binary.BigEndian.Uint64(b[8:])}
}

// beyond reports whether the whole key that a stands for comes after another. It reads that key only if it must.
func (a abbreviation) beyond(b abbreviation, whole *[]byte, other []byte) bool {
	if a == b {
		return string(*whole) > string(other)
	}
	return a.greater(b)
}

func (a abbreviation) greater(b abbreviation) bool {
	return a.high > b.high || a.high == b.high && a.low > b.low
}

// entry stands for a page, or for the last page beneath a child.
type entry struct {
	end  abbreviation
	page *Page
}

// node is part of an immutable B+tree of pages, by their ends. Nodes that have
// become small are not merged, but none is empty.
type node struct {
	entries  []entry
	children []*node // nil in a leaf
}

func parentOf(children ...*node) *node {
	n := &node{children: children}
	for _, child := range children {
		n.entries = append(n.entries, child.entries[len(child.entries)-1])
	}
	return n
}

// after returns the position of the first entry that ends beyond key.
func (n *node) after(sought abbreviation, key []byte) int {
	low, high := 0, len(n.entries)
	for low < high {
		middle := (low + high) / 2
		e := &n.entries[middle]
		if e.end.greater(sought) || e.end == sought && string(e.page.End) > string(key) {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}

// with returns a copy that has e too, and perhaps one entry too many.
func (n *node) with(e entry) *node {
	i := n.after(e.end, e.page.End)
	if n.children == nil {
		return &node{entries: slices.Concat(n.entries[:i], []entry{e}, n.entries[i:])}
	}
	i = min(i, len(n.children)-1)
	child := n.children[i].with(e)
	if len(child.entries) > fanout {
		return n.replacing(i, child.halves()...)
	}
	return n.replacing(i, child)
}

// without returns a copy that lacks the page which holds key, or nil if nothing is left.
func (n *node) without(sought abbreviation, key []byte) *node {
	i := n.after(sought, key)
	if n.children != nil {
		if child := n.children[i].without(sought, key); child != nil {
			return n.replacing(i, child)
		}
	}
	switch {
	case len(n.entries) == 1:
		return nil
	case n.children == nil:
		return &node{entries: slices.Concat(n.entries[:i], n.entries[i+1:])}
	}
	return n.replacing(i)
}

// replacing returns a copy that has other children in place of the i-th.
func (n *node) replacing(i int, children ...*node) *node {
	return &node{
		entries:  slices.Concat(n.entries[:i], parentOf(children...).entries, n.entries[i+1:]),
		children: slices.Concat(n.children[:i], children, n.children[i+1:]),
	}
}

// halves share no memory, or each would keep the other's dropped pages alive.
func (n *node) halves() []*node {
	half := len(n.entries) / 2
	low, high := &node{entries: slices.Clone(n.entries[:half])}, &node{entries: slices.Clone(n.entries[half:])}
	if n.children != nil {
		low.children, high.children = slices.Clone(n.children[:half]), slices.Clone(n.children[half:])
	}
	return []*node{low, high}
}

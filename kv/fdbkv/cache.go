package fdbkv

import (
	"bytes"
	"slices"
	"sync"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/fdbkv/internal/fdbc"
)

const (
	// cacheGeneration is how many bytes of lookups push out those before the last as many.
	cacheGeneration = 8 << 20
	keptStretches   = 8
)

// cache has what one transaction has read ahead, or may read again. All of it
// is true of one version, and so never goes out of date.
type cache struct {
	mu        sync.Mutex // cursors may run side by side
	stretches [keptStretches]stretch
	oldest    int

	version    uint64
	young, old map[string]lookup
	youngSize  int
}

// stretch is all the pairs in a range.
type stretch struct {
	version uint64
	kv.Range
	pairs []fdbc.Pair
}

// lookup is the pair of a key or, if prefix is set, those of the tuples that begin with it.
type lookup struct {
	pairs  []fdbc.Pair
	prefix bool
}

func (c *cache) reset() {
	c.stretches, c.version, c.young, c.old, c.youngSize = [keptStretches]stretch{}, 0, nil, nil, 0
}

func (c *cache) addStretch(s stretch) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.stretches[c.oldest], c.oldest = s, (c.oldest+1)%keptStretches
}

func (c *cache) addLookup(version uint64, key []byte, l lookup) (size int) {
	const overhead = 64
	size = len(key) + overhead
	for _, p := range l.pairs {
		size += len(p.Key) + len(p.Value) + overhead
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if version != c.version {
		c.version, c.young = version, nil
	}
	if c.young == nil || c.youngSize > cacheGeneration {
		c.old, c.young, c.youngSize = c.young, map[string]lookup{}, 0
	}
	c.young[string(key)] = l
	c.youngSize += size
	return size
}

func (c *cache) lookup(version uint64, key []byte) (l lookup, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if version == c.version {
		if l, ok = c.young[string(key)]; !ok {
			l, ok = c.old[string(key)]
		}
	}
	return l, ok
}

func (c *cache) has(version uint64, key []byte, prefix bool) bool {
	l, ok := c.lookup(version, key)
	return ok && (l.prefix || !prefix)
}

// get returns the value of a key, if the cache knows whether it has one.
func (c *cache) get(version uint64, key []byte) (value []byte, ok, known bool) {
	l, known := c.lookup(version, key)
	c.mu.Lock()
	defer c.mu.Unlock()
	for i := 0; !known && i < keptStretches; i++ {
		s := &c.stretches[i]
		l.pairs, known = s.pairs, s.version == version && s.Contains(key)
	}
	if known {
		value, ok = find(l.pairs, key)
	}
	return value, ok, known
}

// scan returns the pairs of a range, if that is the range of a lookup.
func (c *cache) scan(version uint64, r kv.Range) (_ []fdbc.Pair, known bool) {
	if len(r.End) != len(r.Begin)+1 || r.End[len(r.Begin)] != 0xFF || !bytes.HasPrefix(r.End, r.Begin) {
		return nil, false
	}
	l, ok := c.lookup(version, r.Begin)
	return l.pairs, ok && l.prefix
}

func find(pairs []fdbc.Pair, key []byte) ([]byte, bool) {
	i, ok := slices.BinarySearchFunc(pairs, key, func(p fdbc.Pair, key []byte) int { return bytes.Compare(p.Key, key) })
	if !ok {
		return nil, false
	}
	return pairs[i].Value, true
}

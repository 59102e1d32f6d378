package page

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSearchAgreesWithSortedSlice(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	randomKey := func(prefix string) []byte {
		key := []byte(prefix)
		for range rng.IntN(8) {
			key = append(key, "\x00\x01\xff"[rng.IntN(3)])
		}
		return key
	}
	var b Builder
	for range 500 {
		keys := make([][]byte, rng.IntN(40))
		for i := range keys {
			keys[i] = randomKey("key")
		}
		slices.SortFunc(keys, bytes.Compare)
		keys = slices.CompactFunc(keys, bytes.Equal)
		for i, key := range keys {
			b.Add(key, bytes.Repeat([]byte{'v'}, i))
		}
		p := b.Finish([]byte("a"), []byte("z"), 1)
		var g Group
		for range 100 {
			sought := randomKey([]string{"key", "key", "ke", "kex", "l"}[rng.IntN(5)])
			want, wantFound := slices.BinarySearchFunc(keys, sought, bytes.Compare)
			if value, found := p.Get(sought); p.Search(sought) != want || found != wantFound || found && len(value) != want {
				t.Fatalf("%q is at %d with %q, %v among %q", sought, p.Search(sought), value, found, keys)
			}
			if g.n == GroupSize {
				g.Reset()
			}
			g.Add(p, sought)
			g.Search()
			if _, value, found := g.Result(g.n - 1); found != wantFound || found && len(value) != want {
				t.Fatalf("a group finds %q with %q, %v among %q", sought, value, found, keys)
			}
		}
	}
}

// numbered keys differ within their abbreviations, or only beyond them.
func numbered(n int) []byte { return fmt.Appendf(nil, "%017d", n) }

func emptyPage(begin, end int) *Page { return new(Builder).Finish(numbered(begin), numbered(end), 1) }

func TestCacheAgreesWithSortedSlice(t *testing.T) {
	const keys = 40_000
	rng, c := rand.New(rand.NewPCG(2, 2)), NewCache(1<<30)
	var model []*Page
	after := func(key []byte) int {
		i, found := slices.BinarySearchFunc(model, key, func(p *Page, key []byte) int { return bytes.Compare(p.End, key) })
		if found {
			i++
		}
		return i
	}
	at := func(i int) *Page {
		if i < 0 || i >= len(model) {
			return nil
		}
		return model[i]
	}
	for step := range 40_000 {
		n := rng.IntN(keys)
		key := numbered(n)
		i := after(key)
		if c.After(key) != at(i) || c.Before(key) != at(i-1) {
			t.Fatalf("step %d: wrong neighbours of %s", step, key)
		}
		if step < 20_000 || step%4 == 0 {
			p := emptyPage(n, n+1+rng.IntN(3))
			if c.Add(p); at(i) == nil || bytes.Compare(at(i).Begin, p.End) >= 0 {
				model = slices.Insert(model, i, p)
			}
			continue
		}
		last := numbered(n + rng.IntN(50))
		c.Drop(key, last)
		for at(i) != nil && bytes.Compare(at(i).Begin, last) <= 0 {
			if !at(i).Dropped() {
				t.Fatalf("step %d: a page is not marked as dropped", step)
			}
			model = slices.Delete(model, i, i+1)
		}
	}
	if c.Drop(nil, numbered(keys)); c.Size() != 0 || c.After(nil) != nil {
		t.Fatalf("%d bytes are left", c.Size())
	}
}

func TestEvictionSparesUsedPages(t *testing.T) {
	hot := emptyPage(500, 501)
	capacity := 10 * hot.size()
	c := NewCache(capacity)
	c.Add(hot)
	for n := range 1000 {
		hot.Touch()
		if c.Add(emptyPage(n, n+1)); c.Size() > capacity || hot.Dropped() {
			t.Fatalf("after page %d: %d of %d bytes, and the used page is dropped: %v", n, c.Size(), capacity, hot.Dropped())
		}
	}
}

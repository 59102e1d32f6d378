package writeset

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"iter"
	"slices"
)

// loose is a node that is not linked yet.
type loose struct {
	// high and low are the first bytes of its key, after those that all share.
	high, low uint64
	place     uint32 // in all
}

// sortLoose returns the nodes that are not linked, in the list's order.
func (l *skipList) sortLoose() []loose {
	nodes := l.all[l.linked:]
	if len(nodes) == 0 {
		return nil
	}
	shared := l.key(nodes[0])
	for _, n := range nodes {
		for key := l.key(n); !bytes.HasPrefix(key, shared); {
			shared = shared[:len(shared)-1]
		}
	}
	sorted := make([]loose, len(nodes))
	for i, n := range nodes {
		var start [16]byte
		copy(start[:], l.key(n)[len(shared):])
		sorted[i] = loose{binary.BigEndian.Uint64(start[:]), binary.BigEndian.Uint64(start[8:]), uint32(l.linked + i)}
	}
	l.sort(sorted, 0)
	return sorted
}

// radixSize is the least number of nodes that a pass over one byte sorts faster than comparisons.
const radixSize = 48

func (n *loose) digit(depth uint) byte {
	if depth < 8 {
		return byte(n.high >> (56 - 8*depth))
	}
	return byte(n.low >> (120 - 8*depth))
}

// sort is an American flag sort of nodes that agree on so many bytes.
func (l *skipList) sort(nodes []loose, depth uint) {
	if len(nodes) < radixSize || depth == 16 {
		slices.SortFunc(nodes, l.compare)
		return
	}
	var next, end [256]int
	for i := range nodes {
		end[nodes[i].digit(depth)]++
	}
	for d, sum := 0, 0; d < len(end); d++ {
		next[d], sum = sum, sum+end[d]
		end[d] = sum
	}
	begin := 0
	for d := range end {
		for ; next[d] < end[d]; next[d]++ {
			n := &nodes[next[d]]
			for to := n.digit(depth); int(to) != d; to = n.digit(depth) {
				*n, nodes[next[to]] = nodes[next[to]], *n
				next[to]++
			}
		}
		if end[d]-begin > 1 {
			l.sort(nodes[begin:end[d]], depth+1)
		}
		begin = end[d]
	}
}

func (l *skipList) compare(a, b loose) int {
	switch {
	case a.high != b.high:
		return cmp.Compare(a.high, b.high)
	case a.low != b.low:
		return cmp.Compare(a.low, b.low)
	}
	return cmp.Or(bytes.Compare(l.key(l.all[a.place]), l.key(l.all[b.place])), cmp.Compare(b.place, a.place))
}

// linkAll links the nodes that are not yet. It sorts them first, so that each
// is found beside the last instead of by a search that misses the cache.
func (l *skipList) linkAll() {
	if len(l.all)-l.linked >= smallList {
		for _, n := range l.sortLoose() {
			l.link(int(n.place))
		}
		l.linked = len(l.all)
	}
	for ; l.linked < len(l.all); l.linked++ {
		l.link(l.linked)
	}
}

// inOrder yields every entry, and links none. The list must not change meanwhile.
func (l *skipList) inOrder() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		linked := l.next(none)
		var group [32]Entry
		for nodes := range slices.Chunk(l.sortLoose(), len(group)) {
			// Sorted nodes lie all over memory. Fetched together, their cache misses overlap.
			for i, n := range nodes {
				group[i] = l.entry(l.all[n.place])
			}
			for _, e := range group[:len(nodes)] {
				for ; linked != none && l.before(linked, e.Key, e.Seq); linked = l.next(linked) {
					if !yield(l.entry(linked)) {
						return
					}
				}
				if !yield(e) {
					return
				}
			}
		}
		for linked != none && yield(l.entry(linked)) {
			linked = l.next(linked)
		}
	}
}

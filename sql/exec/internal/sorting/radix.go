package sorting

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
	"sync"
)

const (
	prefixBytes = 16
	// minRadix is the fewest entries that are worth a pass of the radix sort.
	minRadix = 48
	// smallSort is the most entries whose memory a sorter keeps for itself.
	smallSort = 1024
)

// entry stands for a row while it is sorted.
type entry struct {
	high, low uint64
	row       int
}

// keys holds the keys of the rows in memory.
type keys struct {
	entries, scratch []entry
	// tails has what each key has beyond its prefix, and ends has where each stops.
	tails []byte
	ends  []int
}

func (k *keys) add(key []byte) {
	if n := len(k.entries); n == cap(k.entries) && (n < smallSort || !k.moveToSpare()) {
		// Doubling copies far less than append's own growth.
		k.entries, k.ends, k.tails = slices.Grow(k.entries, n), slices.Grow(k.ends, n), slices.Grow(k.tails, len(k.tails))
	}
	var prefix [prefixBytes]byte
	k.tails = append(k.tails, key[copy(prefix[:], key):]...)
	k.ends = append(k.ends, len(k.tails))
	k.entries = append(k.entries, entry{binary.BigEndian.Uint64(prefix[:]), binary.BigEndian.Uint64(prefix[8:]), len(k.entries)})
}

// spareKeys has the memory of large sorts that have ended, until a collection frees it.
var spareKeys sync.Pool

// moveToSpare moves the keys to spare memory with more room, if there is some.
func (k *keys) moveToSpare() bool {
	spare, _ := spareKeys.Get().(*keys)
	if spare == nil || cap(spare.entries) <= len(k.entries) {
		return false
	}
	*k = keys{append(spare.entries[:0], k.entries...), spare.scratch, append(spare.tails[:0], k.tails...), append(spare.ends[:0], k.ends...)}
	return true
}

func (k *keys) size() int { return 56*len(k.entries) + len(k.tails) }

func (k *keys) reset() {
	if cap(k.entries) > 2*smallSort || cap(k.tails) > 16<<10 {
		spareKeys.Put(new(*k))
		*k = keys{}
	}
	k.entries, k.tails, k.ends = k.entries[:0], k.tails[:0], k.ends[:0]
}

func (k *keys) tail(row int) []byte {
	if row == 0 {
		return k.tails[:k.ends[0]]
	}
	return k.tails[k.ends[row-1]:k.ends[row]]
}

func (k *keys) compare(a, b entry) int {
	switch {
	case a.high != b.high:
		return cmp.Compare(a.high, b.high)
	case a.low != b.low:
		return cmp.Compare(a.low, b.low)
	}
	return cmp.Or(bytes.Compare(k.tail(a.row), k.tail(b.row)), a.row-b.row)
}

func (k *keys) sort() {
	if len(k.entries) >= minRadix {
		k.scratch = slices.Grow(k.scratch[:0], len(k.entries))
	}
	k.sortRange(k.entries)
}

// sortRange distributes entries by the first byte in which their prefixes
// differ, and then sorts each bucket.
func (k *keys) sortRange(entries []entry) {
	var high, low uint64
	if len(entries) >= minRadix {
		for _, e := range entries {
			high, low = high|(e.high^entries[0].high), low|(e.low^entries[0].low)
		}
	}
	if high|low == 0 {
		slices.SortFunc(entries, k.compare)
		return
	}
	shift := max(bits.Len64(cmp.Or(high, low))-8, 0)
	digit := func(e entry) uint8 {
		if high != 0 {
			return uint8(e.high >> shift)
		}
		return uint8(e.low >> shift)
	}
	var next [256]int
	for _, e := range entries {
		next[digit(e)]++
	}
	total := 0
	for d, count := range next {
		next[d], total = total, total+count
	}
	scratch := k.scratch[:len(entries)]
	for _, e := range entries {
		d := digit(e)
		scratch[next[d]] = e
		next[d]++
	}
	copy(entries, scratch)
	start := 0
	for _, end := range next {
		if end-start > 1 {
			k.sortRange(entries[start:end])
		}
		start = end
	}
}

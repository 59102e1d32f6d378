package writeset

// slabBits sets the size of a slab, and so how a place divides into a slab and an offset.
const (
	slabBits = 17
	slabSize = 1 << slabBits
)

// arena holds keys and values. Beyond its first slab it grows without copying,
// as touching fresh memory is the main cost of a large transaction.
type arena struct {
	// slabs has those in use, and within its capacity those that may serve again.
	// An entry that is larger than a slab has one of its own.
	slabs [][]byte
	size  int
}

// add copies a key and its value, and returns their place.
func (a *arena) add(key, value []byte) uint32 {
	size, last := len(key)+len(value), len(a.slabs)-1
	if last < 0 || len(a.slabs[last])+size >= slabSize {
		a.extend(size)
		last++
	}
	slab := &a.slabs[last]
	place := uint32(last<<slabBits | len(*slab))
	*slab, a.size = append(append(double(*slab, size), key...), value...), a.size+size
	return place
}

func (a *arena) extend(size int) {
	n := len(a.slabs)
	if n > 0 {
		a.size += max(slabSize-len(a.slabs[n-1]), 0)
		size = max(size, slabSize)
	}
	var slab []byte
	if n < cap(a.slabs) {
		slab = a.slabs[:n+1][n][:0]
	}
	if cap(slab) < size {
		slab = make([]byte, 0, size)
	}
	a.slabs = append(a.slabs, slab)
}

// at returns so many bytes from a place.
func (a *arena) at(place, size uint32) []byte {
	begin := place & (slabSize - 1)
	return a.slabs[place>>slabBits][begin : begin+size : begin+size]
}

// truncate empties the arena, and keeps its ordinary slabs.
func (a *arena) truncate() {
	for i, slab := range a.slabs {
		if cap(slab) > 2*slabSize {
			a.slabs[i] = nil
		}
	}
	a.slabs, a.size = a.slabs[:0], 0
}

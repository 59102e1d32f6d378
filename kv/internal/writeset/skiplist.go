package writeset

import (
	"bytes"
	"math/bits"
	"slices"
)

// node is the position of a skip list's node in its array of words.
type node = uint32

// The words of a node.
const (
	wordData      = iota // where its key, and then its value, lie
	wordKeySize          // with the kind in the top byte
	wordValueSize        //
	wordSeq              // less that of the list's first write
	wordPrev             //
	wordNext             // one for each level of the node

	keySizeBits = 24
)

const (
	maxHeight = 12
	// none is also the head, which comes before the first node and after the last.
	none node = 0
	// keptListSize is how much room an emptied list keeps.
	keptListSize = 128 << 10
)

// skipList orders entries by key and then newest first. It is two arrays
// without pointers, which the garbage collector need not look into.
type skipList struct {
	data   []byte
	nodes  []uint32
	height int
	first  Seq // of the oldest entry, or maxSeq
	count  int
	random uint64
	// iterated says that a cursor may still point into the list.
	iterated bool
	// finger has, for each level, the last node before the place last sought.
	// Keys that ascend, or are read and then written, are found right beside it.
	finger [maxHeight]node
}

func newSkipList(dataSize, words int) *skipList {
	l := &skipList{
		data:  make([]byte, 0, dataSize),
		nodes: make([]uint32, wordNext+maxHeight, max(words, wordNext+maxHeight)),
	}
	l.height, l.first, l.random = 1, maxSeq, 1
	return l
}

func (l *skipList) reset() {
	if cap(l.data)+4*cap(l.nodes) > keptListSize {
		*l = *newSkipList(0, 0)
		return
	}
	l.truncate()
}

func (l *skipList) truncate() {
	*l = skipList{data: l.data[:0], nodes: l.nodes[:wordNext+maxHeight], height: 1, first: maxSeq, random: 1}
	clear(l.nodes)
}

func (l *skipList) empty() bool { return l.count == 0 }

func (l *skipList) size() int { return len(l.data) + 4*len(l.nodes) }

func (l *skipList) next(n node) node { return l.nodes[n+wordNext] }

func (l *skipList) prev(n node) node { return l.nodes[n+wordPrev] }

func (l *skipList) key(n node) []byte {
	begin := l.nodes[n+wordData]
	end := begin + l.nodes[n+wordKeySize]&(1<<keySizeBits-1)
	return l.data[begin:end:end]
}

func (l *skipList) entry(n node) Entry {
	words, key := l.nodes[n:n+wordNext], l.key(n)
	begin := words[wordData] + uint32(len(key))
	end := begin + words[wordValueSize]
	return Entry{key, l.data[begin:end:end], l.first + Seq(words[wordSeq]), Kind(words[wordKeySize] >> keySizeBits)}
}

// before reports whether n, which is not the head, sorts before key at seq.
func (l *skipList) before(n node, key []byte, seq Seq) bool {
	if c := bytes.Compare(l.key(n), key); c != 0 {
		return c < 0
	}
	return l.first+Seq(l.nodes[n+wordSeq]) > seq
}

// descend moves path, from the given level down, to just before key at seq. It
// returns the node after.
func (l *skipList) descend(path *[maxHeight]node, from node, level int, key []byte, seq Seq) node {
	beyond := none
	for ; level >= 0; level-- {
		for {
			next := l.nodes[from+wordNext+node(level)]
			if next == beyond || !l.before(next, key, seq) {
				beyond = next
				break
			}
			from = next
		}
		path[level] = from
	}
	return beyond
}

// find returns the first node at or after key at seq, and leaves the finger there.
func (l *skipList) find(key []byte, seq Seq) node {
	const reach = 3 // levels worth trying before a search from the top
	if last := l.finger[0]; last == none || l.before(last, key, seq) {
		for level := range min(reach, l.height) {
			from := l.finger[level]
			if next := l.nodes[from+wordNext+node(level)]; next == none || !l.before(next, key, seq) {
				if level == 0 {
					return next
				}
				return l.descend(&l.finger, l.finger[level-1], level-1, key, seq)
			}
		}
	}
	return l.descend(&l.finger, none, l.height-1, key, seq)
}

// insert adds an entry newer than all others.
func (l *skipList) insert(e Entry) {
	if l.empty() {
		l.first = e.Seq
	}
	after := l.find(e.Key, e.Seq)
	height := l.randomHeight()
	l.height = max(l.height, height)
	l.count++

	l.data = double(l.data, len(e.Key)+len(e.Value))
	l.nodes = double(l.nodes, wordNext+height)
	n := node(len(l.nodes))
	l.nodes = append(l.nodes, uint32(len(l.data)), uint32(len(e.Key))|uint32(e.Kind)<<keySizeBits,
		uint32(len(e.Value)), uint32(e.Seq-l.first), l.finger[0])
	l.data = append(append(l.data, e.Key...), e.Value...)
	l.nodes[after+wordPrev] = n
	for level := range height {
		link := l.finger[level] + wordNext + node(level)
		l.nodes = append(l.nodes, l.nodes[link])
		l.nodes[link], l.finger[level] = n, n
	}
}

// double makes room for n more elements. It copies less in all than append,
// which grows large slices by a quarter.
func double[T byte | uint32](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return slices.Grow(s, max(n, len(s), 256))
}

// randomHeight gives each level a quarter of the nodes of the one below.
func (l *skipList) randomHeight() int {
	l.random = l.random*6364136223846793005 + 1442695040888963407
	return min(1+bits.LeadingZeros64(l.random)/2, maxHeight)
}

// listCursor is a cursor on a skip list. Inserts do not disturb it.
type listCursor struct {
	list *skipList
	at   node
}

func (c *listCursor) seek(key []byte, seq Seq) bool {
	var path [maxHeight]node
	c.at = c.list.descend(&path, none, c.list.height-1, key, seq)
	return c.at != none
}

func (c *listCursor) next() bool {
	c.at = c.list.next(c.at)
	return c.at != none
}

func (c *listCursor) prev() bool {
	c.at = c.list.prev(c.at)
	return c.at != none
}

func (c *listCursor) entry() Entry { return c.list.entry(c.at) }

func (c *listCursor) err() error { return nil }

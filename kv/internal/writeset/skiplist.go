package writeset

import (
	"bytes"
	"math/bits"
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
	wordOlder            // the write before it to the same key, once it is hashed
	wordNext             // one for each level of the node

	keySizeBits = 24
)

const (
	maxHeight = 12
	// none is also the head, which comes before the first node and after the last.
	none node = 0
	// keptListSize is how much room an emptied list keeps.
	keptListSize = 128 << 10
	// A smallList fits the cache, so it is kept in order and needs no hash table.
	smallList = 512
)

// skipList orders entries by key and then newest first. It is a few arrays
// without pointers, which the garbage collector need not look into.
type skipList struct {
	data   arena
	nodes  []uint32
	height int
	first  Seq // of the oldest entry, or maxSeq
	// all has the nodes as they were added. The first so many are linked into the
	// list, and the first so many are in table.
	all            []node
	linked, hashed int
	table          []slot
	searches       int // for a key, by way of the links
	highest        node
	random         uint64
	// iterated says that a cursor may still point into the list.
	iterated bool
	// finger has, for each level, the last node before the place last sought.
	// Keys that ascend, or are read and then written, are found right beside it.
	finger [maxHeight]node
}

func newSkipList(words int) *skipList {
	l := &skipList{nodes: make([]uint32, wordNext+maxHeight, max(words, wordNext+maxHeight))}
	l.height, l.first, l.random = 1, maxSeq, 1
	return l
}

func (l *skipList) reset() {
	if cap(l.data.slabs) > 1 || 4*cap(l.nodes) > keptListSize {
		*l = *newSkipList(0)
		return
	}
	l.truncate()
}

func (l *skipList) truncate() {
	l.data.truncate()
	*l = skipList{data: l.data, nodes: l.nodes[:wordNext+maxHeight], all: l.all[:0], height: 1, first: maxSeq, random: 1}
	clear(l.nodes)
}

func (l *skipList) empty() bool { return len(l.all) == 0 }

func (l *skipList) size() int { return l.data.size + 4*len(l.nodes) + 4*len(l.all) + 8*len(l.table) }

func (l *skipList) next(n node) node { return l.nodes[n+wordNext] }

func (l *skipList) prev(n node) node { return l.nodes[n+wordPrev] }

func (l *skipList) key(n node) []byte {
	return l.data.at(l.nodes[n+wordData], l.nodes[n+wordKeySize]&(1<<keySizeBits-1))
}

func (l *skipList) entry(n node) Entry {
	words := l.nodes[n : n+wordNext]
	keySize := words[wordKeySize] & (1<<keySizeBits - 1)
	pair := l.data.at(words[wordData], keySize+words[wordValueSize])
	return Entry{pair[:keySize:keySize], pair[keySize:], l.first + Seq(words[wordSeq]), Kind(words[wordKeySize] >> keySizeBits)}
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

// insert adds an entry newer than all others. In a large list, one that does not
// belong at the end is only linked when the order is next needed.
func (l *skipList) insert(e Entry) {
	if l.empty() {
		l.first = e.Seq
	}
	words := wordNext + l.randomHeight()
	l.nodes, l.all = double(l.nodes, words), double(l.all, 1)
	n := node(len(l.nodes))
	l.nodes = append(l.nodes, l.data.add(e.Key, e.Value), uint32(len(e.Key))|uint32(e.Kind)<<keySizeBits,
		uint32(len(e.Value)), uint32(e.Seq-l.first), none, none)[:int(n)+words]
	l.all = append(l.all, n)

	last := l.beyond(e.Key)
	if last {
		l.highest = n
	}
	if l.linked == len(l.all)-1 && (last || len(l.all) <= smallList) {
		l.link(l.linked)
		l.linked++
	}
}

// beyond reports whether key is greater than every key of the list.
func (l *skipList) beyond(key []byte) bool {
	return l.highest == none || bytes.Compare(key, l.key(l.highest)) > 0
}

// link puts the ith node that was added in its place.
func (l *skipList) link(i int) {
	n, end := l.all[i], node(len(l.nodes))
	if i+1 < len(l.all) {
		end = l.all[i+1]
	}
	height := int(end - n - wordNext)
	after := l.find(l.key(n), l.first+Seq(l.nodes[n+wordSeq]))
	l.height = max(l.height, height)
	l.nodes[n+wordPrev], l.nodes[after+wordPrev] = l.finger[0], n
	for level := range node(height) {
		link := l.finger[level] + wordNext + level
		l.nodes[n+wordNext+level], l.nodes[link], l.finger[level] = l.nodes[link], n, n
	}
}

// double makes room for n more elements. It copies less in all than append,
// which grows large slices by a quarter, and leaves the new room untouched.
func double[T byte | uint32](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return append(make([]T, 0, len(s)+max(n, len(s), 256)), s...)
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

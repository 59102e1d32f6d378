package writeset

import "bytes"

// slot is an entry of the hash table that leads from a key of a large skip list
// to its newest node. The table is brought up to date only when keys are asked
// for, so a transaction that merely writes never builds one.
type slot struct {
	node node
	hash uint32
}

// newest returns the last write to key among those up to seq, or none.
func (l *skipList) newest(key []byte, seq Seq) node {
	if l.beyond(key) {
		return none
	}
	if l.worthHashing() {
		l.hashAll()
		n := l.slotOf(key, uint32(hashKey(key))).node
		for range stepsBeforeSeek {
			if n == none || l.first+Seq(l.nodes[n+wordSeq]) <= seq {
				return n
			}
			n = l.nodes[n+wordOlder]
		}
	}
	l.searches++
	l.linkAll()
	return l.ofKey(l.find(key, seq), key)
}

// nodesPerSearch is how many nodes can be hashed in the time of one search.
const nodesPerSearch = 16

// worthHashing is false while the list is nearly in order and seldom asked, as during a load.
func (l *skipList) worthHashing() bool {
	return len(l.all) > smallList && (l.hashed > 0 || len(l.all)-l.linked > smallList || l.searches*nodesPerSearch > len(l.all))
}

// older returns the write to the same key before one that newest has led to, or none.
func (l *skipList) older(n node) node {
	if l.hashed > 0 {
		return l.nodes[n+wordOlder]
	}
	return l.ofKey(l.next(n), l.key(n))
}

func (l *skipList) ofKey(n node, key []byte) node {
	if n == none || !bytes.Equal(l.key(n), key) {
		return none
	}
	return n
}

// slotOf returns the slot that has a key, or the empty one where it belongs.
func (l *skipList) slotOf(key []byte, hash uint32) *slot {
	for i := hash; ; i++ {
		s := &l.table[i&uint32(len(l.table)-1)]
		if s.node == none || s.hash == hash && bytes.Equal(l.key(s.node), key) {
			return s
		}
	}
}

func (l *skipList) hashAll() {
	if 3*len(l.all) > 2*len(l.table) {
		l.growTable()
	}
	for ; l.hashed < len(l.all); l.hashed++ {
		n := l.all[l.hashed]
		hash := uint32(hashKey(l.key(n)))
		s := l.slotOf(l.key(n), hash)
		l.nodes[n+wordOlder], *s = s.node, slot{n, hash}
	}
}

func (l *skipList) growTable() {
	old, size := l.table, smallList
	for 2*size < 3*len(l.all) {
		size *= 2
	}
	l.table = make([]slot, size)
	mask := uint32(size - 1)
	for _, s := range old {
		if s.node == none {
			continue
		}
		i := s.hash
		for l.table[i&mask].node != none {
			i++
		}
		l.table[i&mask] = s
	}
}

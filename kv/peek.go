package kv

// minPeek is the fewest keys that are worth a peek.
const minPeek = 8

// peeker is a Reader that keeps values in memory, where it finds many together
// faster than one after another, in whatever order they come.
type peeker interface {
	// Peek calls found for some of the keys that have a value, until that returns false.
	Peek(at Version, n int, key func(int) []byte, found func(i int, value []byte) bool)
}

// peeker returns nil unless a peek is worth it for so many keys.
func (s Snapshot) peeker(keys int) peeker {
	if keys < minPeek {
		return nil
	}
	p, _ := s.txn.session.reader.(peeker)
	return p
}

// accept reports whether the engine's value of a key is the snapshot's too, and
// if so counts the key as read. It leaves a failure to the read that follows.
func (s Snapshot) accept(key []byte) bool {
	session := s.txn.session
	if s.seq > 0 {
		if _, written, err := session.writes.Get(key, s.seq); written || err != nil {
			return false
		}
	}
	if s.tracked {
		session.reads.addKey(key)
	}
	return true
}

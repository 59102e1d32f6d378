package write

import "github.com/sqld/sqld/sql/internal/types"

// keySet has keys whose referenced rows the present run has found and locked, so
// that a bulk write looks for each once. Only the session itself can take such
// a row away, and the set is emptied when it does.
type keySet struct {
	// asked counts the questions of this run. The first few are not worth a map.
	asked   int
	keys    map[string]struct{}
	bytes   int
	removed uint64 // run.Writing.KeysRemoved when keys was last right
	last    []byte
}

const (
	keySetAfter = 8
	keySetBytes = 8 << 20
	// keyOverhead is about what the map spends on a key.
	keyOverhead = 32
)

func (s *keySet) has(e *Engine, as []*types.Type, key []types.Value) bool {
	if s.asked++; s.asked == 1 {
		e.keySets = append(e.keySets, s)
	}
	if s.asked < keySetAfter {
		return false
	}
	if removed := e.ctx.Writing.KeysRemoved; s.keys == nil || removed != s.removed || s.bytes > keySetBytes {
		s.keys, s.bytes, s.removed = map[string]struct{}{}, 0, removed
	}
	s.last = s.last[:0]
	for i, v := range key {
		s.last = as[i].AppendDelimitedKey(s.last, v)
	}
	_, ok := s.keys[string(s.last)]
	return ok
}

// addLast adds the key that was last asked about.
func (s *keySet) addLast() {
	if s.keys != nil {
		s.keys[string(s.last)], s.bytes = struct{}{}, s.bytes+len(s.last)+keyOverhead
	}
}

package writeset

import "bytes"

// cursor moves over the entries of a skip list or a run. Its moves report
// whether it is on an entry.
type cursor interface {
	// seek moves to the first entry at or after key at seq. If there is none,
	// prev moves to the last.
	seek(key []byte, seq Seq) bool
	next() bool
	prev() bool
	entry() Entry
	err() error
}

// source is a cursor with the entry that it offers to a merge.
type source struct {
	cursor
	head Entry
}

// merge is a heap of sources. On top is the one whose key comes first and,
// among those, whose entry is newest.
type merge struct {
	sources []*source
	reverse bool
}

func (m *merge) less(i, j int) bool {
	a, b := &m.sources[i].head, &m.sources[j].head
	if c := bytes.Compare(a.Key, b.Key); c != 0 {
		return (c < 0) != m.reverse
	}
	return a.Seq > b.Seq
}

// rival returns the key of the source that comes after the top, or nil.
func (m *merge) rival() []byte {
	switch n := len(m.sources); {
	case n < 2:
		return nil
	case n > 2 && m.less(2, 1):
		return m.sources[2].head.Key
	}
	return m.sources[1].head.Key
}

func (m *merge) init() {
	for i := len(m.sources)/2 - 1; i >= 0; i-- {
		m.sink(i)
	}
}

// advanced restores the heap after the top source has moved, or has run out.
func (m *merge) advanced(ok bool) {
	if !ok {
		last := len(m.sources) - 1
		m.sources[0] = m.sources[last]
		m.sources = m.sources[:last]
	}
	m.sink(0)
}

func (m *merge) sink(i int) {
	for child := 2*i + 1; child < len(m.sources); i, child = child, 2*child+1 {
		if child+1 < len(m.sources) && m.less(child+1, child) {
			child++
		}
		if !m.less(child, i) {
			return
		}
		m.sources[i], m.sources[child] = m.sources[child], m.sources[i]
	}
}

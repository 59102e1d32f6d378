package recordlayer

import (
	"bytes"
	"cmp"
	"slices"
)

// entries are the pairs that an index has for one record. They reuse their memory.
type entries struct {
	list []entry
	data []byte
}

// entry has its key at data[start:middle], and its value from there to end.
type entry struct {
	start, middle, end int
	unique             bool
	number             int64
}

func (s *entries) reset() { s.list, s.data = s.list[:0], s.data[:0] }

func (s *entries) key(e *entry) []byte   { return s.data[e.start:e.middle] }
func (s *entries) value(e *entry) []byte { return s.data[e.middle:e.end] }

// add appends an entry of x whose key is the parts joined. The result is valid until the next.
func (s *entries) add(x *Index, parts ...[]byte) (*entry, error) {
	start := len(s.data)
	for _, part := range parts {
		s.data = append(s.data, part...)
	}
	if size := len(s.data) - start; size > MaxKeySize {
		return nil, &KeySizeError{Index: x, Size: size}
	}
	s.list = append(s.list, entry{start: start, middle: len(s.data), end: len(s.data)})
	return &s.list[len(s.list)-1], nil
}

// extend adds to the value of the last entry.
func (s *entries) extend(value []byte) {
	s.data = append(s.data, value...)
	s.list[len(s.list)-1].end = len(s.data)
}

func (s *entries) compare(a, b entry) int { return bytes.Compare(s.key(&a), s.key(&b)) }

// sort orders the entries by key, and those of one key as they were added.
func (s *entries) sort() {
	if len(s.list) > 1 {
		slices.SortFunc(s.list, func(a, b entry) int { return cmp.Or(s.compare(a, b), a.start-b.start) })
	}
}

// dropRepeats keeps the first entry of each key. They must be sorted.
func (s *entries) dropRepeats() {
	if len(s.list) > 1 {
		s.list = slices.CompactFunc(s.list, func(a, b entry) bool { return s.compare(a, b) == 0 })
	}
}

// runs yields the entries of each key together. They must be sorted.
func (s *entries) runs(yield func([]entry) bool) {
	for rest := s.list; len(rest) > 0; {
		n := 1
		for n < len(rest) && s.compare(rest[0], rest[n]) == 0 {
			n++
		}
		if !yield(rest[:n]) {
			return
		}
		rest = rest[n:]
	}
}

// diff visits each key on which two sorted sets without repeats disagree. The
// entry of a set that lacks the key is nil.
func diff(old, new *entries, visit func(before, after *entry) error) error {
	for i, j := 0, 0; i < len(old.list) || j < len(new.list); {
		var before, after *entry
		order := 0
		if i == len(old.list) {
			order = 1
		} else if j == len(new.list) {
			order = -1
		} else {
			order = bytes.Compare(old.key(&old.list[i]), new.key(&new.list[j]))
		}
		if order <= 0 {
			before, i = &old.list[i], i+1
		}
		if order >= 0 {
			after, j = &new.list[j], j+1
		}
		if order == 0 && bytes.Equal(old.value(before), new.value(after)) {
			continue
		}
		if err := visit(before, after); err != nil {
			return err
		}
	}
	return nil
}

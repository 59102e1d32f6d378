package span

import (
	"bytes"
	"slices"
	"sort"
)

// Fragment is a range whose keys all bear the same stamps.
type Fragment struct {
	Begin, End []byte
	Stamps     []uint64 // descending, and never empty
}

// Newest returns the greatest stamp that is at most limit, or 0. The fragment
// may be nil.
func (f *Fragment) Newest(limit uint64) uint64 {
	if f != nil {
		for _, stamp := range f.Stamps {
			if stamp <= limit {
				return stamp
			}
		}
	}
	return 0
}

// Clip returns the part of a range that lies in the fragment.
func (f *Fragment) Clip(begin, end []byte) (from, to []byte) {
	return greater(f.Begin, begin), lesser(f.End, end)
}

// Set is a list of disjoint fragments in key order. It is immutable: an edit
// returns another Set.
type Set []*Fragment

// after returns the position of the first fragment that ends beyond key.
func (s Set) after(key []byte) int {
	return sort.Search(len(s), func(i int) bool { return bytes.Compare(s[i].End, key) > 0 })
}

// Find returns the fragment that holds key, or nil.
func (s Set) Find(key []byte) *Fragment {
	if i := s.after(key); i < len(s) && bytes.Compare(s[i].Begin, key) <= 0 {
		return s[i]
	}
	return nil
}

// Overlap returns the fragments that meet the range.
func (s Set) Overlap(begin, end []byte) Set {
	s = s[s.after(begin):]
	return s[:sort.Search(len(s), func(i int) bool { return bytes.Compare(s[i].Begin, end) >= 0 })]
}

// Narrow cuts a range down to the part around key that no fragment meets. If one
// holds key, the result does not.
func (s Set) Narrow(key, begin, end []byte) (from, to []byte) {
	i := s.after(key)
	if i > 0 {
		begin = greater(begin, s[i-1].End)
	}
	if i < len(s) {
		end = lesser(end, s[i].Begin)
	}
	return begin, end
}

// Stamped reports whether any fragment has a stamp above after and at most upTo.
func (s Set) Stamped(after, upTo uint64) bool {
	return slices.ContainsFunc(s, func(f *Fragment) bool { return f.Newest(upTo) > after })
}

// Add stamps a range that is not empty.
func (s Set) Add(begin, end []byte, stamp uint64) Set {
	return s.edit(begin, end, func(stamps []uint64) []uint64 {
		stamps = append(slices.Clone(stamps), stamp)
		slices.Sort(stamps)
		slices.Reverse(stamps)
		return slices.Compact(stamps)
	})
}

// Append builds a set that nobody shares yet. The range must lie beyond those in
// it, and the stamps must descend.
func (s Set) Append(begin, end []byte, stamps []uint64) Set {
	return s.extend(bytes.Clone(begin), bytes.Clone(end), stamps)
}

// Remove takes the stamps from lowest to highest off a range that is not empty.
func (s Set) Remove(begin, end []byte, lowest, highest uint64) Set {
	return s.edit(begin, end, func(stamps []uint64) []uint64 {
		return slices.DeleteFunc(slices.Clone(stamps), func(x uint64) bool { return lowest <= x && x <= highest })
	})
}

// edit replaces the stamps of every part of a range, gaps included.
func (s Set) edit(begin, end []byte, change func([]uint64) []uint64) Set {
	begin, end = bytes.Clone(begin), bytes.Clone(end)
	first, touched := s.after(begin), s.Overlap(begin, end)
	out := append(make(Set, 0, len(s)+2), s[:first]...)
	at := begin
	for _, f := range touched {
		out = out.extend(f.Begin, begin, f.Stamps)
		out = out.extend(at, f.Begin, change(nil))
		at = lesser(f.End, end)
		out = out.extend(greater(f.Begin, begin), at, change(f.Stamps))
		out = out.extend(end, f.End, f.Stamps)
	}
	out = out.extend(at, end, change(nil))
	return append(out, s[first+len(touched):]...)
}

// extend appends a fragment unless it is void, and joins it to an equal
// neighbour.
func (s Set) extend(begin, end []byte, stamps []uint64) Set {
	if len(stamps) == 0 || bytes.Compare(begin, end) >= 0 {
		return s
	}
	if n := len(s) - 1; n >= 0 && bytes.Equal(s[n].End, begin) && slices.Equal(s[n].Stamps, stamps) {
		begin, s = s[n].Begin, s[:n]
	}
	return append(s, &Fragment{begin, end, stamps})
}

func lesser(a, b []byte) []byte {
	if bytes.Compare(a, b) < 0 {
		return a
	}
	return b
}

func greater(a, b []byte) []byte {
	if bytes.Compare(a, b) > 0 {
		return a
	}
	return b
}

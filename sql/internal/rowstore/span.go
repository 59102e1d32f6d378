package rowstore

import (
	"bytes"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// Span selects keys; the zero Span selects all. Its values have the key form of
// their columns, though an integer may be wider.
type Span struct {
	// Prefix matches the first key columns.
	Prefix []Match
	// Lower and Upper limit the values of the next one, whatever its direction.
	// With either, no key that is NULL there is selected.
	Lower, Upper Bound
	// Part, if set, is a part of what Keys returned for the span, and the only one to read.
	Part *kv.Range
}

// Match selects the values of one key column.
type Match struct {
	// Values may come in any order and repeat. A NULL among them matches nothing.
	Values []types.Value
	// Null matches NULL.
	Null bool
}

// Bound is one end of a range, which is open unless Set. No key lies within a NULL bound.
type Bound struct {
	Value          types.Value
	Set, Inclusive bool
}

// ranges turns a span into the key ranges that it selects, in the order of the scan.
type ranges struct {
	part    *kv.Range
	columns []keyColumn
	reverse bool
	// unique says that a whole key without a NULL is a single key of the store.
	unique bool

	// choices has the elements that each column of the prefix may take, and
	// counts through their combinations like an odometer.
	choices    []choice
	elements   []extent
	data       []byte
	low, high  extent // what follows the prefix in the ends of each range
	done       bool
	begin, end []byte
}

type choice struct{ first, count, at int }

// extent locates an element in ranges.data.
type extent struct {
	start, end int
	null       bool
}

func newRanges(x *catalog.Index, reverse bool) ranges {
	return ranges{columns: keyColumns(x), reverse: reverse, unique: x != nil && x.Unique && !x.Deferrable}
}

func (r *ranges) bytes(e extent) []byte { return r.data[e.start:e.end] }

func (r *ranges) encode(column int, v types.Value) extent {
	start := len(r.data)
	r.data = r.columns[column].append(r.data, v)
	return extent{start, len(r.data), v.IsNull()}
}

func (r *ranges) reset(s *Span) {
	r.part = s.Part
	r.choices, r.elements, r.data, r.done = r.choices[:0], r.elements[:0], r.data[:0], false
	for i, m := range s.Prefix {
		first := len(r.elements)
		if m.Null {
			r.elements = append(r.elements, r.encode(i, types.Null))
		}
		for _, v := range m.Values {
			if !v.IsNull() {
				r.elements = append(r.elements, r.encode(i, v))
			}
		}
		if len(r.elements)-first > 1 {
			r.elements = r.elements[:first+len(r.order(r.elements[first:]))]
		}
		r.choices = append(r.choices, choice{first: first, count: len(r.elements) - first})
		r.done = r.done || len(r.elements) == first
	}
	r.setBounds(len(s.Prefix), s.Lower, s.Upper)
}

// order sorts elements as the scan meets them, and drops repeats.
func (r *ranges) order(elements []extent) []extent {
	slices.SortFunc(elements, func(a, b extent) int { return bytes.Compare(r.bytes(a), r.bytes(b)) })
	elements = slices.CompactFunc(elements, func(a, b extent) bool { return bytes.Equal(r.bytes(a), r.bytes(b)) })
	if r.reverse {
		slices.Reverse(elements)
	}
	return elements
}

func (r *ranges) setBounds(column int, low, high Bound) {
	r.low, r.high = extent{}, extent{}
	if !low.Set && !high.Set {
		return
	}
	r.done = r.done || low.Set && low.Value.IsNull() || high.Set && high.Value.IsNull()
	order := r.columns[column].order
	if order.Descending {
		low, high = high, low
	}
	// An open end stops short of the NULLs, if they lie that way.
	if !low.Set && !order.NullsLast {
		low = Bound{Set: true}
	}
	if !high.Set && order.NullsLast {
		high = Bound{Set: true}
	}
	if low.Set {
		r.low = r.encodeEnd(column, low.Value, !low.Inclusive)
	}
	if high.Set {
		r.high = r.encodeEnd(column, high.Value, high.Inclusive)
	}
}

// encodeEnd returns the point just before, or just after, the keys with a value.
func (r *ranges) encodeEnd(column int, v types.Value, after bool) extent {
	e := r.encode(column, v)
	if after {
		r.data = tuple.AppendPrefixEnd(r.data, nil)
		e.end = len(r.data)
	}
	return e
}

// next returns the next range, borrowed until the next call.
func (r *ranges) next() (recordlayer.Range, bool) {
	if r.done {
		return recordlayer.Range{}, false
	}
	single := r.unique && len(r.choices) == len(r.columns)
	r.begin = r.begin[:0]
	for _, c := range r.choices {
		e := r.elements[c.first+c.at]
		r.begin = append(r.begin, r.bytes(e)...)
		single = single && !e.null
	}
	r.advance()
	if single {
		return recordlayer.Only(r.begin), true
	}
	if r.high.end == 0 {
		r.end = tuple.AppendPrefixEnd(r.end[:0], r.begin)
	} else {
		r.end = append(append(r.end[:0], r.begin...), r.bytes(r.high)...)
	}
	r.begin = append(r.begin, r.bytes(r.low)...)
	return recordlayer.Range{Begin: r.begin, End: r.end}, true
}

func (r *ranges) advance() {
	for i := len(r.choices) - 1; i >= 0; i-- {
		c := &r.choices[i]
		if c.at++; c.at < c.count {
			return
		}
		c.at = 0
	}
	r.done = true
}

// keys returns the keys that a span selects, and false unless they are one range of several.
func (r *ranges) keys(c *recordlayer.Cursor, store *Store, span *Span) (kv.Range, bool) {
	r.reset(span)
	selected, ok := r.next()
	if !ok || !r.done || r.unique && len(r.choices) == len(r.columns) {
		return kv.Range{}, false
	}
	return c.Keys(store.records, selected), true
}

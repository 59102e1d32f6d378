package rowstore

import (
	"slices"

	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/inverted"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// storedIndex describes an index of any method that has storage. computed is as for valueIndex.
func storedIndex(r *catalog.Relation, x *catalog.Index, computed []Expr) *recordlayer.Index {
	index := &recordlayer.Index{ID: x.Storage}
	source := newKeySource(r, x, computed)
	switch x.Shape() {
	case catalog.Inverted:
		index.Type, index.Key = termIndexType(x), source.terms()
	case catalog.Totals:
		index.Type, index.Key = recordlayer.SumIndex, source.totals()
	case catalog.History:
		index.Type, index.Key = historyTypes[x.Method], source.history()
	case catalog.Feed:
		index.Type, index.Key = recordlayer.VersionIndex, keyExpression(r, x, computed)
	default:
		if index = valueIndex(r, x, computed); x.Method == catalog.MethodRank {
			index.Type = recordlayer.RankIndex
		}
	}
	return index
}

var historyTypes = map[string]string{
	catalog.MethodCountUpdates: recordlayer.CountUpdatesIndex,
	catalog.MethodMaxEver:      recordlayer.MaxEverIndex,
	catalog.MethodMinEver:      recordlayer.MinEverIndex,
}

// termIndexType bunches the postings of words, of which a row has many.
func termIndexType(x *catalog.Index) string {
	if slices.ContainsFunc(termClasses(x), func(c *inverted.Class) bool { return c != nil && c.Textual }) {
		return recordlayer.TextIndex
	}
	return recordlayer.ValueIndex
}

func termClasses(x *catalog.Index) []*inverted.Class {
	classes := make([]*inverted.Class, len(x.Keys))
	for i, k := range x.Keys {
		classes[i] = inverted.ClassOf(k.Type, k.OpClass)
	}
	return classes
}

// inputsOf returns the places in a row of the columns that an index reads, the clustered key's included.
func inputsOf(r *catalog.Relation, x *tree.Index) (places []int) {
	for _, e := range append(slices.Clip(x.Exprs), x.Where) {
		e.Walk(func(e *tree.Expr) {
			if c := e.Column(); c != nil && c.Attr > 0 {
				places = append(places, Position(r, c.Attr))
			}
		})
	}
	if clustered := r.ClusteredIndex(); clustered != nil {
		for _, id := range clustered.KeyColumns() {
			places = append(places, Position(r, id))
		}
	}
	return places
}

// setUntouched sets the state of each index whose inputs an update leaves as
// they are. Disabling one spares breaking the same text into terms twice.
func (w *Writer) setUntouched(old, new Row, state recordlayer.IndexState) {
	for i := range w.indexes {
		x := &w.indexes[i]
		if x.inputs != nil && !slices.ContainsFunc(x.inputs, func(at int) bool { return !old[at].Identical(new[at]) }) {
			w.records.SetState(x.entries, state)
		}
	}
}

// keySource takes from a row what an index needs of it.
type keySource struct {
	index    *catalog.Index
	columns  []keyColumn
	computed []Expr
	// positions has the place in a row of each key that is a column.
	positions []int
	// measure is the first INCLUDE column, if any, and measureAt its place.
	measure   *catalog.Column
	measureAt int
}

func newKeySource(r *catalog.Relation, x *catalog.Index, computed []Expr) *keySource {
	s := &keySource{index: x, columns: keyColumns(x), computed: computed, positions: make([]int, len(x.Keys))}
	for i, k := range x.Keys {
		if k.Column != 0 {
			s.positions[i] = Position(r, k.Column)
		}
	}
	if len(x.Include) > 0 {
		s.measure, s.measureAt = r.Column(x.Include[0]), Position(r, x.Include[0])
	}
	return s
}

// fanOut returns an expression whose tuples add makes from a row and its keys.
func (s *keySource) fanOut(columns int, add func(f *fanOut, row Row, keys []types.Value)) *fanOut {
	keys := make([]types.Value, len(s.columns))
	return &fanOut{columns: columns, fill: func(f *fanOut, row Row) (err error) {
		for i, k := range s.index.Keys {
			if k.Column != 0 {
				keys[i] = row[s.positions[i]]
			} else if keys[i], err = s.computed[i](row); err != nil {
				return err
			}
		}
		add(f, row, keys)
		return nil
	}}
}

// fanOut is a key expression that makes all of a row's tuples when it is asked to count them.
type fanOut struct {
	columns int
	fill    func(*fanOut, Row) error

	data []byte
	ends []int
	err  error
}

// endTuple says that data now ends with a whole tuple.
func (f *fanOut) endTuple() { f.ends = append(f.ends, len(f.data)) }

// Columns implements recordlayer.KeyExpression.
func (f *fanOut) Columns() int { return f.columns }

// Count implements recordlayer.KeyExpression. It leaves an error for Append to report.
func (f *fanOut) Count(r recordlayer.Record) int {
	f.data, f.ends = f.data[:0], append(f.ends[:0], 0)
	if f.err = f.fill(f, r.(*record).row); f.err != nil {
		return 1
	}
	return len(f.ends) - 1
}

// Append implements recordlayer.KeyExpression.
func (f *fanOut) Append(dst []byte, _ recordlayer.Record, i int) ([]byte, error) {
	if f.err != nil {
		return nil, f.err
	}
	return append(dst, f.data[f.ends[i]:f.ends[i+1]]...), nil
}

// A group is the keys of an aggregate index, and then once more, as they were
// written, those that their elements cannot give back.

func (s *keySource) groupColumns() int {
	n := len(s.columns)
	for _, c := range s.columns {
		if !c.plain {
			n++
		}
	}
	return n
}

func (s *keySource) appendGroup(dst []byte, keys []types.Value) []byte {
	for i := range s.columns {
		dst = s.columns[i].append(dst, keys[i])
	}
	for i, c := range s.columns {
		if !c.plain {
			dst = appendElement(dst, c.typ, keys[i])
		}
	}
	return dst
}

// groupDecoder reads what appendGroup wrote.
type groupDecoder struct {
	projection
	wanted []wantedElement
}

func newGroupDecoder(x *catalog.Index) *groupDecoder {
	d := &groupDecoder{wanted: make([]wantedElement, len(x.Keys))}
	for i, c := range keyColumns(x) {
		if c.plain {
			d.wanted[i] = wantedElement{typ: c.typ, order: c.order, slot: i}
		} else {
			d.wanted = append(d.wanted, wantedElement{typ: c.typ, slot: i})
		}
	}
	return d
}

func (d *groupDecoder) decode(dst []types.Value, group []byte) error {
	return d.fromTuple(dst, d.wanted, group)
}

// history yields a group, and then the measure both as it sorts and as it was written.
func (s *keySource) history() recordlayer.KeyExpression {
	measure := keyColumn{typ: s.measure.Type, plain: s.measure.Type.PlainKey()}
	return recordlayer.GroupBy(s.fanOut(s.groupColumns()+2, func(f *fanOut, row Row, keys []types.Value) {
		v := row[s.measureAt]
		f.data = appendElement(measure.append(s.appendGroup(f.data, keys), v), measure.typ, v)
		f.endTuple()
	}), s.groupColumns())
}

// terms yields the number of a key and one of its terms.
func (s *keySource) terms() recordlayer.KeyExpression {
	classes := termClasses(s.index)
	var terms []string
	return s.fanOut(2, func(f *fanOut, _ Row, keys []types.Value) {
		for i, class := range classes {
			if class == nil {
				continue
			}
			terms = class.Terms(terms[:0], s.columns[i].typ, keys[i])
			for _, term := range terms {
				f.data = appendTerm(f.data, i, term)
				f.endTuple()
			}
		}
	})
}

func appendTerm(dst []byte, key int, term string) []byte {
	return tuple.AppendBytes(tuple.AppendInt(dst, int64(key)), types.NewText(term).Bytes())
}

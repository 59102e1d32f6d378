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

// Datum is a value with its name and type.
type Datum struct {
	Name  string
	Type  *types.Type
	Value types.Value
}

// Entry is an index's own entry, decoded for people to read.
type Entry struct {
	Key, Value []Datum
	// Resume is where the entries after this one start.
	Resume []byte
}

// Page selects the entries of an index.
type Page struct {
	Relation *catalog.Relation
	Index    *catalog.Index
	// Prefix has values for the first keys. It is empty for an inverted index.
	Prefix []types.Value
	// Resume is that of an Entry, or nil.
	Resume []byte
	Limit  int
}

// Entries returns a page of any index that has entries.
func (s *Store) Entries(snap kv.Snapshot, p Page) (entries []Entry, err error) {
	keys := recordlayer.Prefixed(encodePrefix(p.Index, p.Prefix))
	if bytes.Compare(p.Resume, keys.End) >= 0 {
		return nil, nil
	} else if bytes.Compare(p.Resume, keys.Begin) > 0 {
		keys.Begin = p.Resume
	}
	next, done := s.entryReader(snap, p.Relation, p.Index, keys)
	defer done()
	for len(entries) < p.Limit {
		e, err := next()
		if e.Resume == nil || err != nil {
			return entries, err
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// entryReader returns what gives the next entry, or the zero Entry at the end, and what ends the reading.
func (s *Store) entryReader(snap kv.Snapshot, r *catalog.Relation, x *catalog.Index, keys recordlayer.Range) (func() (Entry, error), func()) {
	t, index, _ := source(r, x)
	var cursor postings
	var decode func() (Entry, error)
	switch x.Shape() {
	case catalog.Totals:
		return s.totalsReader(snap, r, x, keys)
	case catalog.Inverted:
		cursor = newPostings(t, index)
		decode = func() (Entry, error) { return postingEntry(r, x, cursor.Key()) }
	case catalog.Feed:
		feed := recordlayer.NewFeed(t, index)
		epoch, err := s.feedEpoch(snap, x)
		if err != nil {
			return func() (Entry, error) { return Entry{}, err }, func() {}
		}
		cursor, decode = feed, func() (Entry, error) { return feedEntry(r, x, feed, epoch) }
	case catalog.History:
		c := recordlayer.NewCursor(t, index)
		cursor, decode = c, func() (Entry, error) { return historyEntry(r, x, c) }
	default:
		c := recordlayer.NewCursor(t, index)
		cursor, decode = c, func() (Entry, error) { return orderedEntry(r, x, c) }
	}
	cursor.Open(s.records, snap, keys, recordlayer.ScanOptions{})
	return func() (Entry, error) {
		if !cursor.Next() {
			return Entry{}, cursor.Err()
		}
		e, err := decode()
		e.Resume = append(slices.Clone(cursor.Key()), 0)
		return e, err
	}, cursor.Close
}

func (s *Store) totalsReader(snap kv.Snapshot, r *catalog.Relation, x *catalog.Index, keys recordlayer.Range) (func() (Entry, error), func()) {
	t, row := NewTotals(r, x), make(Row, len(x.Keys)+3)
	t.tick = func() error { return nil }
	t.cursor.Open(s.records, snap, keys, recordlayer.ScanOptions{})
	t.pending = t.cursor.Next()
	return func() (Entry, error) {
		if !t.pending {
			return Entry{}, t.cursor.Err()
		}
		err := t.readGroup(row)
		results := row[len(x.Keys):]
		value := []Datum{{"count", types.Int8, results[0]}}
		if x.Method != catalog.MethodCount {
			value = append(value, Datum{"count_non_null", types.Int8, results[1]})
		}
		if x.Method == catalog.MethodSum {
			value = append(value, Datum{"sum", types.Numeric, results[2]})
		}
		return Entry{keyData(x, row), value, tuple.PrefixEnd(t.group)}, err
	}, t.Close
}

func keyData(x *catalog.Index, values []types.Value) []Datum {
	data := make([]Datum, len(x.Keys))
	for i, k := range x.Keys {
		data[i] = Datum{k.Name, k.Type, values[i]}
	}
	return data
}

// decodeKey reads the keys of x, or a hidden key if x is nil. One that does not
// give its value back comes as bytea.
func decodeKey(x *catalog.Index, key []byte) ([]Datum, error) {
	if x == nil {
		n, err := decodeRowKey(key)
		return []Datum{{"row", types.Int8, types.NewInt(int64(n))}}, err
	}
	elements, err := tuple.Split(nil, key)
	if err != nil || len(elements) < len(x.Keys) {
		return nil, errDamagedKey()
	}
	var p projection
	data := keyData(x, make(Row, len(x.Keys)))
	for i, column := range keyColumns(x) {
		if !column.plain {
			data[i].Type = types.Bytea
		}
		if data[i].Value, err = p.elements.decode(data[i].Type, column.order, elements[i], &p.mem); err != nil {
			return nil, err
		}
	}
	return data, nil
}

func orderedEntry(r *catalog.Relation, x *catalog.Index, c *recordlayer.Cursor) (e Entry, err error) {
	stored := recordlayer.Entry{Key: c.Key(), PrimaryKey: c.Key()}
	if !x.Clustered {
		if stored, err = c.Entry(); err != nil {
			return e, err
		}
	}
	if e.Key, err = decodeKey(x, stored.Key); err != nil {
		return e, err
	}
	if e.Value, err = decodeKey(r.ClusteredIndex(), stored.PrimaryKey); err != nil {
		return e, err
	}
	// The entry carries what its keys cannot give back.
	ids := coveredColumns(r, x)
	p, row := newProjection(r, x, ids), make(Row, len(ids))
	err = p.from(c, row)
	for i, id := range ids {
		d := Datum{r.Column(id).Name, r.Column(id).Type, row[i]}
		if at := slices.Index(x.KeyColumns(), id); at >= 0 {
			e.Key[at] = d
		}
		if at := slices.IndexFunc(e.Value, func(other Datum) bool { return other.Name == d.Name }); at >= 0 {
			e.Value[at] = d
		} else if slices.Contains(x.Include, id) {
			e.Value = append(e.Value, d)
		}
	}
	return e, err
}

func postingEntry(r *catalog.Relation, x *catalog.Index, posting []byte) (Entry, error) {
	key, term, id, err := splitPosting(posting)
	if err != nil || key >= len(x.Keys) {
		return Entry{}, errDamagedKey()
	}
	shown := Datum{"term", types.Bytea, types.NewText(term)}
	if termClasses(x)[key].Textual && types.CheckText(term) == nil {
		shown.Type = types.Text
	}
	row, err := decodeKey(r.ClusteredIndex(), id)
	return Entry{Key: []Datum{{"column", types.Text, types.NewText(x.Keys[key].Name)}, shown}, Value: row}, err
}

func historyEntry(r *catalog.Relation, x *catalog.Index, c *recordlayer.Cursor) (Entry, error) {
	groups, row := newGroupDecoder(x), make(Row, len(x.Keys)+1)
	if err := groups.decode(row, c.Key()); err != nil {
		return Entry{}, err
	}
	if x.Method == catalog.MethodCountUpdates {
		n, err := c.Total()
		return Entry{Key: keyData(x, row), Value: []Datum{{x.Method, types.Int8, types.NewInt(n)}}}, err
	}
	t := r.Column(x.Include[0]).Type
	err := groups.fromTuple(row, []wantedElement{{}, {typ: t, slot: len(x.Keys)}}, c.Value())
	return Entry{Key: keyData(x, row), Value: []Datum{{x.Method, t, row[len(x.Keys)]}}}, err
}

func feedEntry(r *catalog.Relation, x *catalog.Index, feed *recordlayer.Feed, epoch uint64) (e Entry, _ error) {
	c, err := feed.Change()
	if err == nil {
		e.Key, err = decodeKey(x, c.Group)
	}
	if err == nil {
		e.Value, err = decodeKey(r.ClusteredIndex(), c.PrimaryKey)
	}
	e.Value = append(e.Value, Datum{"sqld.version", types.Text, types.NewText(versionText(epoch, c))}, Datum{"sqld.deleted", types.Bool, types.NewBool(c.Deleted)})
	return e, err
}

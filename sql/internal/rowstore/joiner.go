package rowstore

import (
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// Joiner reads a span and, for each of its rows, the rows of another scan that
// its key leads to. The engine does the lookups, as a mapped range.
type Joiner struct {
	// Interrupted is as for a Scanner.
	Interrupted func() error

	cursor          *recordlayer.Mapped
	ranges          ranges
	primary, lookup projection

	store *Store
	snap  kv.Snapshot
}

// NewJoiner returns a joiner. keys are the ids of the columns, in primary's key
// or its table's clustered key, that equal the first key columns of lookup. Both
// must have one key form and order, and lookup's must be NOT NULL. With no keys,
// primary is an index and lookup the records of its table.
func NewJoiner(primary, lookup Scan, keys []int) *Joiner {
	var m recordlayer.Mapping
	var ordering *catalog.Index
	m.From.Type, m.From.Index, ordering = source(primary.Relation, primary.Index)
	m.To.Type, m.To.Index, _ = source(lookup.Relation, lookup.Index)
	if len(keys) == 0 {
		m = recordlayer.Fetching(m.From.Type, m.From.Index)
	}
	for _, id := range keys {
		column := slices.Index(ordering.KeyColumns(), id)
		if column < 0 {
			column = len(ordering.Keys) + slices.Index(primary.Relation.ClusteredIndex().KeyColumns(), id)
		}
		m.Columns = append(m.Columns, column)
	}
	return &Joiner{
		cursor:  recordlayer.NewMapped(m),
		ranges:  newRanges(ordering, primary.Reverse),
		primary: newProjection(primary.Relation, primary.Index, primary.Columns).only(primary.Paths),
		lookup:  newProjection(lookup.Relation, lookup.Index, lookup.Columns).only(lookup.Paths),
	}
}

// Open starts the rows of a span of the primary scan, as for a Scanner.
func (j *Joiner) Open(store *Store, snap kv.Snapshot, span Span) {
	j.store, j.snap = store, snap
	j.primary.aim(store, snap)
	j.lookup.aim(store, snap)
	j.ranges.reset(&span)
	if !j.nextRange() {
		j.cursor.Close()
	}
}

// Keys returns the keys of a span, to be split into parts, and false unless they
// are one range. It ends the rows that Open started.
func (j *Joiner) Keys(store *Store, span Span) (kv.Range, bool) {
	return j.ranges.keys(j.cursor.From, store, &span)
}

func (j *Joiner) nextRange() bool {
	r, ok := j.ranges.next()
	if ok {
		j.cursor.Open(j.store.records, j.snap, r, recordlayer.ScanOptions{Reverse: j.ranges.reverse, Part: j.ranges.part})
	}
	return ok
}

// Next puts the columns of the next primary row in dst, and reports whether there is one.
func (j *Joiner) Next(dst []types.Value) (bool, error) {
	for misses := 1; !j.cursor.Next(); misses++ {
		if err := j.cursor.Err(); err != nil || !j.nextRange() {
			return false, err
		}
		if err := poll(misses, j.Interrupted); err != nil {
			return false, err
		}
	}
	err := j.primary.from(j.cursor.From, dst)
	return err == nil, err
}

// NextMatch puts the columns of the primary row's next match in dst, and reports whether there is one.
func (j *Joiner) NextMatch(dst []types.Value) (bool, error) {
	if !j.cursor.NextMatch() {
		return false, nil
	}
	err := j.lookup.from(j.cursor.To, dst)
	return err == nil, err
}

// Close lets go of the transaction.
func (j *Joiner) Close() {
	j.cursor.Close()
	j.primary.latest, j.lookup.latest = nil, nil
	j.store, j.snap, j.ranges.done = nil, kv.Snapshot{}, true
}

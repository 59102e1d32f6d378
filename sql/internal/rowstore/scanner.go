package rowstore

import (
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// Scan says what to read of a table.
type Scan struct {
	Relation *catalog.Relation
	// Index is nil for the records, whose key is the clustered or the hidden one.
	// An index has only its key columns, those it includes, and the clustered key's.
	Index *catalog.Index
	// Columns has column ids, none twice, or those of system columns.
	Columns []int
	Reverse bool
	// Once hints that the rows will not be read again soon.
	Once bool
	// Paths, unless nil, are all that is wanted of the key_per_field column.
	Paths [][]string
}

// Scanner reads a table or an index in key order.
type Scanner struct {
	// Interrupted, if set, is asked now and then while Next passes over keys that match nothing.
	Interrupted func() error

	index      *recordlayer.Index
	cursor     *recordlayer.Cursor
	ranges     ranges
	once       bool
	projection projection

	store *Store
	snap  kv.Snapshot
}

// NewScanner returns a scanner, which may be opened any number of times.
func NewScanner(s Scan) *Scanner {
	t, x, ordering := source(s.Relation, s.Index)
	return &Scanner{
		index:      x,
		once:       s.Once,
		cursor:     recordlayer.NewCursor(t, x),
		ranges:     newRanges(ordering, s.Reverse),
		projection: newProjection(s.Relation, s.Index, s.Columns).only(s.Paths),
	}
}

// Open starts the rows of a span, which it does not keep. Doing so again
// without Close is cheaper than with it.
func (s *Scanner) Open(store *Store, snap kv.Snapshot, span Span) {
	s.store, s.snap = store, snap
	s.projection.aim(store, snap)
	s.ranges.reset(&span)
	if !s.nextRange() {
		s.cursor.Close()
	}
}

// Keys returns the keys of a span, to be split into parts, and false unless they
// are one range. It ends the rows that Open started.
func (s *Scanner) Keys(store *Store, span Span) (kv.Range, bool) {
	return s.ranges.keys(s.cursor, store, &span)
}

func (s *Scanner) nextRange() bool {
	r, ok := s.ranges.next()
	if ok {
		s.cursor.Open(s.store.records, s.snap, r, recordlayer.ScanOptions{Reverse: s.ranges.reverse, NoCache: s.once, Part: s.ranges.part})
	}
	return ok
}

// Next puts the columns of the next row in dst, and reports whether there is one.
func (s *Scanner) Next(dst []types.Value) (bool, error) {
	if ok, err := s.Skip(); !ok {
		return false, err
	}
	s.projection.mem.keep()
	err := s.projection.from(s.cursor, dst)
	return err == nil, err
}

// Late is some slots of a Scanner's rows that cost time to fill.
type Late []*wantedField

// Postpone has Next leave some slots, if they are costly, for Fill. It returns those that were not postponed before.
func (s *Scanner) Postpone(wanted func(slot int) bool) (late Late) {
	p := &s.projection
	for i := range p.record.wanted {
		if f := &p.record.wanted[i]; !f.late && f.wire == protowire.BytesType && p.document == nil && wanted(f.slot) {
			f.late, late = true, append(late, f)
		}
	}
	return late
}

// Fill puts postponed columns of the latest row in dst.
func (s *Scanner) Fill(dst []types.Value, late Late) (err error) {
	for _, f := range late {
		if !f.held {
			continue
		}
		if dst[f.slot], err = f.load(s.projection.latest[f.start:f.end], &s.projection.mem); err != nil {
			return err
		}
	}
	return nil
}

// Skip is Next without decoding the row.
func (s *Scanner) Skip() (bool, error) {
	for misses := 1; !s.cursor.Next(); misses++ {
		if err := s.cursor.Err(); err != nil || !s.nextRange() {
			return false, err
		}
		if err := poll(misses, s.Interrupted); err != nil {
			return false, err
		}
	}
	return true, nil
}

// Discard promises that nothing holds a value of the latest row, whose memory is then used again.
func (s *Scanner) Discard() { s.projection.mem.discard() }

// Close lets go of the transaction.
func (s *Scanner) Close() {
	s.cursor.Close()
	s.store, s.snap, s.ranges.done, s.projection.latest = nil, kv.Snapshot{}, true, nil
}

// cancelInterval is how many steps a loop takes between looks for cancellation.
const cancelInterval = 1024

func poll(step int, interrupted func() error) error {
	if step%cancelInterval != 0 || interrupted == nil {
		return nil
	}
	return interrupted()
}

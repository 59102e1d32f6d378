package rowstore

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// Count returns the number of entries in a span of a rank index.
func (s *Scanner) Count(store *Store, snap kv.Snapshot, span Span) (total int64, _ error) {
	ranking := store.records.Ranking(snap, s.index)
	s.ranges.reset(&span)
	for step := 1; ; step++ {
		r, ok := s.ranges.next()
		if err := poll(step, s.Interrupted); !ok || err != nil {
			return total, err
		}
		count, err := ranking.Count(r)
		if err != nil {
			return 0, err
		}
		total += count
	}
}

// OpenAt is Open for a rank index and a span of one range, without the first skip rows.
func (s *Scanner) OpenAt(store *Store, snap kv.Snapshot, span Span, skip int64) error {
	s.cursor.Close()
	s.store, s.snap = store, snap
	s.ranges.reset(&span)
	r, ok := s.ranges.next()
	if !ok {
		return nil
	}
	ranking := store.records.Ranking(snap, s.index)
	count, err := ranking.Count(r)
	if err != nil || skip >= count {
		return err
	}
	place, err := ranking.Rank(r.Begin)
	if err != nil {
		return err
	}
	if s.ranges.reverse {
		skip = count - 1 - skip
	}
	first, ok, err := ranking.Select(place + skip)
	if !ok {
		return err
	}
	if s.ranges.reverse {
		r.End = tuple.PrefixEnd(first)
	} else {
		r.Begin = first
	}
	s.cursor.Open(store.records, snap, r, recordlayer.ScanOptions{Reverse: s.ranges.reverse})
	return nil
}

// Rank returns how many entries of a rank index come before those whose first keys are prefix.
func (s *Store) Rank(snap kv.Snapshot, r *catalog.Relation, x *catalog.Index, prefix []types.Value) (int64, error) {
	return s.records.Ranking(snap, storedIndex(r, x, nil)).Rank(encodePrefix(x, prefix))
}

func encodePrefix(x *catalog.Index, values []types.Value) (prefix []byte) {
	for i, column := range keyColumns(x)[:len(values)] {
		prefix = column.append(prefix, values[i])
	}
	return prefix
}

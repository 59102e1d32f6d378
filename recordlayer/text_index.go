package recordlayer

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// TextIndex has a posting for each token of each record, for [Postings] to read.
//
// With a Tokenizer, the last column of the key expression is a text, and the
// token takes its place as a bytes element. Without one, each tuple is a token.
//
// A posting's key is the tuple and then the primary key, and its value the
// token's offsets. Neighbouring postings share one key of the store, a bunch.
// Bunches are shared by all writers, so a transaction only notes its postings,
// and merges them in when it commits.
const TextIndex = "text"

// A note is one of these bytes, and then the offsets of a posting that is there.
const (
	noteGone = iota
	notePresent
)

type textMaintainer struct {
	index                 *Index
	tuples                tuples
	occurrences, old, new entries
	scratch               []byte
}

func newTextMaintainer(x *Index) (Maintainer, error) {
	columns := x.Key.Columns()
	if columns == 0 || keyColumns(x.Key) != columns {
		return nil, fmt.Errorf("%w: text index %d needs columns, all in its key", ErrInvalidMetadata, x.ID)
	}
	return &textMaintainer{index: x, tuples: newTuples(x.Key, columns-1)}, nil
}

// Update implements Maintainer.
func (m *textMaintainer) Update(space *Space, old, new Indexed) error {
	m.scratch = ScratchKey(m.scratch[:0], space.Prefix, nil)
	prefix := len(m.scratch)
	if err := cmp.Or(m.compute(&m.old, prefix, old), m.compute(&m.new, prefix, new)); err != nil {
		return err
	}
	return diff(&m.old, &m.new, func(before, after *entry) error {
		space.Settle(mergeNotes)
		if after == nil {
			return space.Txn.SetScratch(m.old.key(before), []byte{noteGone})
		}
		return space.Txn.SetScratch(m.new.key(after), m.new.value(after))
	})
}

// compute fills s with the notes that put r's postings in. Their keys begin with m.scratch[:prefix].
func (m *textMaintainer) compute(s *entries, prefix int, r Indexed) error {
	found := &m.occurrences
	found.reset()
	base := 0
	for i := range m.tuples.count(r.Record) {
		group, last, err := m.tuples.get(r.Record, i)
		if err != nil {
			return err
		}
		if m.index.Tokenizer == nil {
			_, err = found.add(m.index, m.scratch[:prefix], group, last, r.PrimaryKey)
		} else {
			m.scratch = append(m.scratch[:prefix], group...)
			base, err = m.tokenize(last, base, r.PrimaryKey)
		}
		if err != nil {
			return err
		}
	}
	found.sort()
	s.reset()
	for run := range found.runs {
		if _, err := s.add(m.index, found.key(&run[0])); err != nil {
			return err
		}
		m.scratch = append(m.scratch[:prefix], notePresent)
		var previous int64
		for i := 0; i < len(run) && m.index.Tokenizer != nil; i++ {
			m.scratch, previous = binary.AppendUvarint(m.scratch, uint64(run[i].number-previous)), run[i].number
		}
		s.extend(m.scratch[prefix:])
	}
	return nil
}

// TextGap is how far apart the offsets of a record's texts lie, if it has
// several, so that no phrase runs from one into the next.
const TextGap = 1 << 20

// tokenize adds the occurrences of a text's tokens, under the key that is in
// m.scratch and at offsets from base. It returns the base of the next text.
func (m *textMaintainer) tokenize(text tuple.Element, base int, primaryKey []byte) (int, error) {
	if isNull(text) {
		return base, nil
	}
	if kind := text.Kind(); kind != tuple.String && kind != tuple.Bytes {
		return 0, fmt.Errorf("%w: text index %d is given %s, which is no text", ErrInvalidMetadata, m.index.ID, text)
	}
	group, end := len(m.scratch), base
	for offset, token := range m.index.Tokenizer(string(text.Data(nil))) {
		m.scratch, end = tuple.AppendBytes(m.scratch[:group], token), base+offset
		e, err := m.occurrences.add(m.index, m.scratch, primaryKey)
		if err != nil {
			return 0, err
		}
		e.number = int64(end)
	}
	return end + TextGap, nil
}

// mergeNotes merges a transaction's notes into the bunches.
func mergeNotes(txn *kv.Txn, prefix []byte) error {
	snap, err := txn.Latest()
	if err != nil {
		return err
	}
	notes, w := openNotes(snap, prefix), newBunchWriter(snap, prefix)
	defer notes.it.Close()
	defer w.close()
	for notes.aim(nil, lastKey); notes.it.Next(); {
		note := notes.it.Value()
		if err := w.apply(notes.key(), note[1:], note[0] == notePresent); err != nil {
			return err
		}
	}
	return cmp.Or(notes.it.Err(), w.finishBunch())
}

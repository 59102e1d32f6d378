package recordlayer

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// Postings reads a TextIndex forward: by token, and then by primary key. It may
// be opened any number of times.
type Postings struct {
	id      StorageID
	columns int

	opts   ScanOptions
	budget budget
	state  cursorState
	err    error
	// bounds is what is left of the range, without the storage's prefix.
	bounds bounds

	// The stored postings and the transaction's notes are merged. Each side
	// moves only when it is next needed.
	bunches              bunches
	stored               bunch
	notes                *level
	hasStored, hasNote   bool
	needStored, needNote bool
	key, offsets         []byte
}

// NewPostings returns a cursor over a text index.
func NewPostings(x *Index) *Postings { return &Postings{id: x.ID, columns: x.Key.Columns()} }

// TokenPrefix returns the range of the postings of a group whose tokens, as
// bytes elements, begin with prefix. Those of one token are Prefixed by it.
func TokenPrefix(group, prefix []byte) Range {
	begin := tuple.AppendBytes(slices.Clone(group), prefix)
	r := kv.PrefixRange(begin[:len(begin)-1])
	return Range{Begin: r.Begin, End: r.End}
}

// Open aims the cursor at a range. It cannot read in reverse. Err reports a failure.
func (p *Postings) Open(s Store, snap kv.Snapshot, r Range, opts ScanOptions) {
	p.Close()
	p.opts, p.budget = opts, newBudget(&opts)
	if p.err = p.bounds.set(nil, r, opts); opts.Reverse {
		p.err = fmt.Errorf("recordlayer: reading postings in reverse: %w", errors.ErrUnsupported)
	}
	if p.err == nil {
		prefix := s.appendStorage(nil, p.id)
		p.bunches, p.notes, p.state = openBunches(snap, prefix), openNotes(snap, prefix), scanning
		p.restart()
	}
}

func (p *Postings) restart() {
	p.err = p.bunches.aim(nil, p.bounds.Begin, p.bounds.End)
	p.notes.aim(p.bounds.Begin, p.bounds.End)
	p.stored.rest, p.needStored, p.needNote = nil, true, true
}

// seekSteps is how many postings Seek steps over before it searches instead.
const seekSteps = bunchPairs

// Seek moves on to the first posting at or beyond key, which is a token's tuple
// and then a primary key, and reports whether there is one. It may stay where it is.
func (p *Postings) Seek(key []byte) bool {
	for steps := 0; p.state == scanning && (p.key == nil || bytes.Compare(p.key, key) < 0); steps++ {
		if steps == seekSteps {
			p.bounds.Begin = append(p.bounds.Begin[:0], key...)
			p.restart()
		}
		p.advance()
	}
	return p.state == scanning
}

// Next moves to the next posting, and reports whether there is one.
func (p *Postings) Next() bool {
	if p.state == scanning && p.budget.limited && p.budget.spent(&p.opts) {
		p.state = stopped
	}
	if p.state == scanning {
		p.advance()
		p.budget.charge(len(p.key) + len(p.offsets))
	}
	return p.state == scanning
}

func (p *Postings) advance() {
	for {
		if p.needStored {
			p.hasStored = p.nextStored()
		}
		if p.needNote {
			p.hasNote = p.notes.it.Next()
		}
		p.err = cmp.Or(p.err, p.stored.err, p.bunches.ahead.it.Err(), p.notes.it.Err())
		if p.err != nil || !p.hasStored && !p.hasNote {
			p.state = exhausted
			return
		}
		order := 1 // of the note against the stored posting
		if !p.hasStored {
			order = -1
		} else if p.hasNote {
			order = bytes.Compare(p.notes.key(), p.stored.key)
		}
		if p.needNote, p.needStored = order <= 0, order >= 0; order > 0 {
			p.key, p.offsets = p.stored.key, p.stored.value
			return
		}
		if note := p.notes.it.Value(); note[0] == notePresent {
			p.key, p.offsets = p.notes.key(), note[1:]
			return
		}
	}
}

func (p *Postings) nextStored() bool {
	for ahead := p.bunches.ahead; p.stored.err == nil; {
		if !p.stored.next() {
			if !ahead.it.Next() {
				break
			}
			p.stored.open(ahead.key(), ahead.it.Value())
		} else if bytes.Compare(p.stored.key, p.bounds.Begin) >= 0 {
			return bytes.Compare(p.stored.key, p.bounds.End) < 0
		}
	}
	return false
}

// Key returns the current posting's key: its token's tuple, and then the primary key.
func (p *Postings) Key() []byte { return p.key }

// Entry returns the two parts of the key.
func (p *Postings) Entry() (Entry, error) { return entryLayout{columns: p.columns}.parse(p.key, nil) }

// AppendOffsets appends the token's offsets in the record, ascending. Without a Tokenizer there are none.
func (p *Postings) AppendOffsets(dst []int) []int {
	offset := 0
	for rest := p.offsets; len(rest) > 0; {
		step, n := binary.Uvarint(rest)
		if n <= 0 {
			break
		}
		offset, rest = offset+int(step), rest[n:]
		dst = append(dst, offset)
	}
	return dst
}

// Err returns the error that made Next or Seek stop, if any.
func (p *Postings) Err() error { return p.err }

// Continuation is as for a Cursor.
func (p *Postings) Continuation() []byte {
	if p.state == exhausted {
		return nil
	}
	return append([]byte{forward}, p.key...)
}

// Close frees what the cursor holds of its transaction. It may be opened again.
func (p *Postings) Close() {
	if p.notes != nil {
		p.notes.it.Close()
		p.bunches.close()
	}
	p.notes, p.bunches, p.state, p.key, p.stored.err = nil, bunches{}, exhausted, nil, nil
}

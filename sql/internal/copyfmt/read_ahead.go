package copyfmt

import (
	"slices"
	"sync"

	"github.com/sqld/sqld/sql/internal/types"
)

const (
	// aheadAfter is how many lines are read one by one, which is all of most files.
	aheadAfter = 2000
	// A batch ends once it has batchValues values or batchBytes bytes.
	batchValues  = 8 << 10
	batchBytes   = 256 << 10
	batchesAhead = 3
)

// readAhead has the records that were taken from the input before their rows were asked for.
type readAhead struct {
	allowed bool
	queue   []*batch
	// position is that of the next record of the first batch.
	position int
}

// batch is some records, which a goroutine of their own parses as far as it can.
// It reports no error: the Reader parses the rest itself, and so meets it in its turn.
type batch struct {
	records []record
	lines   []int64
	size    int
	// end, if set, is why no record follows. lines then has the place of that too.
	end error

	parser  parser
	env     types.Env
	parsing sync.WaitGroup
	// values has the rows of the first so many records.
	values []types.Value
	parsed int
}

// AllowReadAhead lets other goroutines parse a long file, if its types permit. Read
// may then wait for thousands of lines beyond the one that it returns.
func (r *Reader) AllowReadAhead() {
	r.ahead.allowed = !slices.ContainsFunc(r.columns, func(c Column) bool { return needsSession(c.Type) })
}

// needsSession reports whether reading a value may consult the session, or send it a notice.
func needsSession(t *types.Type) bool {
	switch {
	case t.IsArray():
		return needsSession(t.Elem)
	case t.Category == types.CategoryDateTime || t.Category == types.CategoryTimespan:
		return t.Kind != types.KindBase
	}
	return t.Kind != types.KindBase || t.StableText() || t.Is(types.TSQuery)
}

// readAhead is readText with the help of other cores.
func (r *Reader) readAhead(row []types.Value) error {
	b := r.currentBatch()
	i := r.ahead.position
	if r.line = b.lines[i]; i == len(b.records) {
		return b.end
	}
	r.ahead.position++
	if i >= b.parsed || !readsAlike(&b.env, r.env) {
		return r.parse(b.records[i], row)
	}
	copy(row, b.values[i*len(row):])
	return nil
}

// readsAlike is false once a trigger has changed a setting that input depends on.
func readsAlike(a, b *types.Env) bool {
	return a.TimeZone == b.TimeZone && a.DateOrder == b.DateOrder && a.IntervalStyle == b.IntervalStyle
}

// currentBatch returns the batch that has the next record, or else the end.
func (r *Reader) currentBatch() *batch {
	a, spare := &r.ahead, (*batch)(nil)
	if len(a.queue) > 0 {
		if spare = a.queue[0]; a.position < len(spare.lines) {
			return spare
		}
		a.queue, a.position = a.queue[1:], 0
	}
	for n := len(a.queue); n == 0 || n < batchesAhead && a.queue[n-1].admitsNext(); n, spare = n+1, nil {
		if spare == nil {
			spare = new(batch)
		}
		r.fill(spare)
		a.queue = append(a.queue, spare)
	}
	a.queue[0].parsing.Wait()
	return a.queue[0]
}

// admitsNext is false at the end, and for a batch with a huge record, of which one at a time is enough.
func (b *batch) admitsNext() bool { return b.end == nil && b.size < 2*batchBytes }

// fill takes the next records from the input, and starts to parse them.
func (r *Reader) fill(b *batch) {
	b.records, b.lines, b.size, b.parsed = b.records[:0], b.lines[:0], 0, 0
	for b.size < batchBytes && len(b.records)*max(len(r.columns), 1) < batchValues {
		rec, err := r.nextRecord()
		if b.lines, b.end = append(b.lines, r.scanned), err; err != nil {
			break
		}
		b.records, b.size = append(b.records, rec), b.size+len(rec.text)
	}
	b.env, b.parser = *r.env, r.parser
	b.env.Session, b.parser.env, b.parser.fields, b.parser.arena = nil, &b.env, nil, nil
	b.parsing.Go(b.parse)
}

func (b *batch) parse() {
	defer func() { _ = recover() }() // the Reader's own attempt raises it again, in the session
	width := len(b.parser.columns)
	if size := len(b.records) * width; cap(b.values) < size {
		b.values = make([]types.Value, size)
	}
	for i, rec := range b.records {
		// A huge value is left to the Reader, which can be interrupted.
		if len(rec.text) > batchBytes || b.parser.parse(rec, b.values[i*width:][:width]) != nil {
			return
		}
		b.parsed++
	}
}

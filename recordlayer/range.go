package recordlayer

import (
	"bytes"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// Range selects the keys of a storage from Begin up to but not including End.
// A nil End leaves it open, so the zero Range selects all.
type Range struct {
	Begin, End []byte
	// only says that Begin is the one key that can match.
	only bool
}

// Prefixed returns the range of the keys that begin with the elements of prefix.
func Prefixed(prefix []byte) Range { return Range{Begin: prefix, End: tuple.PrefixEnd(prefix)} }

// Only returns the range of one whole primary key, or of one whole key of a
// unique index that is not exempt. It costs a point read instead of a scan.
func Only(key []byte) Range { return Range{Begin: key, only: true} }

// ScanOptions tunes a cursor. The zero value reads a whole range, forward.
type ScanOptions struct {
	Reverse bool
	// Limit and ByteLimit, unless 0, stop the cursor once it has returned so many
	// results or read so many bytes. It always returns at least one.
	Limit, ByteLimit int
	// Deadline, unless zero, likewise stops it once that moment has passed.
	Deadline time.Time
	// Continuation resumes the scan that it came from, in any transaction.
	Continuation []byte
	// NoCache hints that the range will not be read again soon.
	NoCache bool
	// Part, if set, is a part of what Cursor.Keys returned, and the only one to read.
	Part *kv.Range
}

// A continuation is its direction and then the last key that was returned.
const (
	forward  = 'f'
	backward = 'b'
)

func (o ScanOptions) direction() byte {
	if o.Reverse {
		return backward
	}
	return forward
}

// bounds builds the whole keys of a range, in buffers that it keeps.
type bounds struct{ kv.Range }

func (b *bounds) set(prefix []byte, r Range, opts ScanOptions) error {
	b.Begin = append(append(b.Begin[:0], prefix...), r.Begin...)
	b.End = append(b.End[:0], prefix...)
	switch {
	case r.only:
		b.End = append(append(b.End, r.Begin...), 0)
	case r.End == nil || bytes.Compare(r.End, []byte{chunkSpace}) > 0:
		b.End = append(b.End, chunkSpace)
	default:
		b.End = append(b.End, r.End...)
	}
	if p := opts.Part; p != nil {
		b.Begin, b.End = append(b.Begin[:0], p.Begin...), append(b.End[:0], p.End...)
	}
	if opts.Continuation == nil {
		return nil
	}
	if len(opts.Continuation) == 0 || opts.Continuation[0] != opts.direction() {
		return ErrBadContinuation
	}
	last := append(bytes.Clone(prefix), opts.Continuation[1:]...)
	switch {
	case !b.Contains(last):
		return ErrBadContinuation
	case opts.Reverse:
		b.End = last
	default:
		b.Begin = append(last, 0)
	}
	return nil
}

// budget counts what a cursor has returned against its limits.
type budget struct {
	limited        bool
	results, bytes int
}

func newBudget(opts *ScanOptions) budget {
	return budget{limited: opts.Limit > 0 || opts.ByteLimit > 0 || !opts.Deadline.IsZero()}
}

func (b *budget) charge(bytes int) { b.results, b.bytes = b.results+1, b.bytes+bytes }

func (b *budget) spent(opts *ScanOptions) bool {
	return opts.Limit > 0 && b.results >= opts.Limit || opts.ByteLimit > 0 && b.bytes >= opts.ByteLimit ||
		b.results > 0 && !opts.Deadline.IsZero() && time.Now().After(opts.Deadline)
}

package fdbkv

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/fdbkv/internal/fdbc"
	"github.com/sqld/sqld/kv/internal/shared"
	"github.com/sqld/sqld/kv/tuple"
)

// Pages start small, so that a caller who stops early wastes little. Once they are
// large, the next is asked for while the caller is at work on one.
const (
	firstPage = 16
	largePage = 256
	maxPage   = 16384
)

// cursor implements kv.Cursor and shared.Cursor.
type cursor struct {
	reader *reader
	at     uint64
	opts   kv.ScanOptions
	view   view
	// mapper is nil unless pages come with their lookups.
	mapper []byte

	begin, end key // what has not been received
	more       bool
	limit      int
	ahead      *fdbc.Future
	pairs      []fdbc.Pair // received, and not yet returned
	err        error
}

var _ shared.Cursor = (*cursor)(nil)

func (r *reader) Scan(at kv.Version, opts kv.ScanOptions) kv.Cursor {
	return &cursor{reader: r, at: uint64(at), opts: opts}
}

// Follow always ends the mapper in {...}, since the C interface has no other form of
// result. It leaves out one with a brace in a literal, which the server would read as bytes.
func (c *cursor) Follow(parts []shared.MapperPart) {
	mapper := c.reader.data.join(nil)
	literals := bytes.Clone(mapper)
	for _, part := range parts {
		switch {
		case part.Literal != nil:
			mapper, literals = append(mapper, part.Literal...), append(literals, part.Literal...)
		case part.FromValue:
			mapper = tuple.AppendString(mapper, fmt.Sprintf("{V[%d]}", part.Index))
		default:
			mapper = tuple.AppendString(mapper, fmt.Sprintf("{K[%d]}", rootElements+part.Index))
		}
	}
	elements, err := tuple.Split(nil, literals)
	if err == nil && !slices.ContainsFunc(elements, hasBrace) {
		c.mapper = tuple.AppendString(mapper, "{...}")
	}
}

func hasBrace(e tuple.Element) bool {
	return (e.Kind() == tuple.String || e.Kind() == tuple.Bytes) && bytes.ContainsAny(e, "{}")
}

func (c *cursor) Reset(r kv.Range) {
	c.dropAhead()
	pairs, known := c.reader.cache.scan(c.at, r)
	if c.pairs, c.more = pairs, false; !known || c.opts.Reverse {
		c.pairs, c.more, c.limit = nil, true, firstPage
		c.begin, c.end = c.reader.data.join(r.Begin), c.reader.data.join(r.End)
	}
}

func (c *cursor) Next() (key, value []byte, ok bool) {
	for len(c.pairs) == 0 {
		if !c.more || c.err != nil {
			return nil, nil, false
		}
		c.err = c.fetch()
	}
	p := c.pairs[0]
	c.pairs = c.pairs[1:]
	return p.Key, p.Value, true
}

func (c *cursor) fetch() error {
	for p := (patience{}); ; {
		page, err := c.receive()
		switch code, _ := errors.AsType[fdbc.Error](err); {
		case err == nil:
			c.accept(page)
			return nil
		case code == fdbc.KeyNotTuple || code == fdbc.ValueNotTuple || code == fdbc.MapperNotTuple || code == fdbc.BadMapperIndex:
			// The server reads fewer kinds of tuples than package kv, which does the lookups then.
			c.mapper = nil
			c.view.end()
		default:
			if err := c.reader.mend(&c.view, err, &p); err != nil {
				return err
			}
		}
	}
}

func (c *cursor) receive() (fdbc.Page, error) {
	if c.ahead == nil {
		if err := c.request(); err != nil {
			return fdbc.Page{}, err
		}
	}
	request := *c.ahead
	if c.ahead = nil; c.mapper != nil {
		return request.MappedPage()
	}
	return request.Page()
}

func (c *cursor) request() error {
	var options []fdbc.Option
	if c.mapper == nil {
		options = append(options, fdbc.NoReadYourWrites)
	}
	if c.opts.NoCache {
		options = append(options, fdbc.NoCache)
	}
	if err := c.reader.aim(&c.view, c.at, options...); err != nil {
		return err
	}
	if c.mapper != nil {
		c.ahead = new(c.view.txn.MappedRange(c.begin, c.end, c.mapper, c.limit, c.opts.Reverse))
	} else {
		c.ahead = new(c.view.txn.Range(c.begin, c.end, c.limit, c.opts.Reverse))
	}
	return nil
}

func (c *cursor) accept(page fdbc.Page) {
	r, covered := c.reader, kv.Range{Begin: c.begin, End: c.end}
	if c.more = page.More && len(page.Pairs) > 0; c.more {
		if last := key(page.Pairs[len(page.Pairs)-1].Key); c.opts.Reverse {
			c.end = last
		} else {
			c.begin = last.next()
			covered.End = c.begin
		}
		if c.limit = min(4*c.limit, maxPage); c.limit > largePage {
			_ = c.request() // or the next fetch tries again, and reports it
		}
	}
	if c.pairs = r.strip(page.Pairs); !c.opts.Reverse {
		r.cache.addStretch(stretch{c.at, kv.Range{Begin: covered.Begin[len(r.data):], End: covered.End[len(r.data):]}, c.pairs})
	}
	for _, l := range page.Lookups {
		// The server matches by bytes, which is more than the tuples that begin so.
		prefix, ok := bytes.CutPrefix(l.Prefix, r.data)
		if ok && !l.Cut {
			pairs := slices.DeleteFunc(r.strip(l.Pairs), func(p fdbc.Pair) bool { return !tuple.HasPrefix(p.Key, prefix) })
			r.cache.addLookup(c.at, prefix, lookup{pairs, true})
		}
	}
}

func (c *cursor) dropAhead() {
	if c.ahead != nil {
		c.ahead.Drop()
		c.ahead = nil
	}
}

func (c *cursor) Err() error { return c.err }

func (c *cursor) Close() {
	c.dropAhead()
	c.view.end()
}

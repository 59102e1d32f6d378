package kv

import (
	"cmp"
	"errors"
	"math"
	"sync/atomic"
)

// The errors of reads beyond a session's ReadLimit.
var (
	ErrKeyLimit  = errors.New("kv: the limit on keys read is reached")
	ErrByteLimit = errors.New("kv: the limit on bytes read is reached")
)

// ReadLimit bounds what is read from the engine. Zero sets no bound.
type ReadLimit struct{ Keys, Bytes int64 }

// LimitReads gives the session a new allowance. A session that has never had one counts nothing.
func (s *Session) LimitReads(limit ReadLimit) {
	m, ok := s.reader.(*meter)
	if !ok {
		if limit == (ReadLimit{}) {
			return
		}
		m = &meter{Reader: s.reader}
		s.reader = m
	}
	m.keys.Store(cmp.Or(limit.Keys, math.MaxInt64))
	m.bytes.Store(cmp.Or(limit.Bytes, math.MaxInt64))
}

// meter is a Reader that counts down an allowance. Its cursors may run in parallel.
type meter struct {
	Reader
	keys, bytes atomic.Int64
}

func (m *meter) charge(key, value []byte) error {
	if m.keys.Add(-1) < 0 {
		return ErrKeyLimit
	}
	if m.bytes.Add(-int64(len(key)+len(value))) < 0 {
		return ErrByteLimit
	}
	return nil
}

func (m *meter) Get(at Version, key []byte) (value []byte, ok bool, err error) {
	if value, ok, err = m.Reader.Get(at, key); ok {
		err = m.charge(key, value)
	}
	return value, ok && err == nil, err
}

func (m *meter) Scan(at Version, opts ScanOptions) Cursor {
	return &meteredCursor{Cursor: m.Reader.Scan(at, opts), meter: m}
}

type meteredCursor struct {
	Cursor
	meter *meter
	err   error
}

func (c *meteredCursor) Next() (key, value []byte, ok bool) {
	if key, value, ok = c.Cursor.Next(); ok {
		c.err = c.meter.charge(key, value)
	}
	return key, value, ok && c.err == nil
}

func (c *meteredCursor) Err() error { return cmp.Or(c.err, c.Cursor.Err()) }

package transfer

import (
	"context"
	"errors"
	"time"

	"github.com/sqld/sqld/kv"
)

// What one step of an import into a shared store writes, and how long it may leave the import's own transaction idle.
const (
	stepSize = 512 << 10
	stepTime = time.Second
)

// steps is where an import writes rows. That is its own transaction, unless the
// store is shared: there they are committed ahead, where nobody looks before the database exists.
type steps struct {
	in      *Import
	pending []kv.KeyValue
	size    int
	renewed time.Time
}

func (s *steps) set(key, value []byte) error {
	if !s.in.DB.Shared() {
		return s.in.Txn.Set(key, value)
	}
	pair := append(append(make([]byte, 0, len(key)+len(value)), key...), value...)
	s.pending = append(s.pending, kv.KeyValue{Key: pair[:len(key)], Value: pair[len(key):]})
	// A key counts twice more, in its conflict range.
	if s.size += 3*len(key) + len(value); s.size < stepSize && time.Since(s.renewed) < stepTime {
		return nil
	}
	return s.run(func(*kv.Txn) error { return nil })
}

// run has f write after the pairs that have been set.
func (s *steps) run(f func(*kv.Txn) error) error {
	if !s.in.DB.Shared() {
		return f(s.in.Txn)
	}
	_, err := s.in.DB.Transact(s.in.Context, func(txn *kv.Txn) error {
		for _, p := range s.pending {
			if err := txn.Set(p.Key, p.Value); err != nil {
				return err
			}
		}
		return f(txn)
	})
	if s.pending, s.size = s.pending[:0], 0; err != nil || time.Since(s.renewed) < stepTime {
		return err
	}
	s.renewed = time.Now()
	return s.in.Txn.Renew()
}

// Discard deletes what the steps of an import have written, after cause has kept it from committing.
func (in *Import) Discard(cause error) error {
	if cause == nil || !in.DB.Shared() || errors.Is(cause, kv.ErrCommitUnknown) {
		return cause
	}
	return errors.Join(cause, in.Schema.Abandon(context.WithoutCancel(in.Context), in.Database.OID))
}

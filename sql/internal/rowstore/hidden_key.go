package rowstore

import (
	"sync"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// rowKeys hands out the hidden keys of a store. They ascend and never repeat,
// even after a crash, so a row that gets one needs neither a lock nor a check.
type rowKeys struct {
	mu sync.Mutex
	// The keys from next up to limit have been reserved on disk.
	next, limit uint64
}

const (
	// rowKeyCell of storage 0 holds the limit.
	rowKeyCell  = 0
	rowKeyBlock = 1 << 22
)

func (s *Store) newRowKey() (uint64, error) {
	k := &s.rowKeys
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.next == k.limit {
		first, err := s.reserveRowKeys()
		if err != nil {
			return 0, err
		}
		k.next, k.limit = first, first+rowKeyBlock
	}
	k.next++
	return k.next - 1, nil
}

func (s *Store) reserveRowKeys() (first uint64, err error) {
	cell := s.records.Cell(0, rowKeyCell)
	err = commitAside(s.cluster.db, func(txn *kv.Txn) error {
		snap, err := txn.Snapshot()
		if err != nil {
			return err
		}
		value, ok, err := cell.Get(snap)
		if err != nil {
			return err
		}
		if ok {
			if first, err = decodeRowKey(value); err != nil {
				return err
			}
		}
		return cell.Set(txn, tuple.AppendUint(nil, first+rowKeyBlock))
	})
	return first, err
}

func decodeRowKey(key []byte) (uint64, error) {
	e, _, err := tuple.Next(key)
	if err != nil || e.Kind() != tuple.Int {
		return 0, errDamagedKey()
	}
	return e.Uint(), nil
}

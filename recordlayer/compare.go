package recordlayer

import (
	"bytes"
	"context"
	"errors"

	"github.com/sqld/sqld/kv"
)

// Compare visits, in order, each tuple that only one of two storages has, or for
// which they have different values. The tuple is borrowed.
func (s Store) Compare(ctx context.Context, snapA kv.Snapshot, a StorageID, snapB kv.Snapshot, b StorageID,
	differs func(key []byte, inA, inB bool)) error {
	left, right := s.scanTuples(snapA, a), s.scanTuples(snapB, b)
	defer left.Close()
	defer right.Close()
	for n := 1; left.key != nil || right.key != nil; n++ {
		if n%cancelInterval == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if left.Err() != nil || right.Err() != nil {
			break
		}
		switch order := bytes.Compare(left.key, right.key); {
		case right.key == nil || left.key != nil && order < 0:
			differs(left.key, true, false)
			left.advance()
		case left.key == nil || order > 0:
			differs(right.key, false, true)
			right.advance()
		default:
			if !bytes.Equal(left.Value(), right.Value()) {
				differs(left.key, true, true)
			}
			left.advance()
			right.advance()
		}
	}
	return errors.Join(left.Err(), right.Err())
}

// tupleScan reads a storage without its chunks and cells.
type tupleScan struct {
	*kv.Iterator
	prefixSize int
	key        []byte // nil at the end
}

func (s Store) scanTuples(snap kv.Snapshot, id StorageID) *tupleScan {
	end := append(s.appendStorage(nil, id), chunkSpace)
	scan := &tupleScan{Iterator: snap.Scan(kv.Range{Begin: end[:len(end)-1], End: end}, kv.ScanOptions{}), prefixSize: len(end) - 1}
	scan.advance()
	return scan
}

func (t *tupleScan) advance() {
	if t.key = nil; t.Next() {
		t.key = t.Key()[t.prefixSize:]
	}
}

package pebblekv

import (
	"slices"
	"sync"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/cockroachkvs"

	"github.com/sqld/sqld/kv"
)

// maxFences bounds the fences, since a flush may write a file for each.
const maxFences = 32

// fences are keys at which flushes and compactions end a file.
//
// A memtable has keys from all over the store. One file of them would span every
// table in between, and its compaction would rewrite those, changed or not. So
// there is a fence before the log, one before each of the latest large loads, and
// one at each end of the latest large clears.
// They only save work, and a restart forgets them.
type fences struct {
	mu   sync.Mutex
	keys [][]byte // bare, the oldest first
}

func (f *fences) add(keys [][]byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.keys = append(f.keys, keys...)
	f.keys = slices.Delete(f.keys, 0, max(len(f.keys)-maxFences, 0))
}

// fenceClears gives the tombstones of large ranges files of their own.
func (e *engine) fenceClears(clears []kv.Range) {
	for _, r := range clears {
		ends := [][]byte{appendBare(nil, r.Begin), appendBare(nil, r.End)}
		if size, err := e.sizeBetween(ends[0], ends[1]); err == nil && size >= e.ingestSize/2 {
			e.fences.add(ends)
		}
	}
}

// next is a pebble.SpanPolicyFunc.
func (f *fences) next(start []byte) (_ pebble.SpanPolicy, end []byte, _ error) {
	end = appendBare(nil, keyspaceEnd)
	if cockroachkvs.Compare(start, end) >= 0 {
		return pebble.SpanPolicy{}, nil, nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, key := range f.keys {
		if cockroachkvs.Compare(start, key) < 0 && cockroachkvs.Compare(key, end) < 0 {
			end = key
		}
	}
	return pebble.SpanPolicy{}, end, nil
}

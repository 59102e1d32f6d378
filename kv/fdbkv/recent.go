package fdbkv

import (
	"bytes"
	"cmp"
	"slices"
	"sync"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/internal/shared"
)

// recent has what this process has committed in the last seconds. FoundationDB
// tells nothing of a key's revisions, and these are the ones that a transaction
// has to follow after it has waited for a row.
type recent struct {
	mu        sync.RWMutex
	commits   []*commitRecord // about in the order of their versions
	revisions map[string][]revision
	locked    map[uint64]uint64
	clearing  []*commitRecord
	// forgotten is the version up to which commits may be missing.
	forgotten uint64
}

type commitRecord struct {
	version uint64
	keys    []keyRevision
	rows    []uint64
	clears  []kv.Range
}

type revision struct {
	version    uint64
	live, ends bool
	movedTo    []byte
}

type keyRevision struct {
	key string
	revision
}

func (c *commitRecord) note(change *shared.Change) {
	if change.Kind != shared.SetStampedKey {
		r := revision{live: change.Kind != shared.Clear, ends: change.Ends, movedTo: bytes.Clone(change.MovedTo)}
		c.keys = append(c.keys, keyRevision{string(change.Key), r})
	}
}

func (r *recent) add(c *commitRecord) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.revisions == nil {
		r.revisions, r.locked = map[string][]revision{}, map[uint64]uint64{}
	}
	r.commits = append(r.commits, c)
	for _, k := range c.keys {
		k.version = c.version
		list := r.revisions[k.key]
		r.revisions[k.key] = slices.Insert(list, firstAfter(list, c.version), k.revision)
	}
	for _, row := range c.rows {
		r.locked[row] = max(r.locked[row], c.version)
	}
	if len(c.clears) > 0 {
		r.clearing = append(r.clearing, c)
	}
}

func firstAfter(list []revision, version uint64) int {
	i, _ := slices.BinarySearchFunc(list, version+1, func(r revision, v uint64) int { return cmp.Compare(r.version, v) })
	return i
}

func (r *recent) forget(upTo uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for ; len(r.commits) > 0 && r.commits[0].version <= upTo; r.commits[0], r.commits = nil, r.commits[1:] {
		c := r.commits[0]
		r.forgotten = max(r.forgotten, c.version)
		for _, k := range c.keys {
			list := r.revisions[k.key]
			if r.revisions[k.key] = list[firstAfter(list, upTo):]; len(r.revisions[k.key]) == 0 {
				delete(r.revisions, k.key)
			}
		}
		for _, row := range c.rows {
			if r.locked[row] <= upTo {
				delete(r.locked, row)
			}
		}
	}
	r.clearing = slices.DeleteFunc(r.clearing, func(c *commitRecord) bool { return c.version <= r.forgotten })
}

func (e *engine) LastLocked(row uint64) uint64 {
	e.recent.mu.RLock()
	defer e.recent.mu.RUnlock()
	return e.recent.locked[row]
}

// between returns the revisions of a key, oldest first. A cleared range comes before the writes of its commit.
func (r *recent) between(key []byte, after, upTo uint64) (list []revision, _ error) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	if after < r.forgotten {
		return nil, errTime
	}
	for _, c := range r.clearing {
		if after < c.version && c.version <= upTo && slices.ContainsFunc(c.clears, func(r kv.Range) bool { return r.Contains(key) }) {
			list = append(list, revision{version: c.version, ends: true})
		}
	}
	all := r.revisions[string(key)]
	list = append(list, all[firstAfter(all, after):firstAfter(all, upTo)]...)
	slices.SortStableFunc(list, func(a, b revision) int { return cmp.Compare(a.version, b.version) })
	return list, nil
}

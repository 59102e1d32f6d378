package fdbkv

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/fdbkv/internal/fdbc"
	"github.com/sqld/sqld/kv/internal/shared"
)

const (
	// After this many keys in a row that were not there, a read also asks how far the gap goes.
	missesBeforeGaps = 2
	// prefetchWindow is how many requests of one reader are under way at once.
	prefetchWindow = 256
)

// reader implements kv.Reader and shared.Reader. It holds no version: they expire by themselves.
type reader struct {
	*engine
	view   view
	cache  cache
	misses int

	stepping bool
	// floor is the version at which reads go on whose own has expired.
	floor atomic.Uint64
}

var _ shared.Reader = (*reader)(nil)

func (e *engine) NewReader() kv.Reader { return &reader{engine: e} }

func (r *reader) Newest(kv.ReadLevel) (kv.Version, error) {
	version, err := r.newest()
	return kv.Version(version), err
}

func (r *reader) At(time.Time) (kv.Version, error) {
	return 0, fmt.Errorf("%w: FoundationDB keeps no history", errors.ErrUnsupported)
}

func (r *reader) Share(kv.Version) {}

func (r *reader) ReadInSteps(on bool) { r.stepping = on }

func (r *reader) Release() {
	r.view.end()
	r.cache.reset()
	r.floor.Store(0)
	r.misses = 0
}

func (r *reader) Close() { r.Release() }

// view is a transaction of FoundationDB that only reads.
type view struct {
	txn     *fdbc.Txn
	version uint64
}

func (v *view) end() {
	v.txn.End()
	*v = view{}
}

// aim readies a view for a request at a version.
func (r *reader) aim(v *view, at uint64, options ...fdbc.Option) (err error) {
	if r.stepping {
		at = max(at, r.floor.Load())
	}
	if v.txn == nil || v.version != at {
		v.end()
		v.txn, err = r.begin(at, options...)
		v.version = at
	}
	return err
}

// mend prepares to repeat a request that failed on a view, or returns why it cannot.
func (r *reader) mend(v *view, err error, p *patience) error {
	version := v.version
	v.end()
	if p.until.IsZero() {
		*p = newPatience()
	}
	switch {
	case r.stepping && errors.Is(err, fdbc.TooOld) && p.pause():
		version, err = r.newest()
		r.floor.Store(version)
		return err
	case fdbc.Transient(err) && p.pause():
		return nil
	}
	return r.translate(err, version)
}

func (r *reader) Get(at kv.Version, key []byte) (value []byte, ok bool, err error) {
	if value, ok, known := r.cache.get(uint64(at), key); known {
		return value, ok, nil
	}
	for p := (patience{}); ; {
		if err = r.aim(&r.view, uint64(at), fdbc.NoReadYourWrites); err == nil {
			value, ok, err = r.ask(uint64(at), key)
		}
		if err == nil {
			break
		}
		if err = r.mend(&r.view, err, &p); err != nil {
			return nil, false, err
		}
	}
	if r.misses++; ok {
		r.misses = 0
	}
	return value, ok, nil
}

// ask reads a key. Inserts look for keys that are not there, mostly in ascending
// order, so one request for the next key that is answers many of them.
func (r *reader) ask(at uint64, sought []byte) ([]byte, bool, error) {
	whole := r.data.join(sought)
	if r.misses < missesBeforeGaps {
		return r.view.txn.Get(whole).Value()
	}
	page, err := r.view.txn.Range(whole, r.data.end(), 1, false).Page()
	if err != nil {
		return nil, false, err
	}
	s := stretch{at, kv.Range{Begin: whole[len(r.data):]}, r.strip(page.Pairs)}
	if len(s.pairs) > 0 {
		s.End = key(s.pairs[0].Key).next()
	}
	r.cache.addStretch(s)
	value, ok := find(s.pairs, sought)
	return value, ok, nil
}

// strip turns the keys of pairs into those of package kv.
func (e *engine) strip(pairs []fdbc.Pair) []fdbc.Pair {
	for i := range pairs {
		pairs[i].Key = pairs[i].Key[len(e.data):]
	}
	return pairs
}

// Prefetch ignores failures, which the reads themselves then meet.
func (r *reader) Prefetch(at uint64, keys [][]byte, prefixes bool) {
	keys = slices.DeleteFunc(keys, func(k []byte) bool { return r.cache.has(at, k, prefixes) })
	if len(keys) < 2 || r.aim(&r.view, at, fdbc.NoReadYourWrites) != nil {
		return
	}
	slices.SortFunc(keys, bytes.Compare)
	keys = slices.CompactFunc(keys, bytes.Equal)
	requests, size := make([]fdbc.Future, 0, len(keys)), 0
	for i := 0; i < len(keys); i++ {
		for len(requests) < min(i+prefetchWindow, len(keys)) {
			if whole := r.data.join(keys[len(requests)]); prefixes {
				requests = append(requests, r.view.txn.Range(whole, whole.end(), 0, false))
			} else {
				requests = append(requests, r.view.txn.Get(whole))
			}
		}
		n, err := r.receive(at, keys[i], requests[i], prefixes)
		if size += n; err != nil || size > cacheGeneration {
			keys = keys[:len(requests)]
		}
	}
}

func (r *reader) receive(at uint64, key []byte, request fdbc.Future, prefix bool) (size int, _ error) {
	if prefix {
		page, err := request.Page()
		if err != nil || page.More {
			return 0, err
		}
		return r.cache.addLookup(at, key, lookup{r.strip(page.Pairs), true}), nil
	}
	value, ok, err := request.Value()
	if err != nil {
		return 0, err
	}
	var l lookup
	if ok {
		l.pairs = []fdbc.Pair{{Key: bytes.Clone(key), Value: value}}
	}
	return r.cache.addLookup(at, key, l), nil
}

// Revisions knows only those of this process, and not their values.
func (r *reader) Revisions(key []byte, after, upTo kv.Version, visit func(kv.Version, kv.Revision)) error {
	list, err := r.recent.between(key, uint64(after), uint64(upTo))
	for _, rev := range slices.Backward(list) {
		visit(kv.Version(rev.version), kv.Revision{Live: rev.live, Ends: rev.ends, MovedTo: rev.movedTo})
	}
	return err
}

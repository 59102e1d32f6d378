package pebblekv

import (
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/internal/span"
	"github.com/sqld/sqld/kv/pebblekv/internal/page"
)

// maxSpareCursors is how many closed cursors a reader keeps for reuse.
const maxSpareCursors = 4

// view is an iterator over point keys, with the tombstones that go with it.
// Opening one costs more than a read, so it serves for as long as it can.
type view struct {
	it *pebble.Iterator
	// upTo is a version whose commits the iterator is sure to show.
	upTo kv.Version
	*tombstones
}

// refresh makes the view fit for reading at a version.
func (v *view) refresh(e *engine, at kv.Version) (err error) {
	if v.it != nil && at <= v.upTo {
		return nil
	}
	v.close()
	// In this order, the tombstones include all up to the version, and all whose
	// victims the iterator can still see.
	v.upTo = kv.Version(e.applied.Load())
	v.tombstones = e.tombstones.Load()
	v.it, err = e.db.NewIter(nil)
	return err
}

// close drops the iterator's error, which the read that met it has reported.
func (v *view) close() {
	if v.it != nil {
		_ = v.it.Close()
		*v = view{}
	}
}

// reader implements kv.Reader.
type reader struct {
	engine *engine

	// mu guards changes of held. The other fields belong to the reader's
	// goroutine while it holds a version, and to the holder of mu otherwise.
	mu   sync.Mutex
	held kv.Version // the oldest, or 0

	epoch  uint64
	points view
	pager  pager
	spare  []*cursor
	key    []byte
}

func (e *engine) NewReader() kv.Reader {
	r := &reader{engine: e, pager: pager{engine: e}}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.readers[r] = struct{}{}
	return r
}

func (r *reader) Newest(level kv.ReadLevel) (kv.Version, error) {
	e := r.engine
	if r.held == 0 {
		// The collector reads the durable version before it looks at the readers,
		// so it either sees this hold or stays below it.
		r.mu.Lock()
		defer r.mu.Unlock()
		if e.closed.Load() {
			return 0, kv.ErrClosed
		}
		r.held = kv.Version(e.durable.Load())
	}
	if level == kv.Applied {
		return kv.Version(e.applied.Load()), nil
	}
	return kv.Version(e.durable.Load()), nil
}

func (r *reader) At(moment time.Time) (kv.Version, error) {
	e := r.engine
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed.Load() {
		return 0, kv.ErrClosed
	}
	oldest, durable := e.oldest().Time(), kv.Version(e.durable.Load())
	if moment.Before(oldest) || moment.After(max(e.clock(), durable).Time()) {
		return 0, &kv.HistoryError{Moment: moment, Oldest: oldest}
	}
	v := min(kv.Version(moment.UnixNano()), durable)
	r.hold(v)
	return v, nil
}

func (r *reader) Share(v kv.Version) {
	r.engine.mu.Lock()
	defer r.engine.mu.Unlock()
	r.hold(v)
}

// hold keeps v from the collector. The caller has the engine's lock.
func (r *reader) hold(v kv.Version) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.held == 0 || v < r.held {
		r.held = v
	}
}

func (r *reader) Release() {
	if r.held == 0 {
		return
	}
	e := r.engine
	if epoch := e.epoch.Load(); epoch != r.epoch {
		r.closeViews()
		r.epoch = epoch
	}
	r.mu.Lock()
	r.held = 0
	r.mu.Unlock()
	if e.closed.Load() {
		if err := e.closeIfDrained(); err != nil {
			e.Logger.Error("closing the store", "error", err)
		}
	}
}

func (r *reader) Close() {
	r.Release()
	r.engine.mu.Lock()
	defer r.engine.mu.Unlock()
	delete(r.engine.readers, r)
	r.closeViews()
}

func (r *reader) closeViews() {
	r.points.close()
	for _, c := range r.spare {
		c.tree.view.close()
	}
}

// seek moves to the newest revision of a key up to a version.
func (r *reader) seek(key []byte, at kv.Version) (ok bool, err error) {
	// An older view is as good for a key that no later commit has written.
	if r.points.it == nil || !r.engine.recent.untouched(key, r.points.upTo) {
		if err := r.points.refresh(r.engine, at); err != nil {
			return false, err
		}
	}
	r.key = appendVersioned(r.key[:0], key, at)
	if r.points.it.SeekPrefixGE(r.key) {
		return true, nil
	}
	return false, classify(r.points.it.Error())
}

func (r *reader) Get(at kv.Version, key []byte) (value []byte, ok bool, err error) {
	p, holds := r.pager.after(key)
	if holds && p.Version <= uint64(at) {
		p.Touch()
		r.pager.earn(earnedByPageSeek)
		value, ok = p.Get(key)
		return value, ok, nil
	}
	if w := r.engine.recent.find(key, at); w != nil {
		if !w.revision.Live {
			return nil, false, nil
		}
		return w.revision.Value, true, nil
	}
	if r.pager.earn(earnedByTreeSeek); !holds && r.pager.solvent() {
		r.pager.load(pageRequest{key, 1, costOfRow})
	}
	return r.getFromTree(at, key)
}

// Peek finds the keys that are in pages.
func (r *reader) Peek(at kv.Version, n int, key func(int) []byte, found func(int, []byte) bool) {
	var group page.Group
	var places [page.GroupSize]int
	for next := 0; next < n; {
		size := 0
		for group.Reset(); next < n && size < len(places); next++ {
			k := key(next)
			if p := r.engine.pages.After(k); p != nil {
				group.Add(p, k)
				places[size], size = next, size+1
			}
		}
		group.Search()
		for i, place := range places[:size] {
			if p, value, ok := group.Result(i); ok && p.Version <= uint64(at) {
				p.Touch()
				if r.pager.earn(earnedByPageSeek); !found(place, value) {
					return
				}
			}
		}
	}
}

func (r *reader) getFromTree(at kv.Version, key []byte) (value []byte, ok bool, err error) {
	if ok, err := r.seek(key, at); !ok {
		return nil, false, err
	}
	if clears := r.points.clears; len(clears) > 0 {
		if _, v := splitVersioned(r.points.it.Key()); uint64(v) < clears.Find(key).Newest(uint64(at)) {
			return nil, false, nil
		}
	}
	if value, ok, err = valueAt(r.points.it); !ok {
		return nil, false, err
	}
	return value, true, nil
}

func (r *reader) Revisions(key []byte, after, upTo kv.Version, visit func(kv.Version, kv.Revision)) error {
	if r.engine.recent.revisions(key, after, upTo, visit) {
		return nil
	}
	ok, err := r.seek(key, upTo)
	if err != nil {
		return err
	}
	it := r.points.it
	clears := clearsOfKey{r.points.clears.Find(key), upTo}
	for ; ok; ok = it.Next() {
		_, v := splitVersioned(it.Key())
		if v <= after {
			break
		}
		clears.visitAbove(v, visit)
		revision, err := revisionAt(it)
		if err != nil {
			return err
		}
		visit(v, revision)
	}
	clears.visitAbove(after, visit)
	return classify(it.Error())
}

// clearsOfKey walks down the clears of one key.
type clearsOfKey struct {
	fragment *span.Fragment
	upTo     kv.Version
}

func (c *clearsOfKey) visitAbove(v kv.Version, visit func(kv.Version, kv.Revision)) {
	for {
		stamp := kv.Version(c.fragment.Newest(uint64(c.upTo)))
		if stamp <= v {
			return
		}
		visit(stamp, kv.Revision{Ends: true})
		c.upTo = stamp - 1
	}
}

// Scan has no use for ReadAhead, as Pebble reads ahead when it sees a scan.
func (r *reader) Scan(at kv.Version, opts kv.ScanOptions) kv.Cursor {
	var c *cursor
	if n := len(r.spare) - 1; n >= 0 {
		c, r.spare = r.spare[n], r.spare[:n]
	} else {
		c = &cursor{reader: r, tree: treeCursor{engine: r.engine, reports: true}, pager: pager{engine: r.engine}}
	}
	c.tree.at, c.tree.reverse, c.noCache = at, opts.Reverse, opts.NoCache
	return c
}

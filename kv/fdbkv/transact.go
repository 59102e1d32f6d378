package fdbkv

import (
	"errors"
	"math/rand/v2"
	"time"

	"github.com/sqld/sqld/kv/fdbkv/internal/fdbc"
)

// txn is a transaction on the engine's own keys. It does not see its writes.
type txn struct {
	fdbc.Script
	fdb   *fdbc.Txn
	reads [][2]key
}

func (t *txn) get(k key) ([]byte, bool, error) {
	t.reads = append(t.reads, [2]key{k, k.next()})
	return t.fdb.Get(k).Value()
}

// scan returns all of a range.
func (t *txn) scan(begin, end key) ([]fdbc.Pair, error) {
	t.reads = append(t.reads, [2]key{begin, end})
	return readRest(t.fdb, t.fdb.Range(begin, end, 0, false), end)
}

// readRest returns the first page of a range, which has been asked for, and all others.
func readRest(t *fdbc.Txn, first fdbc.Future, end key) (pairs []fdbc.Pair, _ error) {
	for next := first; ; next = t.Range(key(pairs[len(pairs)-1].Key).next(), end, 0, false) {
		page, err := next.Page()
		if pairs = append(pairs, page.Pairs...); err != nil || !page.More || len(page.Pairs) == 0 {
			return pairs, err
		}
	}
}

// touchMetadata makes every member read the announcements and the locks again.
func touchMetadata(s *fdbc.Script) { s.Add(fdbc.SetStampedValue, metadataVersionKey, bareStamp) }

// transact commits the steps that f adds, if any. f may run, and be committed, more than once.
func (e *engine) transact(f func(*txn) error) (version uint64, err error) {
	for p := newPatience(); ; {
		version, err = e.attempt(f)
		lost := errors.Is(err, fdbc.NotCommitted) || errors.Is(err, fdbc.TooOld) || errors.Is(err, fdbc.UnknownResult) || errors.Is(err, fdbc.VersionChanged)
		if !lost && !fdbc.Transient(err) {
			return version, e.translate(err, 0)
		}
		if !p.pause() {
			return 0, e.translate(fdbc.ErrTimeout, 0)
		}
	}
}

func (e *engine) attempt(f func(*txn) error) (uint64, error) {
	fdb, err := e.begin(0, fdbc.NoReadYourWrites)
	if err != nil {
		return 0, err
	}
	defer fdb.End()
	t := &txn{fdb: fdb}
	if err := f(t); err != nil || t.Empty() {
		return 0, err
	}
	for _, r := range t.reads {
		t.Add(fdbc.Reads, r[0], r[1])
	}
	return e.send(fdb, &t.Script)
}

// send commits a script.
func (e *engine) send(t *fdbc.Txn, s *fdbc.Script) (uint64, error) {
	sent := time.Now()
	commit, err := t.Commit(s)
	if err == nil {
		err = commit.Done()
	}
	if err != nil {
		return 0, err
	}
	version, err := t.Committed()
	if err == nil {
		e.clock.learn(version, sent)
	}
	return version, err
}

// patience spaces the attempts at a request, and bounds their time.
type patience struct {
	until time.Time
	next  time.Duration
}

func newPatience() patience { return patience{time.Now().Add(fdbc.Patience), time.Millisecond} }

// pause waits before another attempt, and reports whether there is time for one.
func (p *patience) pause() bool {
	time.Sleep(rand.N(p.next))
	p.next = min(2*p.next, 200*time.Millisecond)
	return time.Now().Before(p.until)
}

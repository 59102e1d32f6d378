package fdbkv

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/fdbkv/internal/fdbc"
	"github.com/sqld/sqld/kv/internal/lock"
)

// pollInterval bounds how late an idle process hears an announcement.
const pollInterval = 50 * time.Millisecond

// ear is what a member has heard from the others.
type ear struct {
	heard atomic.Uint64
	// locks has the modes in which others held each object then, but for advisory ones.
	locks atomic.Pointer[map[lock.Object][]lock.Mode]

	mu       sync.Mutex // held while reading the news, and passing it on
	listener func(upTo uint64, messages [][]byte) error
}

// skipTo moves on to a version if its metadata last changed at one that has been heard.
func (r *ear) skipTo(version, changed uint64) bool {
	for {
		heard := r.heard.Load()
		if changed > heard {
			return false
		}
		if heard >= version || r.heard.CompareAndSwap(heard, version) {
			return true
		}
	}
}

func (e *engine) Listen(listener func(upTo uint64, messages [][]byte) error) {
	e.ear.mu.Lock()
	defer e.ear.mu.Unlock()
	e.ear.listener = listener
}

func (e *engine) poll() error {
	version, err := e.newest()
	if err != nil {
		return err
	}
	return e.Hear(version)
}

func (e *engine) Hear(upTo uint64) error {
	if upTo <= e.ear.heard.Load() {
		return nil
	}
	for p := newPatience(); ; {
		if err := e.hear(upTo); !fdbc.Transient(err) || !p.pause() {
			return e.translate(err, upTo)
		}
	}
}

func (e *engine) hear(upTo uint64) error {
	t, err := e.begin(upTo, fdbc.NoReadYourWrites)
	if err != nil {
		return err
	}
	defer t.End()
	stamp, _, err := t.Get(metadataVersionKey).Value()
	changed := stampVersion(stamp)
	if err != nil || e.ear.skipTo(upTo, changed) {
		return err
	}
	e.ear.mu.Lock()
	defer e.ear.mu.Unlock()
	if e.ear.skipTo(upTo, changed) {
		return nil
	}
	messages, err := e.readNews(t, e.ear.heard.Load())
	if err == nil && len(messages) > 0 && e.ear.listener != nil {
		err = e.ear.listener(upTo, messages)
	}
	if err == nil {
		e.ear.heard.Store(upTo)
	}
	return err
}

// readNews renews the list of locks, and returns what others have announced after a version.
func (e *engine) readNews(t *fdbc.Txn, after uint64) (messages [][]byte, _ error) {
	first, _ := e.logKey(after + 1)
	logEnd, plainLocks := e.root.with(sectionLog).end(), e.root.with(sectionLocks, 0)
	member, log, locks := t.Get(e.memberKey), t.Range(first, logEnd, 0, false), t.Range(plainLocks, plainLocks.end(), 0, false)
	_, isMember, memberErr := member.Value()
	entries, logErr := readRest(t, log, logEnd)
	held, locksErr := readRest(t, locks, plainLocks.end())
	if err := errors.Join(memberErr, logErr, locksErr); err != nil {
		return nil, err
	}
	if !isMember {
		return nil, e.expel()
	}
	modes := map[lock.Object][]lock.Mode{}
	for _, p := range held {
		if l, holder, ok := e.lockOf(p.Key); ok && holder != e.id {
			modes[l.Object] = append(modes[l.Object], l.Mode)
		}
	}
	e.ear.locks.Store(&modes)
	for _, p := range entries {
		if len(p.Value) < 8 {
			return nil, fmt.Errorf("%w: the announcement at %x has no sender", kv.ErrCorrupt, p.Key)
		}
		if binary.BigEndian.Uint64(p.Value) != e.id {
			messages = append(messages, p.Value[8:])
		}
	}
	return messages, nil
}

// announce adds messages to a commit.
func (e *engine) announce(s *fdbc.Script, messages [][]byte) {
	first, offset := e.logKey(0)
	for n, m := range messages {
		s.Add(fdbc.SetStampedKey, stampedAt(first.with(uint64(n)), offset), append(binary.BigEndian.AppendUint64(nil, e.id), m...))
	}
	if len(messages) > 0 {
		touchMetadata(s)
	}
}

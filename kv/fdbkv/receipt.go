package fdbkv

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/fdbkv/internal/fdbc"
)

// receipts numbers the commits of a process. Each writes a key with its number,
// which is kept for as long as somebody may have to ask whether it was applied.
type receipts struct {
	mu      sync.Mutex
	next    uint64
	pending map[uint64]struct{}
}

func (r *receipts) open() uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.pending == nil {
		r.pending = map[uint64]struct{}{}
	}
	r.pending[r.next] = struct{}{}
	r.next++
	return r.next - 1
}

func (r *receipts) close(serial uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.pending, serial)
}

// oldest returns the first number that is still needed.
func (r *receipts) oldest() uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	oldest := r.next
	for serial := range r.pending {
		oldest = min(oldest, serial)
	}
	return oldest
}

// sendOnce commits a script that must not be applied twice, and only while the process is a member.
func (e *engine) sendOnce(base uint64, s *fdbc.Script) (uint64, error) {
	if time.Since(*e.pulsed.Load()) > e.trust {
		if _, err := e.transact(e.checkMember); err != nil {
			return 0, err
		}
	}
	s.Add(fdbc.Reads, e.memberKey, e.memberKey.next())
	serial := e.receipts.open()
	defer e.receipts.close(serial)
	receipt := e.root.with(sectionReceipts, e.id, serial)
	s.Add(fdbc.SetStampedValue, receipt, bareStamp)
	s.Add(fdbc.Reads, receipt, receipt.next())

	version, err := e.sendAt(base, s)
	if errors.Is(err, fdbc.UnknownResult) || errors.Is(err, fdbc.VersionChanged) || errors.Is(err, fdbc.ErrTimeout) {
		return e.resolve(receipt)
	}
	return version, e.translate(err, base)
}

// resolveAttempts times fdbc.Patience is how long a commit's fate is asked for.
const resolveAttempts = 3

// resolve finds out whether a commit was applied. If it was not, it never will be.
func (e *engine) resolve(receipt key) (version uint64, err error) {
	for range resolveAttempts {
		_, err = e.transact(func(t *txn) error {
			stamp, _, err := t.get(receipt)
			if version = stampVersion(stamp); version != 0 || err != nil {
				return err
			}
			t.Add(fdbc.Writes, receipt, receipt.next())
			return e.checkMember(t) // or its receipts are gone
		})
		switch {
		case err == nil && version == 0:
			return 0, fmt.Errorf("%w: the cluster lost the commit in a fault", kv.ErrConflict)
		case err == nil:
			e.clock.learn(version, time.Time{})
			return version, nil
		case !errors.Is(err, kv.ErrUnavailable):
			return 0, fmt.Errorf("%w: %v", kv.ErrCommitUnknown, err)
		}
	}
	return 0, kv.ErrCommitUnknown
}

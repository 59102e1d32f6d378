package kv

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sqld/sqld/kv/internal/shared"
	"github.com/sqld/sqld/kv/internal/writeset"
)

// maxCommitAttempts bounds how often a commit runs its hooks again.
const maxCommitAttempts = 100

// commitShared commits to a shared store. The engine checks all claims from the
// oldest one's version, and hooks have no serial step there, so a conflict may
// be none of the transaction's own: then it tries again from a newer version.
func (t *Txn) commitShared() (Version, error) {
	if len(t.before) > 0 {
		return t.commitWithHooks()
	}
	claims := t.allClaims()
	version, err := t.db.engine.Commit(&sharedBatch{batch{txn: t}, claims})
	if !errors.Is(err, ErrConflict) || !slices.ContainsFunc(claims, func(c shared.Claim) bool { return c.Version != claims[0].Version }) {
		return version, err
	}
	now, err := t.latest()
	if err == nil {
		err = t.renewAt(now)
	}
	if err != nil {
		return 0, err
	}
	return t.db.engine.Commit(&sharedBatch{batch{txn: t}, t.allClaims()})
}

// commitWithHooks lets the commits of a process run their hooks side by side,
// until they collide. Then they take turns.
func (t *Txn) commitWithHooks() (Version, error) {
	t.db.hooks.RLock()
	version, err := t.attemptWithHooks()
	t.db.hooks.RUnlock()
	if !errors.Is(err, ErrConflict) {
		return version, err
	}
	t.db.hooks.Lock()
	defer t.db.hooks.Unlock()
	for attempt := 1; attempt < maxCommitAttempts && errors.Is(err, ErrConflict); attempt++ {
		time.Sleep(rand.N(time.Duration(attempt)*time.Millisecond) - time.Millisecond)
		if err := t.Renew(); err != nil {
			return 0, err
		}
		version, err = t.attemptWithHooks()
	}
	return version, err
}

func (t *Txn) attemptWithHooks() (version Version, err error) {
	b, before := &sharedBatch{batch: batch{txn: t}}, t.Savepoint()
	if err = b.runHooks(); err == nil {
		version, err = t.db.engine.Commit(b)
	}
	if err != nil {
		t.RollbackTo(before)
	}
	return version, err
}

// sharedBatch presents a committing transaction to the engine of a shared store.
type sharedBatch struct {
	batch
	claims []shared.Claim
}

// runHooks makes a claim of all that the hooks read.
func (b *sharedBatch) runHooks() error {
	t, s := b.txn, b.txn.session
	version, err := t.latest()
	if err != nil {
		return err
	}
	b.claims = t.allClaims()
	own := s.reads
	s.reads, t.commit, b.hookVersion = readSet{}, &b.batch, version
	defer func() { s.reads, t.commit = own, nil }()
	err = t.runHooks()
	t.closeIterators()
	b.claims = appendReads(b.claims, &s.reads, version)
	return err
}

func (b *sharedBatch) Claims() []shared.Claim { return b.claims }

func (b *sharedBatch) Announcements() [][]byte { return b.txn.claims.announcements }

func (b *sharedBatch) Changes(visit func(*shared.Change)) error {
	var c shared.Change
	return b.txn.session.writes.Outcomes(func(o *writeset.Outcome) (err error) {
		e := o.Last
		c = shared.Change{Key: e.Key, Value: e.Value, Ends: o.Cleared()}
		if c.Ends {
			if c.MovedTo, err = b.destination(o.FirstClear); err != nil {
				return err
			}
		}
		switch e.Kind {
		case kindScratch:
			return nil
		case kindClear:
			c.Kind, c.Value = shared.Clear, nil
		case kindStampedKey, kindStampedValue:
			c.Kind, c.Stamp, c.Value = shared.SetStampedValue, int(binary.LittleEndian.Uint32(e.Value)), e.Value[stampOffsetSize:]
			if e.Kind == kindStampedKey {
				c.Kind = shared.SetStampedKey
			}
		case kindMutations:
			for list := e.Value; len(list) > 0; {
				var m Mutation
				m, c.Value, list = cutMutation(list)
				c.Kind, c.Mutation = shared.Mutate, uint8(m)
				visit(&c)
			}
			return nil
		}
		visit(&c)
		return nil
	})
}

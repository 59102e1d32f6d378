package kv

import (
	"bytes"
	"context"
)

// Fate is what became of a row after a snapshot.
type Fate uint8

const (
	// Unchanged means that the snapshot still shows the row as it is.
	Unchanged Fate = iota
	// Rewritten means that the snapshot's own transaction has since updated,
	// moved or deleted the row.
	Rewritten
	// Updated means that later commits changed or moved the row, or created
	// the key.
	Updated
	// Deleted means that a later commit deleted the row. Its key may hold
	// another row by now.
	Deleted
)

// Change is the answer of [Snapshot.Since].
type Change struct {
	Fate Fate
	// The rest is set for an Updated row: where it stands and what it holds, as
	// seen by Snapshot. If it has moved, lock Key and ask Snapshot again.
	Key, Value []byte
	Snapshot   Snapshot
}

// Since tells what has become of the row that the snapshot sees at key. The
// answer holds for as long as the caller has the row locked. A new value is
// appended to buf[:0].
func (s Snapshot) Since(key, buf []byte) (Change, error) {
	now, err := s.txn.Latest()
	if err != nil {
		return Change{}, err
	}
	session := s.txn.session
	change := Change{Key: key, Snapshot: now}
	for after := s.version; ; {
		if rewritten, err := session.writes.WrittenAfter(change.Key, s.seq); rewritten || err != nil {
			return Change{Fate: Rewritten}, err
		}
		h, err := session.historyOf(change.Key, after, now.version)
		if err != nil {
			return Change{}, err
		}
		if change.Fate == Unchanged {
			if !h.changed && s.txn.claims != nil {
				if h.changed, err = s.txn.changedElsewhere(key, after, now.version); err != nil {
					return Change{}, err
				}
			}
			if !h.changed {
				return Change{}, nil
			}
			// Later commits say nothing of a row that the transaction put there.
			if own, written, err := session.writes.Get(key, s.seq); err != nil || (written && own.Kind != kindMutations) {
				return Change{}, err
			}
			change.Fate = Updated
		}
		if h.endedAt == 0 {
			break
		}
		if h.movedTo == nil {
			return Change{Fate: Deleted}, nil
		}
		change.Key, after = h.movedTo, h.endedAt
	}
	value, ok, err := now.Get(change.Key, buf)
	if !ok && err == nil && s.txn.claims != nil {
		err = ErrConflict // another process has deleted the row, or moved it to where it cannot be followed
	}
	if !ok {
		return Change{Fate: Deleted}, err
	}
	change.Value = value
	return change, nil
}

// Rewritten reports whether the snapshot's own transaction has since written a key.
func (s Snapshot) Rewritten(key []byte) (bool, error) {
	if err := s.txn.check(); err != nil {
		return false, err
	}
	return s.txn.session.writes.WrittenAfter(key, s.seq)
}

// keyHistory sums up the revisions of a key between two versions.
type keyHistory struct {
	changed bool
	endedAt Version // when the first row left the key, or 0
	movedTo []byte  // and where it went
}

func (s *Session) historyOf(key []byte, after, upTo Version) (keyHistory, error) {
	if after >= upTo || !inKeyspace(key) {
		return keyHistory{}, nil
	}
	var h keyHistory
	err := s.reader.Revisions(key, after, upTo, func(v Version, r Revision) {
		h.changed = true
		if r.Ends {
			h.endedAt, h.movedTo = v, nil
			if len(r.MovedTo) > 0 {
				h.movedTo = bytes.Clone(r.MovedTo)
			}
		}
	})
	return h, err
}

// GetForUpdate locks a key and returns a copy of its newest value. Above
// ReadCommitted it fails with ErrConflict if the transaction's snapshots do not
// show that value.
func (t *Txn) GetForUpdate(ctx context.Context, key []byte) (value []byte, ok bool, err error) {
	if t.claims != nil && t.level == ReadCommitted {
		t.claims.floor = 0 // the claim dates from the end of the wait
	}
	if err := t.LockRow(ctx, key, ForUpdate, Wait); err != nil {
		return nil, false, err
	}
	s, err := t.Snapshot()
	if err != nil {
		return nil, false, err
	}
	if t.level != ReadCommitted {
		change, err := s.Since(key, nil)
		if err != nil {
			return nil, false, err
		}
		if change.Fate != Unchanged {
			return nil, false, ErrConflict
		}
	}
	return s.Get(key, nil)
}

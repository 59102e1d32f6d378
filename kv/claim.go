package kv

import (
	"bytes"
	"cmp"
	"hash/fnv"
	"slices"

	"github.com/sqld/sqld/kv/internal/lock"
	"github.com/sqld/sqld/kv/internal/shared"
)

// claims is a transaction's standing in a shared store: what its commit depends
// on in place of the locks that other processes cannot see.
type claims struct {
	// asked says that the transaction has asked for the newest version, and refreshed that Refresh has.
	asked, refreshed bool
	// floor is the version of the last Snapshot.
	floor Version

	rows    []rowClaim
	byRow   map[uint64]int // the strongest of rows
	objects []shared.Claim
	// registered has the locks that end with the transaction.
	registered    []registration
	announcements [][]byte
}

type rowClaim struct {
	shared.Claim
	weaker int // the claim that this one strengthens, or -1
}

// claimMark is a point in a transaction's claims.
type claimMark struct{ rows, objects, registered, announcements int }

func (c *claims) mark() claimMark {
	return claimMark{len(c.rows), len(c.objects), len(c.registered), len(c.announcements)}
}

func (c *claims) releaseTo(m claimMark, engine shared.Engine) {
	for len(c.rows) > m.rows {
		last := c.rows[len(c.rows)-1]
		if c.rows = c.rows[:len(c.rows)-1]; last.weaker < 0 {
			delete(c.byRow, last.Row)
		} else {
			c.byRow[last.Row] = last.weaker
		}
	}
	c.objects = c.objects[:min(m.objects, len(c.objects))]
	c.announcements = c.announcements[:min(m.announcements, len(c.announcements))]
	if m.registered < len(c.registered) {
		unregister(engine, c.registered[m.registered:])
		c.registered = c.registered[:m.registered]
	}
}

// rowHash is the same in every process. Rows that share one merely conflict without need.
func rowHash(key []byte) uint64 {
	h := fnv.New64a()
	h.Write(key)
	return cmp.Or(h.Sum64(), 1)
}

// rowClaim returns the strongest claim on a key, or nil.
func (c *claims) rowClaim(key []byte) *shared.Claim {
	if len(c.rows) > 0 {
		if i, ok := c.byRow[rowHash(key)]; ok {
			return &c.rows[i].Claim
		}
	}
	return nil
}

// claimRow follows the locking of a row in this process. The claim dates from
// the statement's snapshot, unless a transaction here has had the row since.
func (t *Txn) claimRow(key []byte, mode lock.Mode) error {
	c, row := t.claims, rowHash(key)
	weaker, held := c.byRow[row]
	if !held {
		weaker = -1
	} else if c.rows[weaker].Mode >= mode {
		return nil
	}
	if c.floor == 0 {
		var err error
		if c.floor, err = t.latest(); err != nil {
			return err
		}
	}
	if c.byRow == nil {
		c.byRow = map[uint64]int{}
	}
	version := max(uint64(c.floor), t.db.shared.LastLocked(row))
	c.byRow[row], c.rows = len(c.rows), append(c.rows, rowClaim{shared.Claim{Version: version, Row: row, Mode: mode}, weaker})
	return nil
}

// settledVersion returns the earliest version that is as good as a later one for
// reading a key. A row that is locked against writers cannot have changed since its
// claim without failing the commit, and the engine may still have it from then.
func (t *Txn) settledVersion(key []byte, at Version) Version {
	claim := t.claims.rowClaim(key)
	if claim == nil || claim.Mode == lock.Mode(ForKeyShare) || Version(claim.Version) >= at {
		return at
	}
	if h, err := t.session.historyOf(key, Version(claim.Version), at); h.changed || err != nil {
		return at
	}
	return Version(claim.Version)
}

// changedElsewhere reports whether another process changed a key between two
// versions, unless the commit would find that out.
func (t *Txn) changedElsewhere(key []byte, after, upTo Version) (bool, error) {
	if claim := t.claims.rowClaim(key); after >= upTo || !inKeyspace(key) || claim != nil && Version(claim.Version) <= after {
		return false, nil
	}
	before, existed, err := t.session.reader.Get(after, key)
	if err != nil {
		return false, err
	}
	before = bytes.Clone(before)
	now, exists, err := t.session.reader.Get(upTo, key)
	return existed != exists || !bytes.Equal(before, now), err
}

// allClaims returns the claims of locks, and those of the reads that are checked.
func (t *Txn) allClaims() []shared.Claim {
	list := slices.Clone(t.claims.objects)
	for _, c := range t.claims.rows {
		list = append(list, c.Claim)
	}
	return appendReads(list, &t.session.reads, max(t.first, t.verified))
}

func appendReads(list []shared.Claim, reads *readSet, at Version) []shared.Claim {
	for _, r := range reads.merged() {
		list = append(list, shared.Claim{Version: uint64(at), Keys: &shared.Range{Begin: r.Begin, End: r.End}})
	}
	return list
}

// Renew gives a transaction in a shared store its time anew, as if it had taken
// all its locks now. It fails with ErrConflict if its commit would. It does not
// prolong the life of any snapshot, and does nothing in a store that is not shared.
func (t *Txn) Renew() error {
	if err := t.check(); err != nil || t.claims == nil {
		return err
	}
	now, err := t.session.reader.Newest(Durable)
	if err != nil {
		return err
	}
	return t.renewAt(now)
}

// renewAt moves all claims on to a version that is not before any of them.
func (t *Txn) renewAt(now Version) error {
	if err := t.db.shared.Verify(t.allClaims(), uint64(now)); err != nil {
		return err
	}
	t.verified = now
	for i := range t.claims.rows {
		t.claims.rows[i].Version = uint64(now)
	}
	for i := range t.claims.objects {
		t.claims.objects[i].Version = uint64(now)
	}
	return nil
}

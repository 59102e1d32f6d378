package fdbkv

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/fdbkv/internal/fdbc"
	"github.com/sqld/sqld/kv/internal/lock"
	"github.com/sqld/sqld/kv/internal/shared"
)

var mutationSteps = [...]fdbc.Step{
	kv.Add: fdbc.Add, kv.AddOrClear: fdbc.Add, kv.Min: fdbc.Min, kv.Max: fdbc.Max,
	kv.BitAnd: fdbc.BitAnd, kv.BitOr: fdbc.BitOr, kv.BitXor: fdbc.BitXor, kv.ByteMin: fdbc.ByteMin, kv.ByteMax: fdbc.ByteMax,
}

func (e *engine) Commit(b kv.Batch) (kv.Version, error) {
	version, err := e.commit(b, b.(shared.Batch))
	if err == nil {
		e.commits.Add(1)
	} else if errors.Is(err, kv.ErrConflict) {
		e.conflicts.Add(1)
	}
	return kv.Version(version), err
}

func (e *engine) commit(plain kv.Batch, b shared.Batch) (uint64, error) {
	claims := b.Claims()
	base, err := e.baseOf(claims)
	if err != nil {
		return 0, err
	}
	var script fdbc.Script
	var done commitRecord
	for _, r := range plain.Clears() {
		script.Add(fdbc.ClearRange, e.data.join(r.Begin), e.data.join(r.End))
		done.clears = append(done.clears, kv.Range{Begin: bytes.Clone(r.Begin), End: bytes.Clone(r.End)})
	}
	whole := e.data.join(nil)
	if err := b.Changes(func(c *shared.Change) {
		whole = append(whole[:len(e.data)], c.Key...)
		e.addChange(&script, whole, c)
		done.note(c)
	}); err != nil {
		return 0, err
	}
	for _, c := range claims {
		if e.addClaim(&script, c); c.Row != 0 {
			k := e.root.with(sectionRowClaims, c.Row, uint64(c.Mode))
			script.Add(fdbc.Writes, k, k.next())
			done.rows = append(done.rows, c.Row)
		}
	}
	e.announce(&script, b.Announcements())
	if done.version, err = e.sendOnce(base, &script); err != nil {
		return 0, err
	}
	e.recent.add(&done)
	return done.version, nil
}

// baseOf returns the version from which FoundationDB is to check all claims. It
// spares the request if an earlier commit of this process would fail it anyway.
func (e *engine) baseOf(claims []shared.Claim) (uint64, error) {
	if len(claims) == 0 {
		return e.Known()
	}
	base := slices.MinFunc(claims, func(a, b shared.Claim) int { return cmp.Compare(a.Version, b.Version) }).Version
	for _, c := range claims {
		if c.Row == 0 || c.Version == base {
			continue
		}
		if last := e.LastLocked(c.Row); base < last && last <= c.Version {
			return 0, kv.ErrConflict
		}
	}
	return base, nil
}

func (e *engine) addChange(s *fdbc.Script, whole []byte, c *shared.Change) {
	switch c.Kind {
	case shared.Set:
		s.Add(fdbc.Set, whole, c.Value)
	case shared.Clear:
		s.Add(fdbc.Clear, whole, nil)
	case shared.SetStampedKey:
		s.Add(fdbc.SetStampedKey, stampedAt(whole, len(e.data)+c.Stamp), c.Value)
	case shared.SetStampedValue:
		s.Add(fdbc.SetStampedValue, whole, stampedAt(c.Value, c.Stamp))
	case shared.Mutate:
		if s.Add(mutationSteps[c.Mutation], whole, c.Value); kv.Mutation(c.Mutation) == kv.AddOrClear {
			s.Add(fdbc.CompareAndClear, whole, make([]byte, len(c.Value)))
		}
	}
}

// addClaim adds the conflict ranges that those write who would break a claim.
func (e *engine) addClaim(s *fdbc.Script, c shared.Claim) {
	switch {
	case c.Keys != nil:
		s.Add(fdbc.Reads, e.data.join(c.Keys.Begin), e.data.join(c.Keys.End))
	case c.Object != nil:
		// Within this process the lock manager has kept them apart.
		k := e.root.with(sectionObjectClaims).object(*c.Object).with(uint64(c.Mode))
		s.Add(fdbc.Reads, k, k.with(e.id))
		s.Add(fdbc.Reads, k.with(e.id+1), k.end())
	default:
		// Of the modes for rows, all that are stronger than a conflicting one conflict too.
		weakest := lock.AccessShare
		for !weakest.Conflicts(c.Mode) {
			weakest++
		}
		k := e.root.with(sectionRowClaims, c.Row)
		s.Add(fdbc.Reads, k.with(uint64(weakest)), k.end())
	}
}

// Verify commits, for each version, a transaction that has its claims and writes nothing.
func (e *engine) Verify(claims []shared.Claim, upTo uint64) error {
	scripts := map[uint64]*fdbc.Script{}
	for _, c := range claims {
		if c.Version >= upTo {
			continue
		}
		if scripts[c.Version] == nil {
			// Without a write conflict range it would not be checked at all.
			k := e.root.with(sectionRowClaims, 0, e.id)
			scripts[c.Version] = new(fdbc.Script)
			scripts[c.Version].Add(fdbc.Writes, k, k.next())
		}
		e.addClaim(scripts[c.Version], c)
	}
	failures := make(chan error, len(scripts))
	for version, script := range scripts {
		go func() {
			_, err := e.sendAt(version, script)
			if errors.Is(err, fdbc.UnknownResult) {
				err = kv.ErrConflict
			}
			failures <- e.translate(err, version)
		}()
	}
	var err error
	for range scripts {
		err = cmp.Or(err, <-failures)
	}
	return err
}

func (e *engine) sendAt(base uint64, s *fdbc.Script) (uint64, error) {
	for p := newPatience(); ; {
		t, err := e.begin(base, fdbc.NoReadYourWrites)
		if err != nil {
			return 0, err
		}
		version, err := e.send(t, s)
		if t.End(); !fdbc.Transient(err) || !p.pause() {
			return version, err
		}
	}
}

package fdbkv

import (
	"bytes"
	"encoding/binary"
	"errors"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/fdbkv/internal/fdbc"
)

// A member is expelled when another has committed this many pulses and seen
// none of its. Counting pulses instead of seconds needs no clocks that agree, and
// expels nobody for the time that the cluster itself is down.
const missedPulses = 10

func pulseValue(count, heard uint64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, heard), count)
}

func (e *engine) join() error {
	began := time.Now()
	version, err := e.transact(func(t *txn) error {
		t.Add(fdbc.Set, e.memberKey, nil)
		t.Add(fdbc.Set, e.root.with(sectionPulses, e.id), pulseValue(0, 0))
		return e.checkFormat(t)
	})
	if err != nil {
		return err
	}
	e.pulsed.Store(&began)
	e.ear.heard.Store(version)
	_, err = e.transact(func(t *txn) error {
		_, err := e.readNews(t.fdb, version)
		return err
	})
	return err
}

// expel notes that the others have removed this member.
func (e *engine) expel() error {
	if !e.expelled.Swap(true) && e.options.Expelled != nil {
		go e.options.Expelled()
	}
	return kv.ErrExpelled
}

// checkMember makes a transaction fail unless the process is a member when it commits.
func (e *engine) checkMember(t *txn) error {
	_, ok, err := t.get(e.memberKey)
	if err == nil && !ok {
		return e.expel()
	}
	return err
}

// removeMember clears all that a member has left.
func (e *engine) removeMember(t *txn, id uint64) error {
	locks := e.root.with(sectionLocks)
	// Registering a lock touches the member's pulse, so the scan needs no conflict range.
	held, err := readRest(t.fdb, t.fdb.Range(locks, locks.end(), 0, false), locks.end())
	for _, p := range held {
		if _, holder, ok := e.lockOf(p.Key); ok && holder == id {
			t.Add(fdbc.Clear, p.Key, nil)
		}
	}
	for _, section := range []uint64{sectionMembers, sectionPulses, sectionWaits, sectionReceipts} {
		k := e.root.with(section, id)
		t.Add(fdbc.ClearRange, k, k.end())
	}
	t.reads = append(t.reads, [2]key{e.root.with(sectionPulses, id), e.root.with(sectionPulses, id).end()})
	touchMetadata(&t.Script)
	return err
}

// pulser shows that the process lives, tidies up after it, and expels the dead.
type pulser struct {
	*engine
	count  uint64
	others map[uint64]silence
}

type silence struct {
	last   []byte
	pulses int
}

func (p *pulser) pulse() error {
	p.count++
	p.recent.forget(p.clock.before(remembered))
	began, section, litter := time.Now(), p.root.with(sectionPulses), p.litter.list()
	var pulses []fdbc.Pair
	_, err := p.transact(func(t *txn) (err error) {
		if pulses, err = readRest(t.fdb, t.fdb.Range(section, section.end(), 0, false), section.end()); err != nil {
			return err
		}
		heard := p.ear.heard.Load()
		t.Add(fdbc.Set, section.with(p.id), pulseValue(p.count, heard))
		for _, other := range pulses {
			heard = min(heard, stampVersion(other.Value))
		}
		unheard, _ := p.logKey(heard + 1)
		t.Add(fdbc.ClearRange, p.root.with(sectionLog), unheard)
		t.Add(fdbc.ClearRange, p.root.with(sectionReceipts, p.id), p.root.with(sectionReceipts, p.id, p.receipts.oldest()))
		p.free(t, litter)
		return p.checkMember(t)
	})
	if err != nil {
		return err
	}
	p.pulsed.Store(&began)
	p.litter.swept(litter)
	return p.expelSilent(pulses)
}

func (p *pulser) expelSilent(pulses []fdbc.Pair) (err error) {
	before := p.others
	p.others = map[uint64]silence{}
	for _, pulse := range pulses {
		id := p.root.with(sectionPulses).numbers(pulse.Key, 1)
		if id == nil || id[0] == p.id {
			continue
		}
		s := silence{last: pulse.Value}
		if old := before[id[0]]; bytes.Equal(old.last, s.last) {
			s.pulses = old.pulses + 1
		}
		if p.others[id[0]] = s; s.pulses >= missedPulses {
			err = errors.Join(err, p.expelOther(id[0], pulse))
		}
	}
	return err
}

func (p *pulser) expelOther(id uint64, last fdbc.Pair) error {
	version, err := p.transact(func(t *txn) error {
		if now, _, err := t.get(last.Key); err != nil || !bytes.Equal(now, last.Value) {
			return err
		}
		return p.removeMember(t, id)
	})
	if version != 0 {
		p.options.Logger.Warn("another process of the store has gone silent, and its locks are freed", "member", id)
	}
	return err
}

package fdbkv

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/sqld/sqld/kv/fdbkv/internal/fdbc"
)

const (
	// staleAfter is how long the newest version known serves in place of a request.
	staleAfter = time.Second
	// A version can be read for five seconds, of which an idle cluster may have used
	// up one or two when it gives it out. One that expires earlier met with a recovery.
	agedAfter = 3 * time.Second
	// remembered is how long the process keeps track of its versions and commits.
	remembered = 15 * time.Second
	// sampleInterval spaces the versions that are kept.
	sampleInterval = 100 * time.Millisecond
)

// clock has the newest version that the process knows, and when it knew earlier ones.
type clock struct {
	mu      sync.Mutex
	newest  sample
	samples []sample // oldest first
}

type sample struct {
	version uint64
	at      time.Time
}

// learn notes a version that was the newest at a moment or later.
func (c *clock) learn(version uint64, at time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if version < c.newest.version {
		return
	}
	c.newest = sample{version, at}
	now := time.Now()
	if n := len(c.samples); n == 0 || now.Sub(c.samples[n-1].at) >= sampleInterval {
		c.samples = append(c.samples, sample{version, now})
	}
	if len(c.samples) > 1 && now.Sub(c.samples[1].at) > remembered {
		c.samples = c.samples[1:]
	}
}

func (c *clock) last() sample {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.newest
}

// before returns the newest version that was known some time ago, or 0.
func (c *clock) before(ago time.Duration) uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	i, _ := slices.BinarySearchFunc(c.samples, time.Now().Add(-ago), func(s sample, t time.Time) int { return s.at.Compare(t) })
	if i == 0 {
		return 0
	}
	return c.samples[i-1].version
}

func (c *clock) aged(version uint64) bool { return version != 0 && version <= c.before(agedAfter) }

func (e *engine) Readable(version uint64) bool { return !e.clock.aged(version) }

func (e *engine) Known() (uint64, error) {
	if s := e.clock.last(); time.Since(s.at) < staleAfter && !e.expelled.Load() {
		return s.version, nil
	}
	return e.newest()
}

// VersionAt relies on a million versions a second. Each recovery adds 90 seconds' worth.
func (e *engine) VersionAt(moment time.Time) (uint64, error) {
	now, err := e.Known()
	return now - min(now, uint64(max(time.Since(moment).Microseconds(), 0))), err
}

// newest asks the cluster for a version that has every commit so far.
func (e *engine) newest() (uint64, error) {
	for p := newPatience(); ; {
		version, err := e.askVersion()
		if !fdbc.Transient(err) && !errors.Is(err, fdbc.VersionChanged) || !p.pause() {
			return version, e.translate(err, 0)
		}
	}
}

func (e *engine) askVersion() (uint64, error) {
	t, err := e.begin(0, fdbc.NoReadYourWrites)
	if err != nil {
		return 0, err
	}
	defer t.End()
	asked := time.Now()
	// One answer has both.
	stamp, request := t.Get(metadataVersionKey), t.Version()
	changed, _, err := stamp.Value()
	if err != nil {
		request.Drop()
		return 0, err
	}
	version, err := request.Number()
	if err == nil {
		e.ear.skipTo(version, stampVersion(changed))
		e.clock.learn(version, asked)
	}
	return version, err
}

package recordlayer

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/sqld/sqld/kv"
)

// VersionCache lets readers who accept old data share a read version, and so
// spare the engine the request for a new one. The zero value is empty. It is
// safe for concurrent use.
type VersionCache struct {
	last atomic.Pointer[fetchedVersion]
}

type fetchedVersion struct {
	version kv.Version
	at      time.Time
}

// Snapshot returns a view, without txn's writes, that has every commit up to
// atLeast and every one that is older than staleness. Its reads are not checked at commit.
func (c *VersionCache) Snapshot(txn *kv.Txn, staleness time.Duration, atLeast kv.Version) (kv.Snapshot, error) {
	if last := c.last.Load(); last != nil && last.version >= atLeast && time.Since(last.at) < staleness {
		if snap, err := txn.Revisit(last.version); !errors.Is(err, kv.ErrExpired) {
			return snap, err
		}
	}
	now := time.Now()
	snap, err := txn.Latest()
	if err == nil {
		c.last.Store(&fetchedVersion{snap.Version(), now})
	}
	return snap.WithoutWrites(), err
}

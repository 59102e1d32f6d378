package pebblekv

import "github.com/sqld/sqld/kv"

func (e *engine) Stats() (kv.Stats, error) {
	if err := e.enter(); err != nil {
		return kv.Stats{}, err
	}
	defer e.gate.RUnlock()
	e.space.refresh()
	m := e.db.Metrics()
	s := kv.Stats{
		Commits:      e.commits.Load(),
		Conflicts:    e.conflicts.Load(),
		CacheHits:    m.BlockCache.Hits,
		CacheMisses:  m.BlockCache.Misses,
		CacheBytes:   m.BlockCache.Size + e.pages.Size(),
		DiskBytes:    int64(m.DiskSpaceUsage()),
		RoomBytes:    max(e.space.free.Load()-e.space.reserve.Load(), 0),
		BacklogBytes: int64(m.Compact.EstimatedDebt),
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if held := e.sweepReaders(); held != 0 {
		s.OldestSnapshot = held.Time()
	}
	return s, nil
}

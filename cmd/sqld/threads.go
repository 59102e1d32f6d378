package main

import (
	"context"
	"time"

	"github.com/sqld/sqld/internal/machine"
	"github.com/sqld/sqld/kv"
)

// With one thread for each core, cores idle under a load of short commits. With
// more, readers lose time to the scheduler. So there are spare ones only after a
// threadInterval that had busyCommits.
const (
	spareThreads   = 4
	threadInterval = 200 * time.Millisecond
	busyCommits    = 100
)

// adaptThreads sets how many threads may run Go code, until ctx is done.
func adaptThreads(ctx context.Context, stats func() (kv.Stats, error), setThreads func(int) int) {
	ticker := time.NewTicker(threadInterval)
	defer ticker.Stop()
	for commits := int64(0); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		now, err := stats()
		if err != nil {
			continue
		}
		threads := machine.Cores()
		if now.Commits-commits >= busyCommits {
			threads += spareThreads
		}
		setThreads(threads)
		commits = now.Commits
	}
}

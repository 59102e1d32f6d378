package main

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/sqld/sqld/internal/machine"
	"github.com/sqld/sqld/kv"
)

func TestSpareThreadsFollowCommits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		commits := []int64{0, 99, 199, 5000, 5001}
		var spare []int
		stats := func() (kv.Stats, error) { return kv.Stats{Commits: commits[len(spare)]}, nil }
		adaptThreads(ctx, stats, func(threads int) int {
			if spare = append(spare, threads-machine.Cores()); len(spare) == len(commits) {
				cancel()
			}
			return threads
		})
		if want := []int{0, 0, spareThreads, spareThreads, 0}; !slices.Equal(spare, want) {
			t.Errorf("spare threads: got %v, want %v", spare, want)
		}
	})
}

package pebblekv

import (
	"fmt"
	"log/slog"
	"os"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/cockroachkvs"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/internal/machine"
)

// Options tunes a store. The zero value keeps no history.
type Options struct {
	// History is how long old versions stay readable. Those that an open
	// transaction needs are kept in any case.
	History time.Duration
	// CacheSize bounds the block cache, in bytes. The default is a quarter of the
	// memory of the machine or its container. Decoded rows take up to a quarter
	// as much again, within an eighth of the Go runtime's memory limit.
	CacheSize int64
	// SpillSize is as in kv.Options.
	SpillSize int
	// Logger hears of failures in the background. The default is slog's.
	Logger *slog.Logger
}

// config is Options with what only tests vary.
type config struct {
	Options
	fs   vfs.FS
	now  func() time.Time
	exit func() // ends the process
	// A commit of ingestSize bytes is faster as table files, of up to fileSize each.
	// One of maxBatchSize has no other way, and waits its turn for that.
	ingestSize, maxBatchSize, fileSize int64
	// runSize is the least that gets files of its own.
	runSize      int
	memTableSize uint64
	// A page has up to pageKeys keys, and is made by a reader that has earned pageCredit.
	pageCacheSize        int64
	pageKeys, pageCredit int
	// collectEvery is the pause between the collector's passes. Zero stops them.
	collectEvery time.Duration
	// coverSize is the least number of deleted keys that is worth a cover, and
	// one deletion in sampleEvery makes the collector look for such a run.
	coverSize, sampleEvery int
}

func newConfig(opts Options, fs vfs.FS) config {
	if opts.CacheSize <= 0 {
		opts.CacheSize = max(machine.Memory()/4, 128<<20)
	}
	if opts.Logger == nil {
		opts.Logger = slog.Default()
	}
	return config{
		Options:       opts,
		fs:            fs,
		now:           time.Now,
		exit:          func() { os.Exit(1) },
		ingestSize:    2 << 20,
		maxBatchSize:  16 << 20,
		fileSize:      32 << 20,
		runSize:       128 << 10,
		memTableSize:  32 << 20,
		pageCacheSize: min(opts.CacheSize/4, debug.SetMemoryLimit(-1)/8),
		pageKeys:      256,
		pageCredit:    16 << 10,
		collectEvery:  time.Second,
		coverSize:     256,
		sampleEvery:   64,
	}
}

func (c *config) pebbleOptions(fs vfs.FS) *pebble.Options {
	var reported atomic.Int64
	o := &pebble.Options{
		FS:                      fs,
		Comparer:                &cockroachkvs.Comparer,
		KeySchema:               cockroachkvs.KeySchema.Name,
		KeySchemas:              sstable.MakeKeySchemas(&cockroachkvs.KeySchema),
		BlockPropertyCollectors: cockroachkvs.BlockPropertyCollectors,
		FormatMajorVersion:      pebble.FormatValueSeparation,
		// Pebble takes its memtables out of the cache.
		CacheSize:                   c.CacheSize + 2*int64(c.memTableSize),
		MemTableSize:                c.memTableSize,
		MemTableStopWritesThreshold: 4,
		// Files stay in level 0 until four overlap. Their compaction writes again all
		// that lies beneath them, even for a few scattered updates or one tombstone.
		L0CompactionThreshold: 8,
		// But only so many do, since each is open and keeps its garbage.
		L0CompactionFileThreshold: 48,
		L0StopWritesThreshold:     200,
		LBaseMaxBytes:             256 << 20,
		MaxOpenFiles:              4096,
		// What a tombstone hides is skipped or freed only once both are in files.
		FlushDelayRangeKey:         5 * time.Second,
		FlushDelayDeleteRange:      time.Minute,
		CompactionConcurrencyRange: func() (int, int) { return 1, max(1, machine.Cores()/2) },
		Logger:                     pebbleLogger{c},
		EventListener: &pebble.EventListener{
			FlushEnd:      func(info pebble.FlushInfo) { c.Logger.Debug("flush", "info", info) },
			CompactionEnd: func(info pebble.CompactionInfo) { c.Logger.Debug("compaction", "info", info) },
			TableIngested: func(info pebble.TableIngestInfo) { c.Logger.Debug("ingestion", "info", info) },
			BackgroundError: func(err error) {
				// Pebble tries again at once, for as long as the cause lasts.
				if now, last := time.Now().Unix(), reported.Load(); now-last >= 10 && reported.CompareAndSwap(last, now) {
					c.Logger.Error("storage failure in the background", "error", err)
				}
			},
			// The read fails too. Left alone, Pebble would end the process.
			DataCorruption: func(info pebble.DataCorruptionInfo) {
				c.Logger.Error("corrupt data", "file", info.Path, "error", info.Details)
			},
		},
	}
	// Sampling reads, to compact what is read most, costs every step of a scan.
	o.Experimental.ReadSamplingMultiplier = -1
	o.Experimental.IngestSplit = func() bool { return true }
	o.TargetFileSizes[0] = 8 << 20
	o.Levels[0] = pebble.LevelOptions{BlockSize: 16 << 10, IndexBlockSize: 128 << 10, FilterPolicy: bloom.FilterPolicy(10)}
	// Reads do not consult the filters of the last level.
	o.Levels[len(o.Levels)-1].FilterPolicy = pebble.NoFilterPolicy
	o.ApplyCompressionSettings(func() pebble.DBCompressionSettings { return pebble.DBCompressionFastest })
	o.EnsureDefaults()
	return o
}

// stop ends the process, as it is no longer known what is on disk. A panic could
// be recovered from, and only a restart finds that out.
func (c *config) stop(cause string) {
	c.Logger.Error("stopping, because the store could not be written; the next start recovers every acknowledged commit", "error", cause)
	c.exit()
}

type pebbleLogger struct{ *config }

func (l pebbleLogger) Infof(format string, args ...any) { l.Logger.Debug(fmt.Sprintf(format, args...)) }

func (l pebbleLogger) Errorf(format string, args ...any) {
	l.Logger.Error(fmt.Sprintf(format, args...))
}

func (l pebbleLogger) Fatalf(format string, args ...any) { l.stop(fmt.Sprintf(format, args...)) }

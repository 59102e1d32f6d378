package pebblekv

import (
	"fmt"
	"math"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
)

// maxReserve is room for all memtables to be flushed, and for their logs.
const maxReserve = 256 << 20

// need ranks those who write. Each must leave 1/need of the reserve free, so that
// as the disk fills they stop in this order, and the write-ahead log never does:
// Pebble cannot go on after a failed write to that.
type need int64

const (
	forGrowth     need = 1 // commits and temporary files
	forClearing   need = 2 // commits that clear a range, which is the way out
	forCompaction need = 4
)

// diskSpace tracks the free space of the store's volume.
type diskSpace struct {
	fs  vfs.FS
	dir string
	// free is what the file system last said, less what was taken since.
	free, reserve atomic.Int64
	// taken counts from the last refresh.
	taken atomic.Int64
}

// refresh asks the file system. One that does not tell is taken to be endless.
func (d *diskSpace) refresh() {
	d.taken.Store(0)
	usage, err := d.fs.GetDiskUsage(d.dir)
	if err != nil || usage.TotalBytes == 0 {
		d.free.Store(math.MaxInt64)
		return
	}
	d.free.Store(int64(min(usage.AvailBytes, math.MaxInt64)))
	d.reserve.Store(int64(min(usage.TotalBytes/4, maxReserve)))
}

// take accounts for bytes about to be written, or fails with kv.ErrDiskFull.
func (d *diskSpace) take(bytes int64, n need) error {
	reserve := d.reserve.Load()
	floor := reserve / int64(n)
	// Others may be filling the volume too, so an old figure must not cost much of the reserve.
	if d.free.Add(-bytes) >= floor && (reserve == 0 || d.taken.Add(bytes) < reserve/16) {
		return nil
	}
	if d.refresh(); d.free.Add(-bytes) >= floor {
		return nil
	}
	return fmt.Errorf("%w: %s has %d MiB free, and %d MiB are kept in reserve",
		kv.ErrDiskFull, d.dir, d.free.Add(bytes)>>20, floor>>20)
}

// boundedFile is a file that stops growing before the disk is full.
type boundedFile struct {
	vfs.File
	space *diskSpace
	need  need
}

func (f boundedFile) Write(p []byte) (int, error) {
	if err := f.space.take(int64(len(p)), f.need); err != nil {
		return 0, err
	}
	return f.File.Write(p)
}

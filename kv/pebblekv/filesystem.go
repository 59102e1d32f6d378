package pebblekv

import (
	"strings"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	walCategory        vfs.DiskWriteCategory = "pebble-wal"
	compactionCategory vfs.DiskWriteCategory = "pebble-compaction"
	// zeroAhead is how far a log file is extended at a time.
	zeroAhead = 256 << 10
)

// zeroPage is written one at a time. After a larger write Linux caches the file
// in larger units, and each sync would write a whole one.
var zeroPage [4 << 10]byte

// storeFS is the file system as Pebble sees it.
type storeFS struct {
	vfs.FS
	engine *engine
}

func (fs storeFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	// Pebble creates a manifest and the marker that names it, and syncs the folder
	// only then. A power cut must not keep the marker alone.
	if strings.HasPrefix(fs.PathBase(name), "marker.") {
		if err := syncDir(fs.FS, fs.PathDir(name)); err != nil {
			return nil, err
		}
	}
	f, err := fs.FS.Create(name, category)
	switch {
	case err != nil:
		return nil, err
	case category == walCategory:
		return &walFile{File: f, config: &fs.engine.config}, nil
	case category == compactionCategory:
		return compactionFile{boundedFile{f, &fs.engine.space, forCompaction}}, nil
	}
	return f, nil
}

func (fs storeFS) ReuseForWrite(oldName, newName string, category vfs.DiskWriteCategory) (vfs.File, error) {
	f, err := fs.FS.ReuseForWrite(oldName, newName, category)
	if err != nil || category != walCategory {
		return f, err
	}
	info, err := f.Stat()
	if err != nil {
		_ = f.Close()
		return nil, err
	}
	return &walFile{File: f, config: &fs.engine.config, size: info.Size()}, nil
}

func (fs storeFS) Unwrap() vfs.FS { return fs.FS }

// compactionFile pauses when it fails, since Pebble starts over at once.
type compactionFile struct{ vfs.File }

func (f compactionFile) Write(p []byte) (int, error) {
	n, err := f.File.Write(p)
	if err != nil {
		time.Sleep(time.Second)
	}
	return n, err
}

// walFile fills a write-ahead log file with zeros ahead of Pebble's writes. A
// sync that finds its blocks already written need not go through the file
// system's journal. Pebble gets that effect by recycling files, but only after
// it has filled several, and it reads a tail of zeros as it does the stale tail
// of a recycled file.
type walFile struct {
	vfs.File
	config       *config
	offset, size int64
}

// check stops the process at a failure. Pebble would report it to one commit,
// and panic in a later one with its locks held.
func (f *walFile) check(err error) error {
	if err != nil {
		f.config.stop(err.Error())
	}
	return err
}

func (f *walFile) SyncData() error { return f.check(f.File.SyncData()) }

func (f *walFile) Write(p []byte) (int, error) {
	n, err := f.File.Write(p)
	f.offset += int64(n)
	if err != nil || f.offset < f.size {
		return n, f.check(err)
	}
	// Long writes share few syncs, and would only be written twice.
	f.size = f.offset
	for end := f.offset + zeroAhead; len(p) < 2*len(zeroPage) && f.size < end; {
		written, err := f.WriteAt(zeroPage[f.size%int64(len(zeroPage)):], f.size)
		if f.size += int64(written); err != nil {
			break // the disk may be full, but the log needs no zeros
		}
	}
	return n, nil
}

// Preallocate does nothing, as blocks that are merely allocated save no sync.
func (f *walFile) Preallocate(offset, length int64) error { return nil }

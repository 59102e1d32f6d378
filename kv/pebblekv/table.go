package pebblekv

import (
	"encoding/binary"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/internal/machine"
)

// maxTableWriters bounds the files that are written at once. Each may have all its pairs waiting in memory.
const maxTableWriters = 4

// chunk is a series of the tree's pairs, each after the sizes of its key and its value.
type chunk []byte

const pairHeaderSize = 8

var spareChunks = sync.Pool{New: func() any { return new(chunk) }}

func newChunk() chunk { return (*spareChunks.Get().(*chunk))[:0] }

func (c chunk) add(key, value []byte) chunk {
	c = binary.LittleEndian.AppendUint64(c, uint64(len(key))|uint64(len(value))<<32)
	return append(append(c, key...), value...)
}

func (c chunk) first() (key, value []byte, rest chunk) {
	keyEnd := pairHeaderSize + binary.LittleEndian.Uint32(c)
	end := keyEnd + binary.LittleEndian.Uint32(c[4:])
	return c[pairHeaderSize:keyEnd], c[keyEnd:end], c[end:]
}

// bounds returns the first and the last key, without their versions.
func (c chunk) bounds() (first, last []byte) {
	first, _, c = c.first()
	for last = first; len(c) > 0; {
		last, _, c = c.first()
	}
	first, _ = splitVersioned(first)
	last, _ = splitVersioned(last)
	return first, last
}

// tableWriter writes table files, each on a goroutine of its own, while its
// caller goes on to the next.
type tableWriter struct {
	engine *engine
	paths  []string
	// chunks feeds the open file, which has been given size bytes.
	chunks chan chunk
	size   int64

	slots   chan struct{}
	writing sync.WaitGroup
	failure atomic.Pointer[error]
}

func newTableWriter(e *engine) *tableWriter {
	return &tableWriter{engine: e, slots: make(chan struct{}, min(machine.Cores()+1, maxTableWriters))}
}

// create starts a file. One that is meant for the last level has that level's options.
func (w *tableWriter) create(last bool) (*sstable.Writer, error) {
	e := w.engine
	f, path, err := e.createTemp()
	if err != nil {
		return nil, err
	}
	w.paths = append(w.paths, path)
	level := 0
	if last {
		level = len(e.options.Levels) - 1
	}
	// Dirty pages that pile up would stall the syncs of other commits.
	f = vfs.NewSyncingFile(f, vfs.SyncingFileOptions{BytesPerSync: e.options.BytesPerSync})
	return sstable.NewWriter(objstorageprovider.NewFileWritable(f), e.options.MakeWriterOptions(level, e.db.TableFormat())), nil
}

// add takes over a chunk for the open file, or else for a new one.
func (w *tableWriter) add(c chunk, last bool) error {
	if err := w.failure.Load(); err != nil {
		return *err
	}
	if w.chunks == nil {
		table, err := w.create(last)
		if err != nil {
			return err
		}
		chunks := make(chan chunk, 1+w.engine.fileSize/int64(w.engine.runSize))
		w.chunks = chunks
		w.slots <- struct{}{}
		w.writing.Go(func() { w.fill(table, chunks) })
	}
	w.size += int64(len(c))
	w.chunks <- c
	return nil
}

func (w *tableWriter) fill(table *sstable.Writer, chunks <-chan chunk) {
	defer func() { <-w.slots }()
	var err error
	for c := range chunks {
		for rest := c; len(rest) > 0 && err == nil; {
			var key, value []byte
			key, value, rest = rest.first()
			err = table.Set(key, value)
		}
		if cap(c) <= 4*w.engine.runSize {
			spareChunks.Put(&c)
		}
	}
	if err = errors.Join(err, table.Close()); err != nil {
		w.failure.CompareAndSwap(nil, &err)
	}
}

// end lets the open file, if any, be finished.
func (w *tableWriter) end() {
	if w.chunks != nil {
		close(w.chunks)
	}
	w.chunks, w.size = nil, 0
}

// wait returns once every file is synced.
func (w *tableWriter) wait() error {
	w.end()
	w.writing.Wait()
	if err := w.failure.Load(); err != nil {
		return *err
	}
	return nil
}

package pebblekv

import (
	"context"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
)

const (
	// reservationGap is how far ahead a large commit takes its version, and so,
	// in nanoseconds, how many commits fit beneath it.
	reservationGap = kv.Version(5 * time.Millisecond)
	// logPartSize is the size at which a large commit starts another log entry.
	logPartSize = 32 << 10
	// sizeCheckEvery is how many bytes are added to a file between estimates of
	// its size, which cost more than adding a key.
	sizeCheckEvery = 16 << 10
)

// commitFiles commits by ingesting table files, which it writes while other
// commits go on. The caller holds e.ingesting.
//
// What is known only in the serial step could overlap those files, so it cannot
// be ingested beside them. It forms an ordinary batch that is applied next. A
// copy goes in with the files, as the redo record, in case of a crash between.
func (e *engine) commitFiles(b kv.Batch, check *readCheck) (kv.Version, error) {
	v := e.reserve()
	defer e.unreserve()
	files := &fileWriter{encoder: encoder{engine: e, version: v}}
	defer files.discard()
	if err := b.Writes(v, files.write); err != nil {
		return 0, err
	}
	if err := files.endData(); err != nil {
		return 0, err
	}
	if err := check.catchUp(e); err != nil {
		return 0, err
	}
	batch := e.db.NewBatch()
	defer batch.Close()
	if err := e.applyFiles(files, batch, b, check); err != nil {
		return 0, err
	}
	return v, e.awaitSync(batch, v)
}

func (e *engine) reserve() kv.Version {
	e.serial.Lock()
	defer e.serial.Unlock()
	e.last = max(e.last, e.clock())
	e.reserved = e.last + reservationGap
	return e.reserved
}

func (e *engine) unreserve() {
	e.serial.Lock()
	defer e.serial.Unlock()
	e.reserved = 0
	e.released.Broadcast()
}

func (e *engine) applyFiles(files *fileWriter, batch *pebble.Batch, b kv.Batch, check *readCheck) error {
	e.serial.Lock()
	defer e.serial.Unlock()
	if err := e.admit(check); err != nil {
		return err
	}
	v := files.version
	clears, err := e.startWriter(batch, v).finish(b)
	if err != nil {
		return err
	}
	redoKey := appendLogKey(nil, v, redoPart)
	if err := batch.Delete(redoKey, nil); err != nil {
		return err
	}
	if err := files.endLog(redoKey, batch.Repr()); err != nil {
		return err
	}
	// An ingestion is durable by itself, and must not outlast earlier commits.
	if e.durable.Load() < e.applied.Load() {
		if err := e.db.LogData(nil, pebble.Sync); err != nil {
			return e.fail(err)
		}
	}
	// Pebble fails an ingestion whole, or else ends the process.
	if err := e.db.Ingest(context.Background(), files.paths); err != nil {
		return classify(err)
	}
	files.paths = nil
	e.last, e.reserved = v, 0
	return e.apply(batch, v, clears)
}

// fileWriter writes the files of a large commit: several of data, and one with
// its part of the log.
type fileWriter struct {
	encoder
	paths         []string
	data, logFile *sstable.Writer
	unchecked     int // bytes since the size of data was estimated
	parts         uint32
}

func (w *fileWriter) create() (*sstable.Writer, error) {
	e := w.engine
	f, path, err := e.createTemp()
	if err != nil {
		return nil, err
	}
	w.paths = append(w.paths, path)
	// Dirty pages that pile up would stall the syncs of other commits.
	f = vfs.NewSyncingFile(f, vfs.SyncingFileOptions{BytesPerSync: e.options.BytesPerSync})
	return sstable.NewWriter(objstorageprovider.NewFileWritable(f), e.options.MakeWriterOptions(0, e.db.TableFormat())), nil
}

func (w *fileWriter) write(key []byte, r kv.Revision) (err error) {
	if w.data == nil {
		if w.data, err = w.create(); err != nil {
			return err
		}
	}
	w.encode(key, r)
	if err := w.data.Set(w.key, w.value); err != nil {
		return err
	}
	if w.unchecked += len(w.key) + len(w.value); w.unchecked >= sizeCheckEvery {
		w.unchecked = 0
		if w.engine.closed.Load() {
			return kv.ErrClosed
		}
		if int64(w.data.Raw().EstimatedSize()) >= w.engine.fileSize {
			return w.endData()
		}
	}
	if len(w.log.data) >= logPartSize {
		return w.endPart()
	}
	return nil
}

func (w *fileWriter) endData() error {
	if w.data == nil {
		return nil
	}
	if err := closeTable(&w.data); err != nil {
		return err
	}
	return w.endPart()
}

func (w *fileWriter) endPart() error {
	if len(w.log.data) == 0 {
		return nil
	}
	defer w.log.reset()
	w.parts++
	return w.addToLog(appendLogKey(nil, w.version, w.parts), w.log.data)
}

func (w *fileWriter) addToLog(key, value []byte) (err error) {
	if w.logFile == nil {
		if w.logFile, err = w.create(); err != nil {
			return err
		}
	}
	return w.logFile.Set(key, value)
}

func (w *fileWriter) endLog(redoKey, redo []byte) error {
	if err := w.addToLog(redoKey, redo); err != nil {
		return err
	}
	return closeTable(&w.logFile)
}

// closeTable finishes and syncs a file, if it is open.
func closeTable(table **sstable.Writer) error {
	t := *table
	if t == nil {
		return nil
	}
	*table = nil
	return t.Close()
}

// discard deletes the files that were not ingested. Should that fail, they go
// when the store is next opened.
func (w *fileWriter) discard() {
	_, _ = closeTable(&w.data), closeTable(&w.logFile)
	for _, path := range w.paths {
		_ = w.engine.fs.Remove(path)
	}
}

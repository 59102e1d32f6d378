package pebblekv

import (
	"bytes"
	"errors"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"

	"github.com/sqld/sqld/kv"
)

const (
	// logPartSize is the size at which a large commit starts another log entry.
	logPartSize = 32 << 10
	// maxRuns bounds the runs of one commit that get files of their own.
	maxRuns = 256
	// filesWanted is how many files a commit aims at, to keep every core busy.
	filesWanted = 16
)

// bulkWriter sorts out the writes of a large commit.
//
// A run is a series of them with no key of the tree in between, such as a new
// table. A long one gets files of its own, which Pebble puts straight in its last
// level, where no compaction has to touch them. The other writes are strays. A
// few go in the commit's batch, and more in files.
type bulkWriter struct {
	encoder
	tables   *tableWriter
	fileSize int64
	batch    *pebble.Batch

	tree *pebble.Iterator
	// obstacle is the tree's first key beyond the start of the run, if there is one.
	obstacle []byte
	// pending has the writes that are not placed yet, and from runStart on those of the run.
	pending  chunk
	runStart int
	runSize  int64
	runFirst []byte
	long     bool // the run has files of its own
	runs     int

	// written has the first and the last key of each file, and each key of the batch.
	written []kv.Range
	// fences has the first keys of the runs that are costly to compact.
	fences [][]byte

	logFile *sstable.Writer
	parts   uint32
}

func (e *engine) newBulkWriter(v kv.Version, size int64, batch *pebble.Batch) (*bulkWriter, error) {
	tree, err := e.db.NewIter(&pebble.IterOptions{UpperBound: appendBare(nil, keyspaceEnd)})
	if err != nil {
		return nil, err
	}
	return &bulkWriter{
		encoder:  encoder{engine: e, version: v},
		tables:   newTableWriter(e),
		fileSize: min(max(size/filesWanted, e.ingestSize), e.fileSize),
		batch:    batch, tree: tree, obstacle: []byte{}, pending: newChunk(),
	}, nil
}

func (w *bulkWriter) write(key []byte, r kv.Revision) error {
	w.encode(key, r)
	if w.obstacle != nil && bytes.Compare(key, w.obstacle) >= 0 {
		if err := w.startRun(key); err != nil {
			return err
		}
	}
	w.pending = w.pending.add(w.key, w.value)
	if err := w.spill(); err != nil || len(w.log.data) < logPartSize {
		return err
	}
	return w.endPart()
}

func (w *bulkWriter) startRun(key []byte) error {
	if w.long {
		if err := w.endRun(); err != nil {
			return err
		}
	}
	w.runStart = len(w.pending)
	if !w.tree.SeekGE(w.key[:len(key)+1]) {
		w.obstacle = nil
		return classify(w.tree.Error())
	}
	// If that is the key itself, the run ends with it.
	next, _ := splitVersioned(w.tree.Key())
	w.obstacle = append(w.obstacle[:0], next...)
	return nil
}

func (w *bulkWriter) endRun() error {
	err := w.place(len(w.pending))
	if w.long && w.runSize >= w.engine.ingestSize {
		w.fences = append(w.fences, w.runFirst)
	}
	w.tables.end()
	w.long = false
	return err
}

// spill places what is pending, once there is enough of it.
func (w *bulkWriter) spill() error {
	enough := w.engine.runSize
	switch {
	case w.runStart >= enough:
		return w.place(w.runStart)
	case len(w.pending)-w.runStart < enough:
		return nil
	case !w.long && w.runs < maxRuns:
		if err := w.place(w.runStart); err != nil {
			return err
		}
		w.tables.end()
		first, _, _ := w.pending.first()
		w.runFirst, w.runSize = bytes.Clone(first[:len(first)-suffixSize]), 0
		w.long, w.runs = true, w.runs+1
	}
	return w.place(len(w.pending))
}

// place hands on so many bytes of what is pending.
func (w *bulkWriter) place(n int) error {
	if w.engine.closed.Load() {
		return kv.ErrClosed
	}
	if n == 0 {
		return nil
	}
	placed := w.pending[:n]
	w.pending, w.runStart = append(newChunk(), w.pending[n:]...), 0
	if !w.long && w.tables.size == 0 && w.batch.Len()+n < w.engine.runSize {
		return w.addToBatch(placed)
	}
	if w.tables.size >= w.fileSize {
		w.tables.end()
	}
	first, last := placed.bounds()
	if w.tables.size == 0 {
		w.written = append(w.written, kv.Range{Begin: bytes.Clone(first)})
	}
	file := &w.written[len(w.written)-1]
	file.End = append(file.End[:0], last...)
	w.runSize += int64(n)
	return w.tables.add(placed, w.long)
}

func (w *bulkWriter) addToBatch(c chunk) error {
	for len(c) > 0 {
		var key, value []byte
		key, value, c = c.first()
		if err := w.batch.Set(key, value, nil); err != nil {
			return err
		}
		key, _ = splitVersioned(key)
		w.written = append(w.written, kv.Range{Begin: key, End: key})
	}
	return nil
}

// endData returns once all writes are in the batch, or in files that are synced.
func (w *bulkWriter) endData() error {
	if err := errors.Join(w.endRun(), w.tables.wait()); err != nil {
		return err
	}
	return w.endPart()
}

func (w *bulkWriter) endPart() error {
	if len(w.log.data) == 0 {
		return nil
	}
	defer w.log.reset()
	w.parts++
	return w.addToLog(appendLogKey(nil, w.version, w.parts), w.log.data)
}

func (w *bulkWriter) addToLog(key, value []byte) (err error) {
	if w.logFile == nil {
		if w.logFile, err = w.tables.create(true); err != nil {
			return err
		}
	}
	return w.logFile.Set(key, value)
}

func (w *bulkWriter) endLog(redoKey, redo []byte) error {
	if err := w.addToLog(redoKey, redo); err != nil {
		return err
	}
	file := w.logFile
	w.logFile = nil
	return file.Close()
}

// discard deletes the files that were not ingested. Should that fail, they go
// when the store is next opened.
func (w *bulkWriter) discard() {
	_, _ = w.tree.Close(), w.tables.wait()
	if w.logFile != nil {
		_ = w.logFile.Close()
	}
	for _, path := range w.tables.paths {
		_ = w.engine.fs.Remove(path)
	}
}

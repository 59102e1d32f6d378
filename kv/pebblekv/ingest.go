package pebblekv

import (
	"context"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sqld/sqld/kv"
)

// reservationGap is how far ahead a large commit takes its version, and so,
// in nanoseconds, how many commits fit beneath it.
const reservationGap = kv.Version(5 * time.Millisecond)

// commitFiles commits by ingesting table files, which it writes while other
// commits go on. The caller holds e.ingesting.
//
// What is known only in the serial step could overlap those files, so it cannot
// be ingested beside them. It forms an ordinary batch that is applied next. A
// copy goes in with the files, as the redo record, in case of a crash between.
func (e *engine) commitFiles(b kv.Batch, check *readCheck) (kv.Version, error) {
	v := e.reserve()
	defer e.unreserve()
	batch := e.db.NewBatch()
	defer batch.Close()
	files, err := e.newBulkWriter(v, b.Size(), batch)
	if err != nil {
		return 0, err
	}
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

func (e *engine) applyFiles(files *bulkWriter, batch *pebble.Batch, b kv.Batch, check *readCheck) error {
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
	for _, r := range files.written {
		e.pages.Drop(r.Begin, r.End)
	}
	e.fences.add(files.fences)
	// Pebble fails an ingestion whole, or else ends the process.
	if err := e.db.Ingest(context.Background(), files.tables.paths); err != nil {
		return classify(err)
	}
	files.tables.paths = nil
	e.last, e.reserved = v, 0
	e.recent.forget(v)
	return e.apply(batch, v, clears)
}

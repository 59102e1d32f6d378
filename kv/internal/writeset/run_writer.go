package writeset

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

// writeSize is how much of a run is gathered for one write to its file.
const writeSize = 256 << 10

// writeRun writes, of the given number of entries, those that are not void. It returns nil if none is left.
func (b *Buffer) writeRun(count int, entries func(visitor) error) (*run, error) {
	w, err := b.newRunWriter()
	if err != nil {
		return nil, err
	}
	if len(b.runs) > 0 && b.runs[0].filter != nil { // this one will be asked too
		w.run.filter = newFilter(count)
	}
	err = entries(func(key, value []byte, seq Seq, kind Kind) error {
		if b.isUndone(seq) {
			return nil
		}
		return w.add(key, value, seq, kind)
	})
	if w.endBlock(); err == nil {
		err = w.write()
	}
	if err != nil {
		w.run.close()
		return nil, err
	}
	return w.finish(), nil
}

type runWriter struct {
	run *run
	// out is written once it has writeAt bytes. It has at least the latest entry, if there is one.
	out     []byte
	writeAt int
	latest  int      // where in out that entry is
	start   int      // of the open block in out
	ends    []uint32 // of its entries
}

func (b *Buffer) newRunWriter() (*runWriter, error) {
	file, err := b.spill.Create()
	if err != nil {
		return nil, errSpilling(err)
	}
	r, size := &run{file: file, first: maxSeq}, min(b.spill.Limit, writeSize)
	r.probe.run = r
	return &runWriter{run: r, out: make([]byte, 0, size+2*blockSize), writeAt: size}, nil
}

func errSpilling(cause error) error { return fmt.Errorf("spilling a transaction: %w", cause) }

// add takes the next entry. If it fails, the run has all before it, and can take no more.
func (w *runWriter) add(key, value []byte, seq Seq, kind Kind) error {
	if len(w.out)-w.start >= blockSize {
		if w.endBlock(); len(w.out) >= w.writeAt {
			if err := w.write(); err != nil {
				return err
			}
		}
	}
	r := w.run
	if r.count++; r.count == 1 {
		r.firstKey = bytes.Clone(key)
	}
	r.first, r.last = min(r.first, seq), max(r.last, seq)
	if r.filter != nil {
		r.filter.add(hashKey(key))
	}
	out := binary.LittleEndian.AppendUint64(w.out, seq)
	out = binary.LittleEndian.AppendUint32(out, uint32(len(key))|uint32(kind)<<keySizeBits)
	w.latest, w.out = len(w.out), append(append(out, key...), value...)
	w.ends = append(w.ends, uint32(len(w.out)-w.start))
	return nil
}

// lastKey returns that of the latest entry, or nil.
func (w *runWriter) lastKey() []byte {
	if len(w.out) == 0 {
		return nil
	}
	return entryKey(w.out[w.latest:])
}

func (w *runWriter) endBlock() {
	if len(w.ends) == 0 {
		return
	}
	last := parseEntry(w.out[w.latest:])
	for _, end := range w.ends {
		w.out = binary.LittleEndian.AppendUint32(w.out, end)
	}
	block := w.out[w.start:]
	w.run.blocks = append(w.run.blocks, blockHandle{
		lastKey:  bytes.Clone(last.Key),
		lastSeq:  last.Seq,
		offset:   w.run.written + int64(w.start),
		size:     uint32(len(block)),
		count:    uint32(len(w.ends)),
		checksum: crc32.Checksum(block, castagnoli),
	})
	w.start, w.ends = len(w.out), w.ends[:0]
}

// write gives the file the blocks that it lacks. None is open.
func (w *runWriter) write() error {
	if _, err := w.run.file.Write(w.out); err != nil {
		return errSpilling(err)
	}
	w.run.written += int64(len(w.out))
	w.out, w.start = w.out[:0], 0
	return nil
}

// finish returns the run, or nil if it is empty.
func (w *runWriter) finish() *run {
	if w.endBlock(); len(w.run.blocks) == 0 {
		w.run.close()
		return nil
	}
	if len(w.out) > 0 {
		w.run.tail = w.out
	}
	return w.run
}

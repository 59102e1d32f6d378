package writeset

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"sort"
)

const (
	blockSize = 8 << 10
	// windowSize is how much a streaming cursor reads at once.
	windowSize = 128 << 10
	// entriesPerRead is how many entries can be put in a filter in the time that one block takes to read.
	entriesPerRead = 256
	// entryHeaderSize covers an entry's number, and its key's size with its kind.
	entryHeaderSize = 12
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)

	errChecksum = errors.New("checksum mismatch")
)

// run is sorted entries that were written to a file, in blocks. A block is its
// entries and then the offset at which each ends. What locates and checks the
// blocks stays in memory, as the file never outlives the process.
type run struct {
	file File
	// The first so many bytes are in the file, and the rest in tail.
	written     int64
	tail        []byte
	blocks      []blockHandle
	firstKey    []byte
	first, last Seq
	count       int  // of entries
	merges      int  // that its entries have been through
	iterated    bool // an Iterator may still read it
	// filter may be nil until enough blocks have been read for single keys, as reads counts them.
	filter filter
	reads  int
	probe  runCursor // serves point reads, which tend to stay in one block
}

type blockHandle struct {
	lastKey  []byte
	lastSeq  Seq
	offset   int64
	size     uint32
	count    uint32
	checksum uint32
}

// close deletes the file. Nothing is lost if that fails: the engine sweeps up
// when it is next opened.
func (r *run) close() { _ = r.file.Close() }

func (r *run) lastKey() []byte { return r.blocks[len(r.blocks)-1].lastKey }

func (r *run) mayHold(key []byte, hash uint64) (bool, error) {
	if bytes.Compare(key, r.lastKey()) > 0 || bytes.Compare(key, r.firstKey) < 0 {
		return false, nil
	}
	if r.filter == nil {
		if r.reads++; r.reads*entriesPerRead < r.count {
			return true, nil
		}
		if err := r.buildFilter(); err != nil {
			return false, err
		}
	}
	return r.filter.mayHold(hash), nil
}

func (r *run) buildFilter() error {
	f, c := newFilter(r.count), runCursor{run: r, streaming: true}
	for ok := c.seek(nil, maxSeq); ok; ok = c.next() {
		f.add(hashKey(c.entry().Key))
	}
	if c.failure == nil {
		r.filter = f
	}
	return c.failure
}

// atOrAfter reports whether the entry of aKey and aSeq sorts at or after that
// of bKey and bSeq.
func atOrAfter(aKey []byte, aSeq Seq, bKey []byte, bSeq Seq) bool {
	c := bytes.Compare(aKey, bKey)
	return c > 0 || (c == 0 && aSeq <= bSeq)
}

// runCursor is a cursor on a run.
type runCursor struct {
	run     *run
	block   int    // the one loaded, if data is set
	data    []byte // entries point into it
	ends    []byte
	index   int // of the entry in the block
	failure error

	// A streaming cursor goes only forward, and its entries last only until it
	// moves. It reads many blocks at a time, always into the same window.
	streaming    bool
	window       []byte
	windowOffset int64
}

func (c *runCursor) count() int { return len(c.ends) / 4 }

func (c *runCursor) load(block int) bool {
	if c.data != nil && c.block == block {
		return true
	}
	h := &c.run.blocks[block]
	data, err := c.read(h)
	if err == nil && crc32.Checksum(data, castagnoli) != h.checksum {
		err = errChecksum
	}
	if err != nil {
		c.failure = fmt.Errorf("reading a spilled transaction: %w", err)
		return false
	}
	c.block, c.data, c.ends = block, data, data[h.size-4*h.count:]
	return true
}

func (c *runCursor) read(h *blockHandle) ([]byte, error) {
	size := int(h.size)
	if !c.streaming {
		return c.run.readAt(make([]byte, size), h.offset, size)
	}
	if begin := h.offset - c.windowOffset; begin+int64(size) <= int64(len(c.window)) {
		return c.window[begin:][:size], nil
	}
	if cap(c.window) < size {
		c.window = make([]byte, max(size, windowSize))
	}
	var err error
	if c.window, err = c.run.readAt(c.window[:cap(c.window)], h.offset, size); err != nil {
		return nil, err
	}
	c.windowOffset = h.offset
	return c.window[:size], nil
}

// readAt fills as much of buf as it can from the start of a block, which must be at least need.
func (r *run) readAt(buf []byte, offset int64, need int) ([]byte, error) {
	if offset >= r.written {
		return buf[:copy(buf, r.tail[offset-r.written:])], nil
	}
	n, err := r.file.ReadAt(buf[:min(int64(len(buf)), r.written-offset)], offset)
	if n < need {
		return nil, err
	}
	return buf[:n], nil
}

func (c *runCursor) seek(key []byte, seq Seq) bool {
	blocks := c.run.blocks
	reaches := func(i int) bool { return atOrAfter(blocks[i].lastKey, blocks[i].lastSeq, key, seq) }
	block := c.block
	if !reaches(block) || (block > 0 && reaches(block-1)) {
		block = min(sort.Search(len(blocks), reaches), len(blocks)-1)
	}
	if !c.load(block) {
		return false
	}
	c.index = sort.Search(c.count(), func(i int) bool {
		e := c.entryAt(i)
		return atOrAfter(e.Key, e.Seq, key, seq)
	})
	return c.index < c.count()
}

func (c *runCursor) next() bool {
	if c.index++; c.index < c.count() {
		return true
	}
	if c.block+1 == len(c.run.blocks) || !c.load(c.block+1) {
		return false
	}
	c.index = 0
	return true
}

func (c *runCursor) prev() bool {
	if c.failure != nil {
		return false
	}
	if c.index--; c.index >= 0 {
		return true
	}
	if c.block == 0 || !c.load(c.block-1) {
		return false
	}
	c.index = c.count() - 1
	return true
}

func (c *runCursor) entry() Entry { return c.entryAt(c.index) }

func (c *runCursor) entryAt(i int) Entry {
	var begin uint32
	if i > 0 {
		begin = binary.LittleEndian.Uint32(c.ends[4*i-4:])
	}
	end := binary.LittleEndian.Uint32(c.ends[4*i:])
	return parseEntry(c.data[begin:end:end])
}

func entryKey(b []byte) []byte {
	return b[entryHeaderSize:][:binary.LittleEndian.Uint32(b[8:])&(1<<keySizeBits-1)]
}

func parseEntry(b []byte) Entry {
	word := binary.LittleEndian.Uint32(b[8:])
	keyEnd := entryHeaderSize + word&(1<<keySizeBits-1)
	return Entry{b[entryHeaderSize:keyEnd:keyEnd], b[keyEnd:], binary.LittleEndian.Uint64(b), Kind(word >> keySizeBits)}
}

func (c *runCursor) err() error { return c.failure }

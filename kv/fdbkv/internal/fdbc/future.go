package fdbc

// #include "bridge.h"
import "C"

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"sync"
	"time"
	"unsafe"
)

// Patience is how long a wait lasts. The library itself waits for ever for a cluster that is gone.
const Patience = 8 * time.Second

// ErrTimeout means that a wait outlasted Patience.
var ErrTimeout = errors.New("FoundationDB did not answer")

// waiters has a channel for each token that the pipe may bring.
var waiters = struct {
	sync.Mutex
	last uint64
	of   map[uint64]chan struct{}
}{of: map[uint64]chan struct{}{}}

func dispatch(pipe io.Reader) {
	r := bufio.NewReader(pipe)
	for token := make([]byte, 8); ; {
		if _, err := io.ReadFull(r, token); err != nil {
			return // both ends stay open for good
		}
		if ready := takeWaiter(binary.NativeEndian.Uint64(token)); ready != nil {
			close(ready)
		}
	}
}

func takeWaiter(token uint64) chan struct{} {
	waiters.Lock()
	defer waiters.Unlock()
	ready := waiters.of[token]
	delete(waiters.of, token)
	return ready
}

// Future is a request under way. Exactly one of its methods must be called, once.
type Future struct {
	c    unsafe.Pointer
	sent time.Time
}

func started(c unsafe.Pointer) Future { return Future{c, time.Now()} }

// Drop gives up on the answer.
func (f Future) Drop() { C.fdbc_free(f.c) }

func (f Future) wait() error {
	if C.fdbc_ready(f.c) != 0 {
		return nil
	}
	ready := make(chan struct{})
	waiters.Lock()
	waiters.last++
	token := waiters.last
	waiters.of[token] = ready
	waiters.Unlock()
	err := check(C.fdbc_signal(f.c, C.uintptr_t(token)))
	if err == nil {
		// Counting from the request keeps many that were sent together from adding up their waits.
		timer := time.NewTimer(Patience - time.Since(f.sent))
		defer timer.Stop()
		select {
		case <-ready:
			return nil
		case <-timer.C:
			err = ErrTimeout
		}
	}
	takeWaiter(token)
	return err
}

// Done waits for a request that has no answer but its success.
func (f Future) Done() error {
	defer f.Drop()
	if err := f.wait(); err != nil {
		return err
	}
	return check(C.fdbc_failure(f.c))
}

// Number waits for a version or a size.
func (f Future) Number() (uint64, error) {
	defer f.Drop()
	if err := f.wait(); err != nil {
		return 0, err
	}
	var n C.int64_t
	err := check(C.fdbc_int(f.c, &n))
	return uint64(n), err
}

// Value waits for the value of a key.
func (f Future) Value() (value []byte, ok bool, err error) {
	defer f.Drop()
	if err := f.wait(); err != nil {
		return nil, false, err
	}
	var present, size C.int
	var data C.bytes
	if err := check(C.fdbc_value(f.c, &present, &data, &size)); err != nil || present == 0 {
		return nil, false, err
	}
	return C.GoBytes(unsafe.Pointer(data), size), true, nil
}

// Pair is a key with its value.
type Pair struct{ Key, Value []byte }

// Page is what one request read of a range.
type Page struct {
	Pairs []Pair
	// More says that the range may go on after the last pair.
	More bool
	// Lookups has, for a mapped range, one for each pair.
	Lookups []Lookup
}

// Lookup is the keys that begin with what a mapper made of a pair.
type Lookup struct {
	Prefix []byte
	Pairs  []Pair
	// Cut says that the server stopped before the last of them.
	Cut bool
}

// The sizes of the C structures, which are packed, so that Go cannot declare them.
const (
	stringSize = C.sizeof_fdbc_string
	pairSize   = C.sizeof_fdbc_pair
	mappedSize = C.sizeof_fdbc_mapped

	prefixOffset = pairSize
	foundOffset  = pairSize + 2*C.sizeof_fdbc_selector
	moreOffset   = foundOffset + 16
)

// counted reads a pointer and the count that follows it.
func counted(p unsafe.Pointer) (unsafe.Pointer, int) {
	var s struct {
		data unsafe.Pointer
		size int32
	}
	copy((*[stringSize]byte)(unsafe.Pointer(&s))[:], (*[stringSize]byte)(p)[:])
	return s.data, int(s.size)
}

// arena copies many small strings into few allocations.
type arena struct {
	room  []byte
	pairs []Pair
}

func (a *arena) string(p unsafe.Pointer) []byte {
	data, size := counted(p)
	const largest = 32 << 10
	source := unsafe.Slice((*byte)(data), size)
	if size > largest/4 {
		return bytes.Clone(source)
	}
	if cap(a.room)-len(a.room) < size {
		a.room = make([]byte, 0, min(max(2*cap(a.room), 2*size, 128), largest))
	}
	begin := len(a.room)
	a.room = append(a.room, source...)
	return a.room[begin:len(a.room):len(a.room)]
}

// list copies count pairs that lie stride bytes apart.
func (a *arena) list(first unsafe.Pointer, count, stride int) []Pair {
	begin := len(a.pairs)
	for i := range count {
		p := unsafe.Add(first, i*stride)
		a.pairs = append(a.pairs, Pair{a.string(p), a.string(unsafe.Add(p, stringSize))})
	}
	return a.pairs[begin:len(a.pairs):len(a.pairs)]
}

// Page waits for the answer to Txn.Range.
func (f Future) Page() (Page, error) {
	defer f.Drop()
	if err := f.wait(); err != nil {
		return Page{}, err
	}
	var first *C.fdbc_pair
	var count, more C.int
	if err := check(C.fdbc_pairs(f.c, &first, &count, &more)); err != nil {
		return Page{}, err
	}
	a := arena{pairs: make([]Pair, 0, count)}
	return Page{Pairs: a.list(unsafe.Pointer(first), int(count), pairSize), More: more != 0}, nil
}

// MappedPage waits for the answer to Txn.MappedRange.
func (f Future) MappedPage() (Page, error) {
	defer f.Drop()
	if err := f.wait(); err != nil {
		return Page{}, err
	}
	var first *C.fdbc_mapped
	var count, more C.int
	if err := check(C.fdbc_mapped_pairs(f.c, &first, &count, &more)); err != nil {
		return Page{}, err
	}
	a := arena{pairs: make([]Pair, 0, 2*count)}
	page := Page{a.list(unsafe.Pointer(first), int(count), mappedSize), more != 0, make([]Lookup, count)}
	for i := range page.Lookups {
		p := unsafe.Add(unsafe.Pointer(first), i*mappedSize)
		found, n := counted(unsafe.Add(p, foundOffset))
		page.Lookups[i] = Lookup{a.string(unsafe.Add(p, prefixOffset)), a.list(found, n, pairSize), *(*byte)(unsafe.Add(p, moreOffset)) != 0}
	}
	return page, nil
}

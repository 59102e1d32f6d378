package fdbc

// #include "bridge.h"
import "C"

import (
	"encoding/binary"
	"unsafe"
)

// Txn is one of FoundationDB's transactions. It must be ended, which cancels its futures.
type Txn struct{ c unsafe.Pointer }

// Option is a transaction option that takes no parameter.
type Option int

// The options in use.
const (
	// NoReadYourWrites turns off the client's cache and its view of the writes. A mapped range refuses it.
	NoReadYourWrites Option = 51
	// NoCache asks the storage servers not to keep what is read.
	NoCache Option = 508
)

// Begin starts a transaction at a version, or at the newest if that is 0.
func (db *Database) Begin(version uint64, options ...Option) (*Txn, error) {
	db.mu.RLock()
	defer db.mu.RUnlock()
	if db.c == nil {
		return nil, ErrClosed
	}
	var c unsafe.Pointer
	if err := check(C.fdbc_begin(db.c, &c)); err != nil {
		return nil, err
	}
	for _, o := range options {
		if err := check(C.fdbc_option(c, C.int(o))); err != nil {
			C.fdbc_end(c)
			return nil, err
		}
	}
	if version != 0 {
		C.fdbc_set_version(c, C.int64_t(version))
	}
	return &Txn{c}, nil
}

// End frees the transaction, which may be nil.
func (t *Txn) End() {
	if t != nil {
		C.fdbc_end(t.c)
	}
}

var nothing [1]byte

func data(b []byte) C.bytes {
	if len(b) == 0 {
		b = nothing[:]
	}
	return (*C.uint8_t)(&b[0])
}

func flag(on bool) C.int {
	if on {
		return 1
	}
	return 0
}

// Version asks for the read version.
func (t *Txn) Version() Future { return started(C.fdbc_version(t.c)) }

// Get asks for the value of a key. Like Range, it adds no conflict range.
func (t *Txn) Get(key []byte) Future { return started(C.fdbc_get(t.c, data(key), C.int(len(key)), 1)) }

// Range asks for the first pairs of a range: at most limit, unless that is 0, and about 80 KB.
func (t *Txn) Range(begin, end []byte, limit int, reverse bool) Future {
	return started(C.fdbc_range(t.c, data(begin), C.int(len(begin)), data(end), C.int(len(end)), nil, 0, C.int(limit), 1, flag(reverse)))
}

// MappedRange is Range with a lookup for each pair. The mapper must end in {...}, and
// the transaction must not have written: the server knows nothing of its writes.
func (t *Txn) MappedRange(begin, end, mapper []byte, limit int, reverse bool) Future {
	return started(C.fdbc_range(t.c, data(begin), C.int(len(begin)), data(end), C.int(len(end)),
		data(mapper), C.int(len(mapper)), C.int(limit), 0, flag(reverse)))
}

// Size asks for an estimate of the bytes in a range.
func (t *Txn) Size(begin, end []byte) Future {
	return started(C.fdbc_size(t.c, data(begin), C.int(len(begin)), data(end), C.int(len(end))))
}

// Step is a kind of change, with two strings for arguments.
type Step int32

// These take a key and a value or operand, except that those for ranges take its two ends.
const (
	Set        Step = C.FDBC_SET
	Clear      Step = C.FDBC_CLEAR
	ClearRange Step = C.FDBC_CLEAR_RANGE
	// Reads and Writes add a conflict range.
	Reads  Step = C.FDBC_READS
	Writes Step = C.FDBC_WRITES

	Add             Step = 2
	BitAnd          Step = 6
	BitOr           Step = 7
	BitXor          Step = 8
	Max             Step = 12
	Min             Step = 13
	SetStampedKey   Step = 14
	SetStampedValue Step = 15
	ByteMin         Step = 16
	ByteMax         Step = 17
	CompareAndClear Step = 20
)

// Script is a list of steps, which cross into C in one call.
type Script struct{ steps []byte }

// Add appends a step.
func (s *Script) Add(step Step, a, b []byte) {
	for _, n := range [...]int{int(step), len(a), len(b)} {
		s.steps = binary.NativeEndian.AppendUint32(s.steps, uint32(n))
	}
	s.steps = append(append(s.steps, a...), b...)
}

// Empty reports whether the script has no step.
func (s *Script) Empty() bool { return len(s.steps) == 0 }

// Commit starts to commit the steps of a script.
func (t *Txn) Commit(s *Script) (Future, error) {
	if err := check(C.fdbc_apply(t.c, data(s.steps), C.int64_t(len(s.steps)))); err != nil {
		return Future{}, err
	}
	return started(C.fdbc_commit(t.c)), nil
}

// Committed returns the version of a commit that is done.
func (t *Txn) Committed() (uint64, error) {
	var v C.int64_t
	err := check(C.fdbc_committed(t.c, &v))
	return uint64(v), err
}

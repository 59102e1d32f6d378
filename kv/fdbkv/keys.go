package fdbkv

import (
	"encoding/binary"
	"slices"

	"github.com/sqld/sqld/kv/internal/lock"
	"github.com/sqld/sqld/kv/internal/shared"
	"github.com/sqld/sqld/kv/tuple"
)

// Every key is the tuple (name of the store, section, …).
const (
	sectionData     = iota // the key of package kv
	sectionFormat          // → formatLine
	sectionMembers         // (member), for as long as it is one
	sectionPulses          // (member) → a count, and the version that it has heard
	sectionLocks           // (advisory, database, class, id, mode, member, serial)
	sectionWaits           // (member, serial) → a shared.Wait
	sectionLog             // (versionstamp, n) → the member, and its announcement
	sectionReceipts        // (member, serial) → the versionstamp of a commit
	// The last two hold no keys, and appear only in conflict ranges.
	sectionRowClaims    // (hash, mode)
	sectionObjectClaims // (advisory, database, class, id, mode, member)
)

const (
	formatLine = "sqld storage format 1"
	// rootElements is how many elements come before a key of package kv.
	rootElements = 2
)

// metadataVersionKey is FoundationDB's own. Only a versionstamp may be written there.
var (
	metadataVersionKey = []byte("\xff/metadataVersion")
	bareStamp          = make([]byte, tuple.VersionstampSize-2+4)
)

// key builds a tuple.
type key []byte

func (k key) with(numbers ...uint64) key {
	k = append(make(key, 0, len(k)+9*len(numbers)+1), k...)
	for _, n := range numbers {
		k = tuple.AppendUint(k, n)
	}
	return k
}

func (k key) object(o lock.Object) key {
	var advisory uint64
	if o.Advisory {
		advisory = 1
	}
	return k.with(advisory, uint64(o.Database), uint64(o.Class), o.ID)
}

func (k key) join(b []byte) key { return slices.Concat(k, b) }

// end bounds the tuples that begin with k, and next is the first key after it.
func (k key) end() key  { return tuple.PrefixEnd(k) }
func (k key) next() key { return k.join([]byte{0}) }

// numbers returns the integers that follow k in a longer key, or nil unless there are n.
func (k key) numbers(longer []byte, n int) (list []uint64) {
	elements, err := tuple.Split(nil, longer[len(k):])
	for _, e := range elements {
		if e.Kind() == tuple.Int {
			list = append(list, e.Uint())
		}
	}
	if err != nil || len(list) != n {
		return nil
	}
	return list
}

// lockOf reads a key of sectionLocks.
func (e *engine) lockOf(k []byte) (l shared.Lock, member uint64, ok bool) {
	n := e.root.with(sectionLocks).numbers(k, 7)
	if n == nil || n[4] > uint64(lock.AccessExclusive) {
		return l, 0, false
	}
	object := lock.Object{Advisory: n[0] == 1, Database: uint32(n[1]), Class: uint32(n[2]), ID: n[3]}
	return shared.Lock{Object: object, Mode: lock.Mode(n[4])}, n[5], true
}

// logKey returns where the announcements of a version begin, and where its versionstamp is in that key.
func (e *engine) logKey(version uint64) (_ key, offset int) {
	var stamp [tuple.VersionstampSize]byte
	binary.BigEndian.PutUint64(stamp[:], version)
	k := tuple.AppendVersionstamp(e.root.with(sectionLog), stamp)
	return k, len(k) - len(stamp)
}

// stampedAt appends the offset that tells FoundationDB where a versionstamp goes.
func stampedAt(b []byte, offset int) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clip(b), uint32(offset))
}

// stampVersion returns the version in a versionstamp, or 0 if it is none.
func stampVersion(stamp []byte) uint64 {
	if len(stamp) < 8 {
		return 0
	}
	return binary.BigEndian.Uint64(stamp)
}

package shared

import (
	"time"

	"github.com/sqld/sqld/kv/internal/lock"
)

// Range is a kv.Range that is bounded.
type Range struct{ Begin, End []byte }

// Lock is an object in a mode.
type Lock struct {
	Object lock.Object
	Mode   lock.Mode
}

// Weak reports whether the lock is claimed for a transaction instead of being registered.
func (l Lock) Weak() bool { return !l.Object.Advisory && l.Mode.Weak() }

// Claim is something that must not have changed after a version. Exactly one of
// Keys, Row and Object is set.
type Claim struct {
	Version uint64
	Keys    *Range
	// Row is the hash of a locked key, and never 0.
	Row    uint64
	Object *lock.Object
	Mode   lock.Mode
}

// Ticket stands for a registered lock.
type Ticket string

// Wait is what a session that waits for another process tells the others.
type Wait struct {
	For Lock
	// Stuck has the registered locks that cannot be freed while it waits.
	Stuck []Lock
}

// Engine is the other half of a kv.Engine.
type Engine interface {
	// CheckWrite fails if a key or a value is too large, or a transaction that has written size bytes.
	CheckWrite(key, value []byte, size int64) error
	// Known returns a recent version that has every commit of this process.
	Known() (uint64, error)
	// Readable reports whether a version is recent enough to start reading at.
	Readable(uint64) bool
	// VersionAt estimates the version of a moment.
	VersionAt(time.Time) (uint64, error)
	// Listen sets the function that Hear calls.
	Listen(func(upTo uint64, messages [][]byte) error)
	// Hear returns once the announcements up to a version have been passed on.
	Hear(upTo uint64) error

	// LastLocked returns the last commit of this process that had locked a row, if it is recent.
	LastLocked(row uint64) uint64
	// Verify fails with kv.ErrConflict unless each claim has held from its own version up to a later one.
	Verify(claims []Claim, upTo uint64) error

	// Blocked reports whether another process had registered a conflicting lock at the last Hear.
	Blocked(Lock) bool
	// Register returns no ticket if another process has registered a conflicting lock.
	Register(Lock) (Ticket, error)
	// Unregister frees locks, later if it cannot now.
	Unregister(...Ticket)
	// Waiting publishes a wait under a ticket, which may be empty at first and must be
	// unregistered. It reports whether this is the wait to give up in a cycle of them.
	Waiting(*Ticket, Wait) (deadlock bool, err error)
}

// Batch is the other half of a kv.Batch.
type Batch interface {
	// Claims returns all that the commit depends on, reads included.
	Claims() []Claim
	Announcements() [][]byte
	// Changes passes on the writes as they were asked for. The change is borrowed for the call.
	Changes(func(*Change)) error
}

// Kind says what a Change does.
type Kind uint8

// The kinds of changes.
const (
	Set Kind = iota
	Clear
	SetStampedKey
	SetStampedValue
	Mutate
)

// Change is one write to a key.
type Change struct {
	Kind       Kind
	Key, Value []byte
	// Stamp is the offset of a versionstamp, and Mutation a kv.Mutation.
	Stamp    int
	Mutation uint8
	// Ends and MovedTo are as in a kv.Revision.
	Ends    bool
	MovedTo []byte
}

// Reader is the other half of a kv.Reader.
type Reader interface {
	// Prefetch reads keys side by side, or with prefixes the tuples that begin with
	// each, so that the reads that follow need no request.
	Prefetch(at uint64, keys [][]byte, prefixes bool)
	// ReadInSteps lets a read whose version has expired go on at the newest.
	ReadInSteps(bool)
}

// Cursor is the other half of a kv.Cursor.
type Cursor interface {
	// Follow has the cursor prefetch, with each pair, the tuples that begin with
	// what the elements of a mapper make of it.
	Follow([]MapperPart)
}

// MapperPart is literal tuple elements, or else a selector.
type MapperPart struct {
	Literal   []byte
	FromValue bool
	Index     int
}

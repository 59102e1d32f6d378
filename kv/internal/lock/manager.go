package lock

import (
	"errors"
	"hash/maphash"
	"sync"
	"sync/atomic"

	"github.com/sqld/sqld/kv/internal/writeset"
)

// The ways in which a request fails.
var (
	ErrDeadlock     = errors.New("kv: deadlock detected")
	ErrNotAvailable = errors.New("kv: lock not available")
	ErrTimeout      = errors.New("kv: lock timeout")
)

// Mode is the strength of a lock.
type Mode uint8

// The modes. Rows use the first two and the last two.
const (
	AccessShare Mode = iota
	RowShare
	RowExclusive
	ShareUpdateExclusive
	Share
	ShareRowExclusive
	Exclusive
	AccessExclusive
)

// conflictTable has a bit for each conflicting mode, AccessShare rightmost.
var conflictTable = [...]uint8{
	AccessShare:          0b1000_0000,
	RowShare:             0b1100_0000,
	RowExclusive:         0b1111_0000,
	ShareUpdateExclusive: 0b1111_1000,
	Share:                0b1110_1100,
	ShareRowExclusive:    0b1111_1100,
	Exclusive:            0b1111_1110,
	AccessExclusive:      0b1111_1111,
}

// Conflicts reports whether two owners cannot have the modes at once.
func (m Mode) Conflicts(other Mode) bool { return conflictTable[m]>>other&1 != 0 }

// Weak modes do not conflict with each other.
func (m Mode) Weak() bool { return m <= RowExclusive }

// strong modes conflict with some weak one.
func (m Mode) strong() bool { return m >= Share }

// Object names anything that is not a row.
type Object struct {
	Advisory bool
	Database uint32
	Class    uint32
	ID       uint64
}

func (o Object) hash() uint64 {
	const odd = 0x9E3779B97F4A7C15
	return ((uint64(o.Database)<<32|uint64(o.Class))*odd + o.ID) * odd
}

const (
	shardBits  = 5
	strongBits = 10
)

// Manager holds all locks of one store.
type Manager struct {
	shards [1 << shardBits]shard
	seed   maphash.Seed
	spill  writeset.Spill
	// strong counts, by hash, the strong object locks held or awaited.
	strong  [1 << strongBits]atomic.Int32
	rowSets atomic.Pointer[[]*rowSet]

	stopped chan struct{}
	cause   error // set before stopped is closed

	mu     sync.Mutex // guards owners, and changes of rowSets
	owners map[*Owner]struct{}
}

// NewManager returns a manager whose large sets of row locks spill as given.
func NewManager(spill writeset.Spill) *Manager {
	m := &Manager{seed: maphash.MakeSeed(), spill: spill, stopped: make(chan struct{}), owners: map[*Owner]struct{}{}}
	for i := range m.shards {
		m.shards[i].entries = map[uint64]*entry{}
	}
	m.rowSets.Store(new([]*rowSet))
	return m
}

// Stop makes every wait, now or later, fail with cause. It may be called once.
func (m *Manager) Stop(cause error) {
	m.cause = cause
	close(m.stopped)
}

func (m *Manager) shardOf(hash uint64) *shard { return &m.shards[hash>>(64-shardBits)] }

func (m *Manager) strongCount(hash uint64) *atomic.Int32 { return &m.strong[hash>>(64-strongBits)] }

// freeze stops all changes to the table until thaw.
func (m *Manager) freeze() {
	for i := range m.shards {
		m.shards[i].mu.Lock()
	}
}

func (m *Manager) thaw() {
	for i := range m.shards {
		m.shards[i].mu.Unlock()
	}
}

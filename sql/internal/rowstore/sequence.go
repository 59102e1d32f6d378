package rowstore

import (
	"sync"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// SequenceState is where a sequence stands. Unless Called, Last is the next value.
type SequenceState struct {
	Last   int64
	Called bool
}

// A sequence has two cells. The first is written by the transaction that
// creates its storage. The second is committed aside, perhaps even earlier, and
// overrides it: no value beyond it has been handed out.
const (
	initialCell = iota
	reservedCell
)

// Each reservation costs a sync, so they grow while they follow closely on each other.
const (
	minReservation  = 32
	maxReservation  = 8192
	busyReservation = time.Second
)

type sequence struct {
	mu     sync.Mutex
	loaded bool
	state  SequenceState
	// reserved is how many more steps of the given size the disk covers.
	reserved   uint64
	increment  int64
	block      uint64
	reservedAt time.Time
}

// InitSequence sets the state of a sequence's new storage, as part of txn.
// Without it the sequence begins at its Start.
func (s *Store) InitSequence(txn *kv.Txn, id catalog.StorageID, state SequenceState) error {
	return InitSequence(txn, s.records, id, state)
}

// InitSequence is the method of that name for a database that is not open.
func InitSequence(txn *kv.Txn, records recordlayer.Store, id catalog.StorageID, state SequenceState) error {
	return records.Cell(id, initialCell).Set(txn, state.encode())
}

// Sequence returns the present state of a sequence.
func (s *Store) Sequence(txn *kv.Txn, r *catalog.Relation) (SequenceState, error) {
	q, err := s.lockSequence(txn, r)
	if err != nil {
		return SequenceState{}, err
	}
	defer q.mu.Unlock()
	return q.state, nil
}

// SetSequence moves a sequence, whatever becomes of txn.
func (s *Store) SetSequence(txn *kv.Txn, r *catalog.Relation, state SequenceState) error {
	if o := r.Sequence; state.Last < o.Min || state.Last > o.Max {
		return pgerror.New(pgerror.NumericValueOutOfRange,
			`setval: value %d is out of bounds for sequence "%s" (%d..%d)`, state.Last, r.Name, o.Min, o.Max)
	}
	q, err := s.lockSequence(txn, r)
	if err != nil {
		return err
	}
	defer q.mu.Unlock()
	if err := s.reserve(r, state); err != nil {
		return err
	}
	q.state, q.reserved = state, 0
	return nil
}

// NextValue advances a sequence, whatever becomes of txn.
func (s *Store) NextValue(txn *kv.Txn, r *catalog.Relation) (int64, error) {
	q, err := s.lockSequence(txn, r)
	if err != nil {
		return 0, err
	}
	defer q.mu.Unlock()
	o := r.Sequence
	next := q.state.Last
	switch {
	case !q.state.Called:
	case stepsLeft(o, next) > 0:
		next += o.Increment
	case !o.Cycle && o.Increment > 0:
		return 0, errExhausted(r, "maximum", o.Max)
	case !o.Cycle:
		return 0, errExhausted(r, "minimum", o.Min)
	case o.Increment > 0:
		next, q.reserved = o.Min, 0
	default:
		next, q.reserved = o.Max, 0
	}
	if q.reserved > 0 && q.increment == o.Increment {
		q.reserved--
	} else {
		steps := q.nextBlock(stepsLeft(o, next))
		if err := s.reserve(r, SequenceState{next + int64(steps)*o.Increment, true}); err != nil {
			return 0, err
		}
		q.reserved, q.increment = steps, o.Increment
	}
	q.state = SequenceState{next, true}
	return next, nil
}

func errExhausted(r *catalog.Relation, end string, value int64) error {
	return pgerror.New(pgerror.SequenceGeneratorLimitExceeded, `nextval: reached %s value of sequence "%s" (%d)`, end, r.Name, value)
}

// stepsLeft returns how many values follow v before the sequence ends or cycles.
func stepsLeft(o *catalog.SequenceOptions, v int64) uint64 {
	switch {
	case o.Increment > 0 && v < o.Max:
		return uint64(o.Max-v) / uint64(o.Increment)
	case o.Increment < 0 && v > o.Min:
		return uint64(v-o.Min) / uint64(-o.Increment)
	}
	return 0
}

// nextBlock returns how many steps to reserve. A crash skips them, so it keeps
// them to a small share of those left.
func (q *sequence) nextBlock(left uint64) uint64 {
	now := time.Now()
	if now.Sub(q.reservedAt) > busyReservation {
		q.block = 0
	}
	q.block, q.reservedAt = max(minReservation, min(2*q.block, maxReservation, left/1024)), now
	return min(q.block, left)
}

func (s *Store) reserve(r *catalog.Relation, upTo SequenceState) error {
	if r.Persistence == catalog.Temporary {
		return nil
	}
	return commitAside(s.db, func(txn *kv.Txn) error {
		return s.records.Cell(r.Storage, reservedCell).Set(txn, upTo.encode())
	})
}

// lockSequence returns the sequence of r, loaded and with its mutex held.
func (s *Store) lockSequence(txn *kv.Txn, r *catalog.Relation) (*sequence, error) {
	s.mu.RLock()
	q := s.sequences[r.Storage]
	s.mu.RUnlock()
	if q == nil {
		s.mu.Lock()
		if q = s.sequences[r.Storage]; q == nil {
			q = new(sequence)
			s.sequences[r.Storage] = q
		}
		s.mu.Unlock()
	}
	q.mu.Lock()
	if !q.loaded {
		state, err := s.loadSequence(txn, r)
		if err != nil {
			q.mu.Unlock()
			return nil, err
		}
		q.state, q.loaded = state, true
	}
	return q, nil
}

func (s *Store) loadSequence(txn *kv.Txn, r *catalog.Relation) (SequenceState, error) {
	snap, err := txn.Latest()
	if err != nil {
		return SequenceState{}, err
	}
	for _, cell := range [...]int{reservedCell, initialCell} {
		value, ok, err := s.records.Cell(r.Storage, cell).Get(snap)
		if err != nil {
			return SequenceState{}, err
		}
		if ok {
			return decodeSequenceState(value)
		}
	}
	return SequenceState{Last: r.Sequence.Start}, nil
}

// saveSequences writes the exact state of each sequence that is short of its reservation.
func (s *Store) saveSequences(txn *kv.Txn, to *Store) error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for id, q := range s.sequences {
		q.mu.Lock()
		state, ahead := q.state, q.reserved > 0
		q.mu.Unlock()
		if !ahead {
			continue
		}
		if err := to.records.Cell(id, reservedCell).Set(txn, state.encode()); err != nil {
			return err
		}
	}
	return nil
}

func (s SequenceState) encode() []byte {
	return tuple.AppendBool(tuple.AppendInt(nil, s.Last), s.Called)
}

func decodeSequenceState(value []byte) (SequenceState, error) {
	e, err := tuple.Split(nil, value)
	if err != nil || len(e) != 2 || e[0].Kind() != tuple.Int || e[1].Kind() != tuple.Bool {
		return SequenceState{}, pgerror.New(pgerror.DataCorrupted, "the stored state of a sequence is damaged")
	}
	return SequenceState{e[0].Int(), e[1].Bool()}, nil
}

package rowstore

import (
	"cmp"
	"sync"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/news"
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
	// stored is the reserved cell as this server last saw it.
	stored SequenceState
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

// Sequence returns the present state of a sequence. If another server has
// reserved values since this one, that is the last of those.
func (s *Store) Sequence(txn *kv.Txn, r *catalog.Relation) (SequenceState, error) {
	q, err := s.lockSequence(txn, r)
	if err != nil {
		return SequenceState{}, err
	}
	defer q.mu.Unlock()
	snap, err := txn.Latest()
	if err != nil {
		return SequenceState{}, err
	}
	state, _, err := s.frontier(snap, r.Storage, q)
	return state, err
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
	err = s.reserve(r, q, func(SequenceState) (SequenceState, error) { return state, nil }, news.Item{Database: s.database, Sequence: r.Storage})
	if err == nil {
		q.state, q.reserved = state, 0
	}
	return err
}

// ForgetSequence gives up the values reserved of a sequence that another server has set.
func (c *Cluster) ForgetSequence(database catalog.OID, id catalog.StorageID) {
	s := c.store(database, false)
	s.mu.RLock()
	q := s.sequences[id]
	s.mu.RUnlock()
	if q != nil {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.loaded, q.reserved = false, 0
	}
}

// NextValue advances a sequence, whatever becomes of txn.
func (s *Store) NextValue(txn *kv.Txn, r *catalog.Relation) (int64, error) {
	q, err := s.lockSequence(txn, r)
	if err != nil {
		return 0, err
	}
	defer q.mu.Unlock()
	o := r.Sequence
	if q.reserved > 0 && q.increment == o.Increment && stepsLeft(o, q.state.Last) > 0 {
		q.reserved--
		q.state.Last += o.Increment
		return q.state.Last, nil
	}
	var next int64
	var steps uint64
	err = s.reserve(r, q, func(from SequenceState) (_ SequenceState, err error) {
		next, err = successor(r, from)
		steps = q.nextBlock(stepsLeft(o, next))
		return SequenceState{next + int64(steps)*o.Increment, true}, err
	})
	if err != nil {
		return 0, err
	}
	q.state, q.reserved, q.increment = SequenceState{next, true}, steps, o.Increment
	return next, nil
}

func successor(r *catalog.Relation, from SequenceState) (int64, error) {
	switch o := r.Sequence; {
	case !from.Called:
		return from.Last, nil
	case stepsLeft(o, from.Last) > 0:
		return from.Last + o.Increment, nil
	case !o.Cycle && o.Increment > 0:
		return 0, errExhausted(r, "maximum", o.Max)
	case !o.Cycle:
		return 0, errExhausted(r, "minimum", o.Min)
	case o.Increment > 0:
		return o.Min, nil
	default:
		return o.Max, nil
	}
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

// frontier returns the state from which new values may be reserved, and whether that is this server's own.
func (s *Store) frontier(snap kv.Snapshot, id catalog.StorageID, q *sequence) (_ SequenceState, own bool, _ error) {
	if !s.cluster.db.Shared() {
		return q.state, true, nil
	}
	stored, ok, err := s.storedSequence(snap, id, reservedCell)
	if !ok || stored == q.stored {
		return q.state, true, err
	}
	return stored, false, nil
}

// reserve commits the state that upTo makes of the frontier.
func (s *Store) reserve(r *catalog.Relation, q *sequence, upTo func(SequenceState) (SequenceState, error), items ...news.Item) error {
	if r.Persistence == catalog.Temporary {
		_, err := upTo(q.state)
		return err
	}
	var state SequenceState
	err := commitAside(s.cluster.db, func(txn *kv.Txn) error {
		snap, err := txn.Snapshot()
		if err == nil {
			state, _, err = s.frontier(snap, r.Storage, q)
		}
		if err == nil {
			state, err = upTo(state)
		}
		if err != nil {
			return err
		}
		return cmp.Or(s.records.Cell(r.Storage, reservedCell).Set(txn, state.encode()), news.Send(txn, items...))
	})
	if err == nil {
		q.stored = state
	}
	return err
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
		q.state, q.stored, q.loaded = state, state, true
	}
	return q, nil
}

func (s *Store) loadSequence(txn *kv.Txn, r *catalog.Relation) (SequenceState, error) {
	snap, err := txn.Latest()
	if err != nil {
		return SequenceState{}, err
	}
	for _, cell := range [...]int{reservedCell, initialCell} {
		if state, ok, err := s.storedSequence(snap, r.Storage, cell); ok || err != nil {
			return state, err
		}
	}
	return SequenceState{Last: r.Sequence.Start}, nil
}

func (s *Store) storedSequence(snap kv.Snapshot, id catalog.StorageID, cell int) (SequenceState, bool, error) {
	value, ok, err := s.records.Cell(id, cell).Get(snap)
	if !ok {
		return SequenceState{}, false, err
	}
	state, err := decodeSequenceState(value)
	return state, err == nil, err
}

// saveSequences writes the exact state of each sequence that is short of its reservation.
func (s *Store) saveSequences(snap kv.Snapshot, to *Store) error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for id, q := range s.sequences {
		q.mu.Lock()
		err := s.saveSequence(snap, id, q, to)
		q.mu.Unlock()
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) saveSequence(snap kv.Snapshot, id catalog.StorageID, q *sequence, to *Store) error {
	if q.reserved == 0 {
		return nil
	}
	if _, own, err := s.frontier(snap, id, q); !own || err != nil {
		return err
	}
	return to.records.Cell(id, reservedCell).Set(snap.Txn(), q.state.encode())
}

// returnReservations saves the exact state of the sequences, which may be in use.
func (s *Store) returnReservations() error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, q := range s.sequences {
		q.mu.Lock()
		defer q.mu.Unlock()
		defer func() { q.loaded, q.reserved = q.loaded && q.reserved == 0, 0 }()
	}
	if len(s.sequences) == 0 {
		return nil
	}
	return commitAside(s.cluster.db, func(txn *kv.Txn) error {
		snap, err := txn.Snapshot()
		for id, q := range s.sequences {
			if err == nil {
				err = s.saveSequence(snap, id, q, s)
			}
		}
		return err
	})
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

package aggregate

import (
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/hashing"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

// stateSize is a guess at the bytes that an accumulator holds.
const stateSize = 72

// hashed aggregates in a hash table. Once that is full, the rows of further
// groups go to partitions, each of which is aggregated in the same way later.
type hashed struct {
	pass
	index *hashing.Index
	// groupKeys and states are by the number of a group.
	groupKeys  *spool.Buffer
	states     []fn.Accumulator
	probe, key run.Row
	position   int

	// sharers counts the tables, this one included, that are filled at once and share the memory.
	sharers int
	// overflow takes rows that have been split depth times before.
	overflow *hashing.Partitions
	depth    int
	waiting  []partition
}

type partition struct {
	rows  *spool.Buffer
	depth int
}

func newHashed(p pass) *hashed {
	keyTypes := make([]*types.Type, len(p.set))
	for i, k := range p.set {
		keyTypes[i] = p.keys[k].Type
	}
	return &hashed{
		pass: p, sharers: 1, index: hashing.NewIndex(p.identity.Types()), groupKeys: spool.New(keyTypes, spool.Unlimited),
		probe: make(run.Row, len(p.identity)), key: make(run.Row, len(p.set)),
	}
}

func (h *hashed) Open() error {
	h.dropWaiting()
	return h.load(h.input, 0)
}

func (h *hashed) load(rows run.Operator, depth int) error {
	h.reset()
	h.depth = depth
	defer h.queueOverflow()
	return run.Each(rows, h.take)
}

func (h *hashed) take(row run.Row) error {
	states, err := h.groupOf(row)
	if states == nil || err != nil {
		return err
	}
	return h.add(states, row)
}

// groupOf returns the states of a row's group, or nil if it has none or the row is put off.
func (h *hashed) groupOf(row run.Row) ([]fn.Accumulator, error) {
	h.identity.Pick(h.probe, row)
	group, width := h.index.Find(h.probe), len(h.calls)
	if group == hashing.Absent {
		if h.overflow != nil {
			return nil, h.overflow.Add(h.index.Hash(), row)
		}
		group = h.index.Add()
		if err := h.startGroup(row); err != nil {
			return nil, err
		}
		if h.ctx.Spill.Exceeded(h.sharers * (h.index.Size() + h.groupKeys.Size() + stateSize*len(h.states))) {
			h.overflow = hashing.NewPartitions(h.columns, h.ctx.Spill, h.depth)
		}
	}
	return h.states[group*width:][:width], nil
}

func (h *hashed) queueOverflow() {
	if h.overflow == nil {
		return
	}
	for _, part := range h.overflow.Parts {
		if part != nil {
			h.waiting = append(h.waiting, partition{part, h.depth + 1})
		}
	}
	h.overflow = nil
}

func (h *hashed) startGroup(row run.Row) error {
	if n := len(h.states); n == cap(h.states) { // doubling copies far less than append's own growth
		h.states = slices.Grow(h.states, n)
	}
	for _, c := range h.calls {
		h.states = append(h.states, c.start())
	}
	h.pickKey(h.key, row)
	return h.groupKeys.Append(h.key)
}

func (h *hashed) Next() (run.Row, bool, error) {
	for h.position == h.index.Len() {
		last := len(h.waiting) - 1
		if last < 0 {
			return nil, false, nil
		}
		part := h.waiting[last]
		h.waiting = h.waiting[:last]
		err := h.load(&run.Replay{Context: h.ctx, Rows: part.rows}, part.depth)
		if part.rows.Reset(); err != nil {
			return nil, false, err
		}
	}
	key, err := h.groupKeys.Row(h.position)
	if err != nil {
		return nil, false, err
	}
	h.position++
	return h.result(key, h.states[(h.position-1)*len(h.calls):])
}

func (h *hashed) reset() {
	h.index.Reset()
	h.groupKeys.Reset()
	h.states, h.position = nil, 0
}

func (h *hashed) dropWaiting() {
	for _, part := range h.waiting {
		part.rows.Reset()
	}
	h.waiting = nil
}

func (h *hashed) Close() {
	h.reset()
	h.dropWaiting()
	h.input.Close()
}

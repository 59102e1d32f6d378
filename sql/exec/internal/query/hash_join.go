package query

import (
	"errors"
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/hashing"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// maxSplits is how often a hash join splits its rows. Beyond that, most of them
// share a key, and the table itself goes to disk.
const maxSplits = 4

// hashJoin works in rounds. The first is over its inputs; if the right one does
// not fit in memory, both are split, and each pair of partitions is a round.
type hashJoin struct {
	join
	ctx         *run.Context
	probe, load joinSide
	key         run.Row
	table       joinTable
	// reusable says that the right rows are the same each time, and loaded that
	// the table has all of them.
	reusable, loaded bool
	// leader, in a worker, is the join whose table this one reads. It then has no right side.
	leader *hashJoin

	rounds  []round
	running round
	// position is the next candidate, and offered the one before.
	position, offered int
	// joined marks the right rows that have had a match, in a right or full join.
	joined []bool
	// probing is false once the round's left rows have ended.
	probing bool
}

type joinSide struct {
	input   run.Operator
	columns []*types.Type
	keys    eval.List
	// outer says that rows without a match are in the result.
	outer bool
}

// round is a pair of partitions, either of which may be nil.
type round struct {
	left, right *spool.Buffer
	depth       int
}

func (r round) close() {
	for _, b := range []*spool.Buffer{r.left, r.right} {
		if b != nil {
			b.Reset()
		}
	}
}

func (t *Tree) hashJoin(s *eval.Scope, n *plan.HashJoin) *hashJoin {
	side := func(input run.Operator, node plan.Node, keys []*tree.Expr, outer bool) joinSide {
		layout := node.Outputs()
		return joinSide{input, tree.Types(layout), s.CompileList(keys, layout), outer}
	}
	h := &hashJoin{ctx: t.ctx, key: make(run.Row, len(n.LeftKeys))}
	h.probe = side(t.build(s, n.Left), n.Left, n.LeftKeys, n.Kind == tree.Left || n.Kind == tree.Full || n.Kind == tree.Anti)
	h.join = newJoin(s, &n.Join, h.probe.input, h)
	if w := t.wiring; w != nil && w.leader != nil {
		h.leader = w.leader.tables[n]
		return h
	} else if w != nil && slices.Contains(w.joins, n) {
		w.tables[n] = h
	}
	h.reusable = !s.Watch(func() {
		h.load = side(t.buildDrained(s, n.Right), n.Right, n.RightKeys, n.Kind == tree.Right || n.Kind == tree.Full)
	}).Correlated
	keyTypes := make([]*types.Type, len(n.RightKeys))
	for i, k := range n.RightKeys {
		keyTypes[i] = k.Type
	}
	h.table = joinTable{index: hashing.NewIndex(keyTypes), rows: spool.New(h.load.columns, spool.Limits{})}
	return h
}

func (h *hashJoin) Open() error {
	h.dropRounds()
	if h.leader != nil {
		h.table = h.leader.table
		h.table.index = h.table.index.Reader()
	}
	if h.leader != nil || h.loaded && h.reusable {
		return h.startProbe(h.probe.input)
	}
	err := h.startRound(h.probe.input, h.load.input, 0)
	h.loaded = err == nil && len(h.rounds) == 0
	return err
}

var errTableFull = errors.New("query: the hash table is full")

// preload loads the table for workers to share, and reports whether it is in memory.
func (h *hashJoin) preload() (bool, error) {
	if !h.loaded {
		h.table.reset()
		h.table.rows.SetLimits(spool.Unlimited)
		err := run.Each(h.load.input, func(row run.Row) error {
			if h.ctx.Spill.Exceeded(h.table.size()) {
				return errTableFull
			}
			return h.insert(row)
		})
		if h.loaded = err == nil; !errors.Is(err, errTableFull) && err != nil {
			return false, err
		}
		if h.loaded {
			h.table.seal()
		}
	}
	return h.loaded && !h.table.rows.Spilled(), nil
}

// startRound loads the table from right, or splits both sides if it does not fit.
func (h *hashJoin) startRound(left, right run.Operator, depth int) error {
	h.table.reset()
	h.table.rows.SetLimits(h.ctx.Spill)
	var rights *hashing.Partitions
	defer func() { rights.Close() }()
	err := run.Each(right, func(row run.Row) error {
		if rights != nil {
			return h.send(rights, &h.load, row)
		}
		if err := h.insert(row); err != nil || !h.ctx.Spill.Exceeded(h.table.size()) || len(h.key) == 0 || depth == maxSplits {
			return err
		}
		rights = hashing.NewPartitions(h.load.columns, h.ctx.Spill, depth)
		defer h.table.reset()
		return h.split(rights, &h.load, &run.Replay{Context: h.ctx, Rows: h.table.rows})
	})
	if err != nil {
		return err
	}
	if rights == nil {
		h.table.seal()
		return h.startProbe(left)
	}
	lefts := hashing.NewPartitions(h.probe.columns, h.ctx.Spill, depth)
	err = h.split(lefts, &h.probe, left)
	for i := range hashing.Fanout {
		h.rounds = append(h.rounds, round{lefts.Parts[i], rights.Parts[i], depth + 1})
	}
	rights, h.probing, h.joined, h.position = nil, false, h.joined[:0], 0
	return err
}

func (h *hashJoin) insert(row run.Row) error {
	switch err := h.load.keys.Eval(h.key, row); {
	case err != nil:
		return err
	case !eval.HasNull(h.key):
		return h.table.add(h.key, row)
	case h.load.outer:
		return h.table.add(nil, row)
	}
	return nil
}

func (h *hashJoin) split(parts *hashing.Partitions, side *joinSide, rows run.Operator) error {
	return run.Each(rows, func(row run.Row) error { return h.send(parts, side, row) })
}

func (h *hashJoin) send(parts *hashing.Partitions, side *joinSide, row run.Row) error {
	if err := side.keys.Eval(h.key, row); err != nil || !side.outer && eval.HasNull(h.key) {
		return err
	}
	h.table.index.Find(h.key)
	return parts.Add(h.table.index.Hash(), row)
}

func (h *hashJoin) startProbe(left run.Operator) error {
	h.left, h.joined, h.position = left, h.joined[:0], 0
	if h.load.outer {
		h.joined = append(h.joined, make([]bool, len(h.table.next))...)
	}
	if h.probing = len(h.table.next) > 0 || h.probe.outer; !h.probing {
		return nil
	}
	return h.join.Open()
}

func (h *hashJoin) seek(left run.Row) error {
	err := h.probe.keys.Eval(h.key, left)
	if h.position = noRow; err == nil && !eval.HasNull(h.key) {
		h.position = h.table.first(h.key)
	}
	return err
}

func (h *hashJoin) candidate() (run.Row, bool, error) {
	if h.position == noRow {
		return nil, false, nil
	}
	h.offered, h.position = h.position, h.table.after(h.position)
	row, err := h.table.rows.Row(h.offered)
	if err == nil {
		err = h.ctx.Tick()
	}
	return row, true, err
}

func (h *hashJoin) Next() (run.Row, bool, error) {
	for {
		if h.probing {
			row, ok, err := h.join.Next()
			if ok && h.load.outer && h.active {
				h.joined[h.offered] = true
			}
			if ok || err != nil {
				return row, ok, err
			}
			h.probing, h.position = false, 0
		}
		for h.position < len(h.joined) {
			if h.position++; !h.joined[h.position-1] {
				right, err := h.table.rows.Row(h.position - 1)
				clear(h.out)
				copy(h.out[h.leftWidth:], right)
				return h.out, true, err
			}
		}
		if len(h.rounds) == 0 {
			return nil, false, nil
		}
		if err := h.nextRound(); err != nil {
			return nil, false, err
		}
	}
}

func (h *hashJoin) nextRound() error {
	h.running.close()
	last := len(h.rounds) - 1
	r := h.rounds[last]
	h.running, h.rounds = r, h.rounds[:last]
	return h.startRound(&run.Replay{Context: h.ctx, Rows: r.left}, &run.Replay{Context: h.ctx, Rows: r.right}, r.depth)
}

func (h *hashJoin) dropRounds() {
	h.running.close()
	for _, r := range h.rounds {
		r.close()
	}
	h.running, h.rounds = round{}, nil
}

func (h *hashJoin) Close() {
	if h.probe.input.Close(); h.leader != nil {
		h.table = joinTable{}
		return
	}
	h.dropRounds()
	h.table.reset()
	h.loaded, h.joined = false, nil
	h.load.input.Close()
}

package window

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

type operator struct {
	ctx         *run.Context
	input       run.Operator
	partitionBy sorting.Order
	calls       []*call
	width       int
	partition   partition
	// reach says how much of a partition must be there for a row to be computed, and whole that all is.
	reach plan.Reach
	whole bool

	// ahead is the first row of the next partition, if there is one.
	ahead    run.Row
	hasAhead bool
	// extended is a row with its arguments, and previous the one before it.
	extended, previous run.Row
	out                run.Row
}

// call is one window call, compiled. Either function or the aggregate is set.
type call struct {
	filter eval.Test
	args   eval.List
	// slot is where the arguments are in a buffered row. The filter's result follows them.
	slot     int
	function fn.WindowCall
	moving
}

// New returns the operator of n.
func New(s *eval.Scope, n *plan.Window, input run.Operator) run.Operator {
	layout := n.Input.Outputs()
	w := &operator{
		ctx: s.Context(), input: input, partitionBy: sorting.Ascending(n.PartitionBy, layout),
		reach: n.Reach(), width: len(layout), out: make(run.Row, len(layout)+len(n.Calls)),
	}
	columns := tree.Types(layout)
	for _, def := range n.Calls {
		site := eval.NewSite(def.Args, def.Column.Type, false)
		c := &call{filter: s.CompileTest(def.Filter, layout), args: s.CompileList(def.Args, layout), slot: len(columns)}
		if def.Func.Body.Window != nil {
			c.function = def.Func.Body.Window(site)
		} else {
			c.Aggregate = s.Aggregate(def.Func, site)
		}
		if columns = append(columns, site.Args...); c.filter != nil {
			columns = append(columns, types.Bool)
		}
		w.calls = append(w.calls, c)
	}
	w.extended, w.previous = make(run.Row, len(columns)), make(run.Row, len(columns))
	w.partition = partition{ctx: w.ctx, rows: spool.New(columns, spool.Limits{}), order: sorting.By(n.OrderBy, layout)}
	w.partition.frame = newFrame(s, n.Frame, w.partition.order)
	return w
}

func (w *operator) Open() (err error) {
	w.partition.reset()
	w.whole = true
	if err = w.partition.frame.open(); err == nil {
		err = w.input.Open()
	}
	if err == nil {
		w.ahead, w.hasAhead, err = w.input.Next()
	}
	return err
}

func (w *operator) Next() (run.Row, bool, error) {
	p := &w.partition
	if p.current+1 == p.Len() {
		if !w.hasAhead {
			return nil, false, nil
		}
		if err := w.load(); err != nil {
			return nil, false, err
		}
	}
	p.advance()
	row, err := p.rows.Row(p.current)
	if err != nil {
		return nil, false, err
	}
	copy(w.out, row[:w.width])
	for i, c := range w.calls {
		if p.slot = c.slot; c.function != nil {
			w.out[w.width+i], err = c.function(w.ctx.Env, p)
		} else {
			w.out[w.width+i], err = c.aggregate(p)
		}
		if err != nil {
			return nil, false, err
		}
	}
	if p.err != nil {
		return nil, false, p.err
	}
	return w.out, true, w.ctx.Tick()
}

// minBatch is the fewest rows that load adds to a partition which has more.
const minBatch = 16

// load starts the next partition, or doubles the present one. It ends with a group of peers, if they matter.
func (w *operator) load() (err error) {
	p := &w.partition
	if w.whole {
		p.reset()
		for _, c := range w.calls {
			c.state = nil
		}
	} else {
		p.groups = p.groups[:len(p.groups)-1]
	}
	start := p.Len()
	enough := max(2*start, minBatch)
	for w.whole = true; w.hasAhead && (p.Len() == 0 || w.partitionBy.Compare(w.ahead, w.previous) == 0); {
		newGroup := p.Len() == start || w.reach != plan.ToRow && p.order.Compare(w.ahead, w.previous) != 0
		if p.Len() >= enough && (w.reach == plan.ToRow || w.reach == plan.ToPeers && newGroup) {
			w.whole = false
			break
		}
		if newGroup {
			p.groups = append(p.groups, p.Len())
		}
		if err := w.extend(w.ahead); err != nil {
			return err
		}
		if err := p.rows.Append(w.extended); err != nil {
			return err
		}
		w.extended, w.previous = w.previous, w.extended
		if w.ahead, w.hasAhead, err = w.input.Next(); err != nil {
			return err
		}
	}
	p.groups = append(p.groups, p.Len())
	return nil
}

func (w *operator) extend(row run.Row) error {
	clear(w.extended[copy(w.extended, row):])
	for _, c := range w.calls {
		wanted, err := c.filter.Holds(row)
		if wanted && err == nil {
			err = c.args.Eval(w.extended[c.slot:], row)
		}
		if err != nil {
			return err
		}
		if c.filter != nil {
			w.extended[c.slot+c.args.Len()] = types.NewBool(wanted)
		}
	}
	return nil
}

func (w *operator) Close() {
	w.partition.reset()
	w.partition.groups = nil
	for _, c := range w.calls {
		c.state = nil
	}
	w.input.Close()
}

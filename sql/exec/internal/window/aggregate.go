package window

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/types"
)

// moving is an aggregate over a frame that moves through the partition.
type moving struct {
	eval.Aggregate
	// state is nil at the start of a partition. Otherwise it has the rows of
	// covered, and value is its result.
	state   fn.Accumulator
	covered [3]span
	value   types.Value
}

func (c *call) aggregate(p *partition) (types.Value, error) {
	spans, err := p.spans()
	if err != nil || c.state != nil && spans == c.covered {
		return c.value, err
	}
	entering := spans
	if slid, err := c.slide(p, spans); err != nil {
		return types.Null, err
	} else if slid {
		entering[0].start = c.covered[0].end
	} else {
		c.state = c.New()
	}
	for _, s := range entering {
		for i := s.start; i < s.end; i++ {
			args, wanted, err := c.argsAt(p, i)
			if wanted && err == nil {
				err = c.state.Add(p.ctx.Env, args)
			}
			if err != nil {
				return types.Null, err
			}
		}
	}
	c.covered = spans
	c.value, err = c.state.Result(p.ctx.Env, nil)
	return c.value, err
}

// slide takes the rows that have left the frame out of the state, and reports
// whether the state then has just a first part of the new frame.
func (c *call) slide(p *partition, spans [3]span) (bool, error) {
	from, to := c.covered[0], spans[0]
	single := c.covered[1].len()+c.covered[2].len() == 0
	if c.state == nil || !single || to.start < from.start || to.start > from.end || to.end < from.end {
		return false, nil
	}
	remover, removes := c.state.(fn.Remover)
	for i := from.start; i < to.start; i++ {
		args, wanted, err := c.argsAt(p, i)
		if err != nil || wanted && (!removes || !remover.Remove(args)) {
			return false, err
		}
	}
	return true, nil
}

// argsAt returns the arguments at a row, and whether the aggregate takes them.
func (c *call) argsAt(p *partition, i int) (args run.Row, wanted bool, err error) {
	row, err := p.rows.Row(i)
	if err != nil {
		return nil, false, err
	}
	end := c.slot + c.args.Len()
	args = row[c.slot:end]
	return args, (c.filter == nil || row[end].Bool()) && (!c.SkipNulls || !eval.HasNull(args)), p.ctx.Tick()
}

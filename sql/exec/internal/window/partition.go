package window

import (
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/types"
)

// partition implements fn.Partition.
type partition struct {
	ctx   *run.Context
	rows  *spool.Buffer
	order sorting.Order
	// groups has the first row of each group of peers, and then the number of rows.
	groups         []int
	current, group int
	frame          frame

	// slot is where the arguments of the running call are.
	slot int
	// err is a failure to read a row, which Arg cannot return.
	err error
}

func (p *partition) reset() {
	p.ctx.Restart(p.rows)
	p.groups, p.current, p.group, p.err = p.groups[:0], -1, 0, nil
	p.frame.reset()
}

func (p *partition) advance() {
	if p.current++; p.current == p.groups[p.group+1] {
		p.group++
	}
}

func (p *partition) Len() int     { return p.rows.Len() }
func (p *partition) Current() int { return p.current }

func (p *partition) Peers() (group, start, end int) {
	return p.group, p.groups[p.group], p.groups[p.group+1]
}

func (p *partition) Arg(arg, row int) types.Value { return p.value(p.slot+arg, row) }

func (p *partition) value(slot, row int) types.Value {
	values, err := p.rows.Row(row)
	if err != nil {
		p.err = err
		return types.Null
	}
	return values[slot]
}

func (p *partition) FrameRow(n int) (int, error) {
	spans, err := p.spans()
	if n < 0 {
		n += spans[0].len() + spans[1].len() + spans[2].len()
	}
	for _, s := range spans {
		if 0 <= n && n < s.len() {
			return s.start + n, err
		}
		n -= s.len()
	}
	return -1, err
}

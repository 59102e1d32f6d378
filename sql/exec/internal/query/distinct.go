package query

import (
	"github.com/sqld/sqld/sql/exec/internal/hashing"
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

func newDistinct(ctx *run.Context, n *plan.Distinct, input run.Operator) run.Operator {
	layout := n.Outputs()
	on := sorting.Ascending(n.On, layout)
	if n.Sorted {
		return &sortedDistinct{Operator: input, on: on}
	}
	return &hashDistinct{Operator: input, ctx: ctx, columns: tree.Types(layout), on: on, seen: hashing.NewIndex(on.Types()), key: make(run.Row, len(on))}
}

type sortedDistinct struct {
	run.Operator
	on      sorting.Order
	last    run.Row
	started bool
}

func (d *sortedDistinct) Open() error {
	d.started = false
	return d.Operator.Open()
}

func (d *sortedDistinct) Next() (run.Row, bool, error) {
	for {
		row, ok, err := d.Operator.Next()
		if !ok || err != nil {
			return nil, false, err
		}
		if !d.started || d.on.Compare(row, d.last) != 0 {
			d.last, d.started = append(d.last[:0], row...), true
			return row, true, nil
		}
	}
}

type hashDistinct struct {
	run.Operator
	ctx     *run.Context
	columns []*types.Type
	on      sorting.Order
	seen    *hashing.Index
	key     run.Row
	// rest, once seen is full, has the remaining results, each with its position.
	rest *sorting.Sorter
}

func (d *hashDistinct) Open() error {
	d.reset()
	return d.Operator.Open()
}

func (d *hashDistinct) Next() (run.Row, bool, error) {
	if d.rest == nil && d.ctx.Spill.Exceeded(d.seen.Size()) {
		if err := d.sortRest(); err != nil {
			return nil, false, err
		}
	}
	if d.rest == nil {
		row, ok, err := d.nextUnseen()
		if ok {
			d.seen.Add()
		}
		return row, ok, err
	}
	row, ok, err := d.rest.Next()
	if !ok || err != nil {
		return nil, false, err
	}
	return row[:len(d.columns)], true, nil
}

func (d *hashDistinct) nextUnseen() (run.Row, bool, error) {
	for {
		row, ok, err := d.Operator.Next()
		if !ok || err != nil {
			return nil, false, err
		}
		if d.on.Pick(d.key, row); d.seen.Find(d.key) == hashing.Absent {
			return row, true, nil
		}
	}
}

// sortRest sorts the rest of the input by key to find the first row of each,
// and those by position to bring back their order.
func (d *hashDistinct) sortRest() error {
	width := len(d.columns)
	columns := append(d.columns[:width:width], types.Int8)
	byKey := sorting.New(d.ctx, columns, d.on)
	defer byKey.Close()
	byKey.Start(sorting.All)
	var numbered run.Row
	for position := int64(0); ; position++ {
		row, ok, err := d.nextUnseen()
		if err != nil {
			return err
		}
		if !ok {
			break
		}
		numbered = append(append(numbered[:0], row...), types.NewInt(position))
		if err := byKey.Add(numbered); err != nil {
			return err
		}
	}
	d.rest = sorting.New(d.ctx, columns, sorting.Order{{Slot: width, Type: types.Int8}})
	d.rest.Start(sorting.All)
	if err := run.Each(&sortedDistinct{Operator: sorting.Output{Sorter: byKey}, on: d.on}, d.rest.Add); err != nil {
		return err
	}
	return d.rest.Sort()
}

func (d *hashDistinct) reset() {
	d.seen.Reset()
	if d.rest != nil {
		d.rest.Close()
		d.rest = nil
	}
}

func (d *hashDistinct) Close() {
	d.reset()
	d.Operator.Close()
}

package query

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/types"
)

// fetch reads records for its input in batches. They start at one row and
// double, so that a query that wants few rows reads few more than those.
type fetch struct {
	ctx     *run.Context
	input   run.Operator
	table   string
	fetcher *rowstore.Fetcher
	// rowID is the position of the RowID in an input row.
	rowID, width int

	batch                     []types.Value
	count, position, capacity int
	exhausted                 bool
	out                       run.Row
}

func newFetch(ctx *run.Context, n *plan.Fetch, input run.Operator) *fetch {
	layout := n.Input.Outputs()
	return &fetch{
		ctx: ctx, input: input, table: n.Table.Relation.Name, fetcher: rowstore.NewFetcher(n.Table.Relation, attrs(n.Columns)).Only(n.Table.DocumentPaths),
		rowID: slices.Index(layout, n.Table.RowID), width: len(layout), out: make(run.Row, len(layout)+len(n.Columns)),
	}
}

func (f *fetch) Open() error {
	f.count, f.position, f.capacity, f.exhausted = 0, 0, 1, false
	return f.input.Open()
}

func (f *fetch) Next() (run.Row, bool, error) {
	if f.position == f.count {
		if err := f.load(); err != nil || f.count == 0 {
			return nil, false, err
		}
	}
	copy(f.out[:f.width], f.batch[f.position*f.width:])
	found, err := f.fetcher.Row(f.position, f.out[f.width:])
	if f.position++; !found && err == nil {
		err = missingRecord(f.table)
	}
	return f.out, true, err
}

func missingRecord(table string) error {
	return pgerror.New(pgerror.IndexCorrupted, "an index of table %q has an entry for a row that does not exist", table)
}

func (f *fetch) load() error {
	f.fetcher.Reset(f.ctx.Store)
	f.batch, f.count, f.position = f.batch[:0], 0, 0
	for !f.exhausted && f.count < f.capacity {
		row, ok, err := f.input.Next()
		if err != nil {
			return err
		}
		if f.exhausted = !ok; ok {
			f.batch, f.count = append(f.batch, row...), f.count+1
			f.fetcher.Add(row[f.rowID].Bytes())
		}
	}
	f.capacity = max(1, min(2*f.capacity, f.ctx.BatchSize))
	return f.fetcher.Load(f.ctx.Snapshot)
}

func (f *fetch) Close() { f.input.Close() }

package query

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

type functionScan struct {
	ctx        *run.Context
	calls      []tableCall
	ordinality bool
	number     int64
	out        run.Row
}

type tableCall struct {
	*tree.TableCall
	start eval.SetExpr
	// rows is nil once the set has ended.
	rows fn.Rows
	// out is the call's part of the scan's row.
	out run.Row
	// checked is the latest type of row that was found to fit the columns.
	checked *types.Type
}

func newFunctionScan(s *eval.Scope, n *plan.FunctionScan) *functionScan {
	f := &functionScan{ctx: s.Context(), ordinality: n.Ordinality, out: make(run.Row, len(n.Columns))}
	rest := f.out
	for _, c := range n.Calls {
		f.calls = append(f.calls, tableCall{TableCall: c, start: s.CompileSet(c.Expr, nil), out: rest[:len(c.Columns)]})
		rest = rest[len(c.Columns):]
	}
	return f
}

func (f *functionScan) Open() (err error) {
	f.number = 0
	for i := range f.calls {
		if f.calls[i].rows, err = f.calls[i].start(nil); err != nil {
			return err
		}
	}
	return nil
}

func (f *functionScan) Next() (run.Row, bool, error) {
	found := false
	for i := range f.calls {
		ok, err := f.calls[i].next()
		if err != nil {
			return nil, false, err
		}
		found = found || ok
	}
	if f.number++; f.ordinality {
		f.out[len(f.out)-1] = types.NewInt(f.number)
	}
	return f.out, found, f.ctx.Tick()
}

func (f *functionScan) Close() {
	for i := range f.calls {
		f.calls[i].rows = nil
	}
}

func (c *tableCall) next() (bool, error) {
	if c.rows == nil {
		return false, nil
	}
	switch v, ok, err := c.rows(); {
	case !ok || err != nil:
		c.rows = nil
		clear(c.out)
		return false, err
	case !c.Expand:
		c.out[0] = v
	case v.IsNull():
		clear(c.out)
	default:
		row := v.Row()
		copy(c.out, row.Values)
		return true, c.check(row.Type)
	}
	return true, nil
}

// check makes sure that rows of type t fit the columns, which for a function
// that returns record are only what the query claims.
func (c *tableCall) check(t *types.Type) error {
	if t == c.checked {
		return nil
	}
	mismatch := pgerror.New(pgerror.DatatypeMismatch, "function return row and query-specified return row do not match")
	if len(t.Fields) != len(c.Columns) {
		return mismatch.WithDetail("Returned row contains %d attributes, but query expects %d.", len(t.Fields), len(c.Columns))
	}
	for i, f := range t.Fields {
		if want := c.Columns[i].Type; !eval.Readable(f.Type, want) {
			return mismatch.WithDetail("Returned type %s at ordinal position %d, but query expects %s.", f.Type, i+1, want)
		}
	}
	c.checked = t
	return nil
}

package plpgsql

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plpgsql/syntax"
	"github.com/sqld/sqld/sql/internal/spi"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

func (f *frame) execute(e *syntax.Execute) error {
	queries, params, err := f.resolve(&e.Source)
	if err != nil {
		return err
	}
	f.rowCount = 0
	for i, q := range queries {
		if q.Parsed.Node.GetSelectStmt().GetIntoClause() != nil {
			return pgerror.New(pgerror.FeatureNotSupported, "EXECUTE of SELECT ... INTO is not implemented").
				WithHint("You might want to use EXECUTE ... INTO or EXECUTE CREATE TABLE ... AS instead.")
		}
		if err := f.executeOne(e, q, params, i == len(queries)-1); err != nil {
			return err
		}
	}
	return nil
}

func (f *frame) executeOne(e *syntax.Execute, q *spi.Query, params []types.Value, last bool) error {
	r, err := f.Start(q, f.Options(params))
	if err != nil {
		return err
	}
	defer r.Close()
	node, static := q.Parsed.Node, e.Static != nil
	writes := node.GetInsertStmt() != nil || node.GetUpdateStmt() != nil || node.GetDeleteStmt() != nil || node.GetMergeStmt() != nil
	if e.Into != nil && last {
		err = f.into(e, r, e.Strict || writes && static)
	} else if err = spi.Drain(r, nil); err == nil && static && !e.Discard && r.Columns() != nil {
		f.running = ""
		err = pgerror.New(pgerror.SyntaxError, "query has no destination for result data").
			WithHint("If you want to discard the results of a SELECT, use PERFORM instead.")
	}
	if f.rowCount = r.Count(); static && (writes || node.GetSelectStmt() != nil) && err == nil {
		f.setFound(f.rowCount > 0)
	}
	return err
}

// into assigns the first row of a result. If single is set, there must be no second.
func (f *frame) into(e *syntax.Execute, r spi.Result, single bool) error {
	if r.Columns() == nil {
		return pgerror.New(pgerror.SyntaxError, "INTO used with a command that cannot return data")
	}
	first, found, err := r.Next()
	if err != nil {
		return err
	}
	var row []types.Value
	more := false
	if found {
		if row = slices.Clone(first); single || e.Static != nil && checksFor(f.Call, "too_many_rows") != "" {
			_, more, err = r.Next()
		}
	}
	if err == nil {
		err = r.Finish()
	}
	if err != nil {
		return err
	}
	switch f.running = ""; {
	case !found && e.Strict:
		return pgerror.New(pgerror.NoDataFound, "query returned no rows")
	case more:
		tooMany := pgerror.New(pgerror.TooManyRows, "query returned more than one row").
			WithHint("Make sure the query returns a single row, or use LIMIT 1.")
		if single {
			return tooMany
		}
		if err := extraCheck(f.Call, "too_many_rows", tooMany); err != nil {
			return err
		}
	}
	return f.assignRow(e.Into, row, r.Columns())
}

// call runs a CALL or a DO, and assigns a procedure's outputs to its arguments.
func (f *frame) call(c *syntax.Call) error {
	q, err := f.prepare(c.Statement)
	if err != nil {
		return err
	}
	planned, err := q.Plan()
	if err != nil {
		return err
	}
	var targets []syntax.Target
	if planned != nil {
		if targets, err = f.outputTargets(planned.Call); err != nil {
			return err
		}
	}
	options := f.Options(f.values)
	options.MayCommit, f.running = f.MayCommit && f.subtransactions == 0, c.Statement.Text
	r, err := f.Start(q, options)
	if err != nil {
		return err
	}
	defer r.Close()
	return spi.Drain(r, func(row []types.Value) error {
		return f.distribute(targets, row, func(i int) *types.Type { return r.Columns()[i].Type })
	})
}

func (f *frame) outputTargets(call *tree.Expr) (targets []syntax.Target, _ error) {
	routine := f.Planning().Resolver.Routine(call.Op.(tree.Call).Func.OID)
	for i, p := range routine.Params {
		if p.Mode != catalog.Out && p.Mode != catalog.InOut {
			continue
		}
		param, ok := call.Args[i].Op.(tree.Param)
		if !ok {
			return nil, pgerror.New(pgerror.SyntaxError,
				"procedure parameter %d is an output parameter but corresponding argument is not writable", i+1)
		}
		v := f.function.body.Variables[param.Index]
		if v.Constant {
			return nil, v.ConstantError()
		}
		targets = append(targets, syntax.Target{Variable: v})
	}
	return targets, nil
}

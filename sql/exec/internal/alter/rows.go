package alter

import (
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/query"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// each runs a plan to its end.
func each(ctx *run.Context, source plan.Node, visit func(run.Row) error) error {
	rows := query.Build(ctx, source, false)
	defer rows.Close()
	if err := run.Each(rows, visit); err != nil {
		return err
	}
	return rows.Finish()
}

func compileTests(scope *eval.Scope, tests []change.Test, layout []*tree.Column) func(run.Row) error {
	compiled := make([][]eval.Expr, len(tests))
	for i, t := range tests {
		for _, e := range t.Exprs {
			compiled[i] = append(compiled[i], scope.Compile(e, layout))
		}
	}
	var values []types.Value
	return func(row run.Row) error {
		for i, exprs := range compiled {
			values = values[:0]
			for _, e := range exprs {
				v, err := e(row)
				if err != nil {
					return err
				}
				values = append(values, v)
			}
			if err := tests[i].Check(values); err != nil {
				return err
			}
		}
		return nil
	}
}

// asOwner makes a role the current one until the result is called. What a table's
// owner has put in its definition must not run with the rights of whoever maintains it.
func asOwner(in *run.Inputs, role catalog.OID) (restore func()) {
	if role == 0 {
		return func() {}
	}
	previous := in.Session.Impersonate(role)
	return func() { in.Session.Impersonate(previous) }
}

func verify(in *run.Inputs, step change.Verify) error {
	var ctx run.Context
	ctx.Begin(in)
	return each(&ctx, step.Source, compileTests(eval.NewScope(&ctx, nil), step.Tests, step.Source.Outputs()))
}

func (s Session) bulk(scope *eval.Scope, table *tree.Table) rowstore.Bulk {
	return rowstore.Bulk{
		Context: s.Context, Env: s.Env, Store: scope.Context().Store, Txn: s.Txn, Table: table,
		Compile: func(e *tree.Expr) rowstore.Expr { return scope.Compile(e, table.Columns) },
	}
}

func (s Session) buildIndex(in *run.Inputs, step change.BuildIndex) error {
	defer asOwner(in, step.Table.Relation.Owner)()
	var ctx run.Context
	ctx.Begin(in)
	return s.bulk(eval.NewScope(&ctx, nil), step.Table).BuildIndex(step.Index)
}

func (s Session) load(in *run.Inputs, step change.Load) (count int64, err error) {
	defer asOwner(in, step.Role)()
	if step.Past != nil {
		if in.Snapshot, err = step.Past.LastSeen(s.Txn); err != nil {
			return 0, err
		}
	}
	var ctx run.Context
	ctx.Begin(in)
	scope, layout := eval.NewScope(&ctx, nil), step.Table.Columns
	test, generated := compileTests(scope, step.Tests, layout), make([]eval.Expr, len(step.Generated))
	for i, e := range step.Generated {
		if e != nil {
			generated[i] = scope.Compile(e, layout)
		}
	}
	complete := make(run.Row, len(layout))
	err = s.bulk(scope, step.Table).Load(func(add func(rowstore.Row) error) error {
		return each(&ctx, step.Source, func(row run.Row) (err error) {
			if step.Generated != nil {
				row = complete[:copy(complete, row)]
			}
			for i, e := range generated {
				if e == nil {
					continue
				}
				if row[i], err = e(row); err != nil {
					return err
				}
			}
			if err := test(row); err != nil {
				return err
			}
			count++
			return add(row)
		})
	})
	if err == nil {
		in.Session.Changed(step.Table.Relation, stats.Writes{Rows: count, Growth: count})
	}
	return count, err
}

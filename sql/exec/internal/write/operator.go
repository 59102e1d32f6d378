package write

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// operator runs a plan.Write. Its expressions all read one frame, which has the
// input row and then the columns that the write itself defines.
type operator struct {
	engine *Engine
	spec   *tree.Write
	input  run.Operator
	// counts says that its rows are those of the command tag.
	counts bool

	frame run.Row
	// The places in the frame of the target's row before and after the write.
	old, new                              []int
	rowID, tableOID, newTableOID, newXmax int

	where     eval.Test
	actions   []*action
	conflict  *onConflict
	checks    []eval.Test
	returning eval.List

	cmd                    command
	oldRow, newRow, output Row
}

// Write returns the operator of a write.
func (e *Engine) Write(scope *eval.Scope, n *plan.Write, input run.Operator) run.Operator {
	spec := n.Spec
	e.writers++
	o := &operator{engine: e, spec: spec, input: input, counts: n == e.ctx.Counted}
	layout := frameLayout(slices.Clone(n.Input.Outputs()))
	o.old, o.new = layout.places(spec.Target.Columns), layout.places(spec.New)
	o.rowID, o.tableOID = layout.place(spec.Target.RowID), layout.place(spec.Target.TableOID)
	o.newTableOID, o.newXmax = layout.place(spec.NewTableOID), layout.place(spec.NewXmax)
	for _, a := range spec.Actions {
		o.actions = append(o.actions, o.newAction(scope, &layout, a))
	}
	if spec.OnConflict != nil {
		o.conflict = o.newOnConflict(scope, &layout)
	}
	o.where = scope.CompileTest(spec.Where, layout)
	for _, k := range spec.Checks {
		o.checks = append(o.checks, scope.CompileTest(k.Test, layout))
	}
	results := make([]*tree.Expr, len(spec.Returning))
	for i, t := range spec.Returning {
		results[i] = t.Expr
	}
	o.returning, o.output = scope.CompileList(results, layout), make(Row, len(results))
	o.frame, o.oldRow, o.newRow = make(Row, len(layout)), make(Row, len(o.old)), make(Row, len(o.old))
	return o
}

// frameLayout is the columns of a frame. It grows while the operator is built.
type frameLayout []*tree.Column

func (l *frameLayout) place(c *tree.Column) int {
	if i := slices.Index(*l, c); i >= 0 {
		return i
	}
	*l = append(*l, c)
	return len(*l) - 1
}

func (l *frameLayout) places(columns []*tree.Column) []int {
	places := make([]int, len(columns))
	for i, c := range columns {
		places[i] = l.place(c)
	}
	return places
}

func (o *operator) setFrame(places []int, row Row) {
	for i, place := range places {
		o.frame[place] = row[i]
	}
}

// setNew puts a row of t in the frame as the one after the write.
func (o *operator) setNew(t *table, row Row) {
	o.setFrame(o.new, o.cmd.target.adopt(t, row))
	o.frame[o.newTableOID] = types.NewInt(int64(t.OID))
}

// Open implements run.Operator.
func (o *operator) Open() (err error) {
	if o.cmd.target, err = o.engine.named(o.spec.Target.Relation); err != nil {
		return err
	}
	if err := o.cmd.begin(); err != nil {
		return err
	}
	return o.input.Open()
}

// Next implements run.Operator.
func (o *operator) Next() (run.Row, bool, error) {
	ctx := o.engine.ctx
	for {
		row, ok, err := o.input.Next()
		if err = cmp.Or(err, ctx.Tick()); err != nil {
			return nil, false, err
		}
		if !ok {
			o.cmd.end()
			return nil, false, nil
		}
		copy(o.frame, row)
		w, op, err := o.apply()
		if err != nil {
			return nil, false, err
		}
		if w.table == nil {
			continue
		}
		if o.counts {
			ctx.Affected++
		}
		if len(o.checks) == 0 && len(o.output) == 0 {
			continue
		}
		if err := o.report(w, op); err != nil || len(o.output) > 0 {
			return o.output, err == nil, err
		}
	}
}

// apply writes for the row in the frame, and says by which operation.
func (o *operator) apply() (written, tree.Command, error) {
	switch {
	case o.conflict != nil:
		w, err := o.conflict.insert()
		return w, tree.Insert, err
	case o.spec.Command == tree.Insert:
		w, err := o.insert(o.actions[0])
		return w, tree.Insert, err
	case o.spec.Command == tree.Merge:
		return o.merge()
	}
	a := o.actions[0]
	row, state, err := o.lock(a)
	if state == changed {
		var ok bool
		if ok, err = o.where.Holds(o.frame); !ok {
			state = lost
		}
	}
	if state == lost || err != nil {
		return written{}, a.command, err
	}
	w, err := o.change(a, row)
	return w, a.command, err
}

// report tests the views' check options on a row that has been written, and computes RETURNING.
func (o *operator) report(w written, op tree.Command) error {
	o.setNew(w.table, w.row)
	o.frame[o.newXmax] = types.NewBool(w.conflicted)
	for i, test := range o.checks {
		if op == tree.Delete {
			break
		}
		if ok, err := test(o.frame); err != nil {
			return err
		} else if !ok {
			return w.table.withRow(pgerror.New(pgerror.WithCheckOptionViolation,
				`new row violates check option for view "%s"`, o.spec.Checks[i].Name), w.row)
		}
	}
	return o.returning.Eval(o.output, o.frame)
}

// Close implements run.Operator.
func (o *operator) Close() {
	o.input.Close()
	clear(o.frame)
	clear(o.oldRow)
	clear(o.newRow)
}

package write

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/run"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Copy is a COPY FROM into a table that has been locked.
type Copy struct {
	// Table is the target, and Where the optional filter over its columns.
	Table *tree.Table
	Where *tree.Expr
	// Columns has the ids of those that the rows have. The others get their defaults.
	Columns []int
	// Next returns the next row, whose values have their columns' types. It is not kept.
	Next func() ([]types.Value, bool, error)
}

// Run inserts the rows, and returns how many it has.
func (c Copy) Run(in *run.Inputs) (count int64, err error) {
	err = perform(in, func(e *Engine) error {
		t, err := e.named(c.Table.Relation)
		if err != nil {
			return err
		}
		cmd := command{target: t, ops: catalog.OnInsert}
		if err := cmd.begin(); err != nil {
			return err
		}
		count, err = c.insertAll(&cmd)
		cmd.end()
		return err
	})
	return count, err
}

func (c Copy) insertAll(cmd *command) (count int64, err error) {
	t := cmd.target
	given, row := t.positions(c.Columns), t.newRow()
	where := t.scope.CompileTest(c.Where, c.Table.Columns)
	var defaults []computed
	for i, def := range t.rules.Defaults {
		if def != nil && !slices.Contains(given, i) {
			defaults = append(defaults, computed{i, t.compile(def)})
		}
	}
	for {
		values, ok, err := c.Next()
		if err = cmp.Or(err, t.engine.ctx.Tick()); !ok || err != nil {
			return count, err
		}
		clear(row)
		for i, position := range given {
			row[position] = values[i]
		}
		for _, d := range defaults {
			if row[d.place], err = d.value(row); err != nil {
				return count, err
			}
		}
		var w written
		if ok, err = where.Holds(row); ok {
			w, err = cmd.insert(row)
		}
		if err != nil {
			return count, err
		}
		// A view counts each row that its trigger is given, whatever that returns.
		if w.table != nil || ok && t.Kind == catalog.View {
			count++
		}
	}
}

package write

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/types"
)

// violation returns an error that names the table.
func (t *table) violation(code pgerror.Code, format string, args ...any) *pgerror.Error {
	e := pgerror.New(code, format, args...)
	e.Schema, e.Table = t.catalog.SchemaName(t.Schema), t.Name
	return e
}

// shows reports whether an error may quote some of the table's columns.
func (t *table) shows(ids []int) bool {
	if slices.Contains(ids, 0) {
		ids = rowstore.ColumnIDs(t.Relation)
	}
	rights := t.engine.ctx.Session.Rights()
	hidden := func(r *catalog.Relation) bool { return r != nil && rights.Restricted(r) }
	return !hidden(t.Relation) && !hidden(t.catalog.Relation(t.Parent)) && rights.HasOnColumns(t.Relation, catalog.Select, ids)
}

// maxQuoted is how many bytes of each value an error quotes from a row.
const maxQuoted = 64

func (t *table) withRow(e *pgerror.Error, row Row) error {
	if !t.shows(rowstore.ColumnIDs(t.Relation)) {
		return e
	}
	texts := make([]string, len(row))
	for i, v := range row {
		if v.IsNull() {
			texts[i] = "null"
		} else if texts[i] = t.columns[i].Type.Text(t.engine.ctx.Env, v); len(texts[i]) > maxQuoted {
			texts[i] = strings.ToValidUTF8(texts[i][:maxQuoted], "") + "..."
		}
	}
	return e.WithDetail("Failing row contains (%s).", strings.Join(texts, ", "))
}

// describe returns a key as error details show it, or "" if it may not be shown.
func (t *table) describe(keys []catalog.Key, values []types.Value) string {
	if !t.shows((&catalog.Index{Keys: keys}).KeyColumns()) {
		return ""
	}
	return rowstore.DescribeKey(t.engine.ctx.Env, t.Relation, keys, values)
}

func (t *table) errNotNull(c *catalog.Column, row Row) error {
	e := t.violation(pgerror.NotNullViolation, `null value in column "%s" of relation "%s" violates not-null constraint`, c.Name, t.Name)
	e.Column = c.Name
	return t.withRow(e, row)
}

func (t *table) errCheck(name string, row Row) error {
	e := t.violation(pgerror.CheckViolation, `new row for relation "%s" violates check constraint "%s"`, t.Name, name)
	e.Constraint = name
	return t.withRow(e, row)
}

func (t *table) errOutsidePartition(row Row) error {
	return t.withRow(t.violation(pgerror.CheckViolation, `new row for relation "%s" violates partition constraint`, t.Name), row)
}

// explain words a *rowstore.Duplicate for the client, and passes on any other error.
func (t *table) explain(err error, row Row) error {
	d, ok := err.(*rowstore.Duplicate)
	if !ok {
		return err
	}
	key, err := t.writer.Key(d.Index, row)
	if err != nil {
		return err
	}
	return t.errDuplicate(d.Index, key)
}

func (t *table) errDuplicate(x *catalog.Index, key []types.Value) error {
	e := t.violation(pgerror.UniqueViolation, `duplicate key value violates unique constraint "%s"`, x.Name)
	e.Constraint = x.Name
	if text := t.describe(x.Keys, key); text != "" {
		e.Detail = "Key " + text + " already exists."
	}
	return e
}

func errConcurrent(fate kv.Fate) error {
	change := "update"
	if fate == kv.Deleted {
		change = "delete"
	}
	return pgerror.New(pgerror.SerializationFailure, "could not serialize access due to concurrent %s", change)
}

func errTriggeredChange(op catalog.Events) error {
	verb := "updated"
	if op == catalog.OnDelete {
		verb = "deleted"
	}
	return pgerror.New(pgerror.TriggeredDataChangeViolation,
		"tuple to be %s was already modified by an operation triggered by the current command", verb).
		WithHint("Consider using an AFTER trigger instead of a BEFORE trigger to propagate changes to other rows.")
}

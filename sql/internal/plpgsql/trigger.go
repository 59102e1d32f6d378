package plpgsql

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

// triggerVariables is NEW, OLD and the TG_ variables, which have adjacent slots.
type triggerVariables struct {
	newSlot, oldSlot, firstSlot int
	// values has the TG_ variables of the latest trigger and event.
	trigger *catalog.Trigger
	event   catalog.Events
	values  []types.Value
}

var (
	timingNames = map[catalog.Timing]string{catalog.Before: "BEFORE", catalog.After: "AFTER", catalog.InsteadOf: "INSTEAD OF"}
	eventNames  = map[catalog.Events]string{
		catalog.OnInsert: "INSERT", catalog.OnUpdate: "UPDATE", catalog.OnDelete: "DELETE", catalog.OnTruncate: "TRUNCATE",
	}
)

func (f *Function) declareTrigger() {
	f.trigger = &triggerVariables{newSlot: f.declare(types.Record, "new"), oldSlot: f.declare(types.Record, "old")}
	f.trigger.firstSlot = f.declare(types.Name, "tg_name")
	f.declare(types.Text, "tg_when")
	f.declare(types.Text, "tg_level")
	f.declare(types.Text, "tg_op")
	f.declare(types.Oid, "tg_relid")
	f.declare(types.Name, "tg_relname", "tg_table_name")
	f.declare(types.Name, "tg_table_schema")
	f.declare(types.Int4, "tg_nargs")
	f.declare(types.Text.Array(), "tg_argv")
}

func (t *triggerVariables) fill(f *frame) {
	e := f.Trigger
	rowType := e.Relation.RowType
	f.types[t.newSlot], f.types[t.oldSlot] = rowType, rowType
	if e.New != nil {
		f.values[t.newSlot] = types.NewRow(rowType, slices.Clone(e.New))
	}
	if e.Old != nil {
		f.values[t.oldSlot] = types.NewRow(rowType, slices.Clone(e.Old))
	}
	if t.trigger != e.Trigger || t.event != e.Event {
		t.trigger, t.event, t.values = e.Trigger, e.Event, describeEvent(f)
	}
	copy(f.values[t.firstSlot:], t.values)
}

func describeEvent(f *frame) []types.Value {
	e, level := f.Trigger, "STATEMENT"
	if e.Trigger.ForEachRow {
		level = "ROW"
	}
	var args []types.Value
	for _, arg := range e.Trigger.Args {
		args = append(args, types.NewText(arg))
	}
	argv := types.Null
	if args != nil {
		argv = types.NewVector(args)
	}
	return []types.Value{
		types.NewText(e.Trigger.Name), types.NewText(timingNames[e.Trigger.Timing]), types.NewText(level), types.NewText(eventNames[e.Event]),
		types.NewInt(int64(e.Relation.OID)), types.NewText(e.Relation.Name), types.NewText(f.Planning().Resolver.SchemaName(e.Relation.Schema)),
		types.NewInt(int64(len(args))), argv,
	}
}

// transitionTypes returns the row types of the transition tables, by name.
func (f *frame) transitionTypes() map[string]*types.Type {
	if f.Transitions == nil {
		return nil
	}
	byName := map[string]*types.Type{}
	for name := range f.Transitions {
		byName[name] = f.Trigger.Relation.RowType
	}
	return byName
}

// asTriggerResult checks a row that a trigger returns.
func (f *frame) asTriggerResult(v types.Value) (types.Value, error) {
	want := f.Trigger.Relation.RowType
	if !f.Trigger.Trigger.ForEachRow || v.Row().Type == want {
		return v, nil
	}
	return v, checkStructure(v.Row().Type.Fields, want.Fields, "returned row structure does not match the structure of the triggering table")
}

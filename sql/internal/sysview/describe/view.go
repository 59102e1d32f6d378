package describe

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func init() {
	byOID := ofObject(Writer.ViewDefinition)
	declarePretty("pg_get_viewdef", "oid", byOID)
	declarePretty("pg_get_viewdef", "text", func(w Writer, args []types.Value) string {
		return byOID(w, []types.Value{Int(relationNamed(w.Scan, args[0].Text()))})
	})
	fn.Stable("pg_get_viewdef(oid, int4) text", Function(func(s *Scan, args []types.Value) types.Value {
		w := With(s, true)
		w.print.Wrap = int(args[1].Int())
		return Text(byOID(w, args))
	}))
	declarePretty("pg_get_ruledef", "oid", func(w Writer, args []types.Value) string {
		for r := range catalog.All[*catalog.Relation](w.Catalog) {
			if r.RuleOID != 0 && r.RuleOID == OIDOf(args[0]) {
				return "CREATE RULE \"_RETURN\" AS\n    ON SELECT TO " + w.tableName(r) + " DO INSTEAD " + w.ViewDefinition(r)
			}
		}
		return ""
	})
	declarePretty("pg_get_triggerdef", "oid", ofObject(Writer.trigger))
	fn.Stable("pg_relation_is_updatable(regclass, bool) int4", Function(func(s *Scan, args []types.Value) types.Value {
		events := Updatable(s, s.Relation(OIDOf(args[0])), 0, args[1].Bool())
		// The bits are those of PostgreSQL's command types, not of its triggers.
		return Int(events&(catalog.OnInsert|catalog.OnDelete)<<1 | events&catalog.OnUpdate>>2)
	}))
	fn.Stable("pg_column_is_updatable(regclass, int2, bool) bool", Function(func(s *Scan, args []types.Value) types.Value {
		return Bool(args[1].Int() > 0 && ColumnUpdatable(s, s.Relation(OIDOf(args[0])), int(args[1].Int()), args[2].Bool()))
	}))
}

// ViewDefinition prints the query of a view or a materialized view. It is empty for any other relation.
func (w Writer) ViewDefinition(r *catalog.Relation) string {
	if r.Query == "" {
		return ""
	}
	q, err := w.Session().Binder().View(r)
	if !w.Check(err) {
		return ""
	}
	return w.print.Query(q, Map(r.LiveColumns(), func(c *catalog.Column) string { return c.Name })...) + ";"
}

const allWrites = catalog.OnInsert | catalog.OnUpdate | catalog.OnDelete

// InsteadOf returns the writes that a view's triggers carry out.
func InsteadOf(r *catalog.Relation) (events catalog.Events) {
	for _, t := range r.Triggers {
		if t.Timing == catalog.InsteadOf {
			events |= t.Events
		}
	}
	return events
}

// Updatable returns the writes that a relation takes in a column, or for zero in any.
func Updatable(s *Scan, r *catalog.Relation, column int, triggers bool) (events catalog.Events) {
	switch {
	case r == nil || !r.IsTable() && r.Query == "" || r.Kind == catalog.MaterializedView:
		return 0
	case r.IsTable():
		return Choose(Kind(r) == catalog.View, 0, allWrites)
	case triggers:
		events = InsteadOf(r)
	}
	q, err := s.Session().Binder().View(r)
	if !s.Check(err) || !s.Session().Binder().Updatable(q) {
		return events
	}
	base := q.From[0].(*tree.Table)
	events |= Updatable(s, base.Relation, 0, triggers) & catalog.OnDelete
	for i, target := range q.Targets[:len(r.Columns)] {
		if c := target.Expr.Column(); (column == 0 || column == i+1) && slices.Contains(base.Columns, c) {
			if events |= Updatable(s, base.Relation, c.Attr, triggers); events == allWrites {
				break
			}
		}
	}
	return events
}

// ColumnUpdatable reports whether a column takes updates and its rows deletes, as the standard asks.
func ColumnUpdatable(s *Scan, r *catalog.Relation, column int, triggers bool) bool {
	const needed = catalog.OnUpdate | catalog.OnDelete
	return Updatable(s, r, column, triggers)&needed == needed
}

// Timings spells when triggers fire.
var Timings = map[catalog.Timing]string{catalog.Before: "BEFORE", catalog.After: "AFTER", catalog.InsteadOf: "INSTEAD OF"}

// EventNames spells each of some events, in the order of a definition.
func EventNames(events catalog.Events) (names []string) {
	for i, name := range []string{"INSERT", "DELETE", "UPDATE", "TRUNCATE"} {
		if events&(catalog.OnInsert<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

func (w Writer) trigger(t *catalog.Trigger) string {
	r := w.RootOf(t.OID).(*catalog.Relation)
	events := strings.Replace(strings.Join(EventNames(t.Events), " OR "), "UPDATE", "UPDATE"+when(len(t.Columns) > 0, " OF "+columnNames(r, t.Columns)), 1)
	text := "CREATE " + when(t.Constraint != 0, "CONSTRAINT ") + "TRIGGER " + parser.QuoteIdent(t.Name) + " " +
		Timings[t.Timing] + " " + events + " ON " + w.tableName(r) + " "
	if from := w.Relation(t.From); from != nil {
		text += "FROM " + w.print.Relation(from) + " "
	}
	text += when(t.Constraint != 0, when(!t.Deferrable, "NOT ")+"DEFERRABLE INITIALLY "+Choose(t.InitiallyDeferred, "DEFERRED ", "IMMEDIATE ")) +
		when(t.OldTable+t.NewTable != "", "REFERENCING ") +
		when(t.OldTable != "", "OLD TABLE AS "+parser.QuoteIdent(t.OldTable)+" ") +
		when(t.NewTable != "", "NEW TABLE AS "+parser.QuoteIdent(t.NewTable)+" ") +
		"FOR EACH " + Choose(t.ForEachRow, "ROW ", "STATEMENT ")
	if t.When != "" {
		text += "WHEN (" + w.TriggerCondition(t) + ") "
	}
	return text + w.TriggerAction(t)
}

// TriggerCondition prints a trigger's WHEN. It is empty if there is none.
func (w Writer) TriggerCondition(t *catalog.Trigger) string {
	if t.When == "" {
		return ""
	}
	r := w.RootOf(t.OID).(*catalog.Relation)
	before, after := w.table(r), w.table(r)
	if w.Err() != nil {
		return ""
	}
	before.Alias, after.Alias, w.print.Qualify = "old", "new", true
	return w.show(w.bind(t.When, before, after))
}

// TriggerAction prints the call that a trigger makes.
func (w Writer) TriggerAction(t *catalog.Trigger) string {
	return "EXECUTE FUNCTION " + w.print.Function(w.Function(t.Function)) + "(" + joinPresent(t.Args, quote) + ")"
}

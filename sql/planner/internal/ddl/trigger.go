package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

func (p *planner) createTrigger(s *pg.CreateTrigStmt) {
	r := p.relation(s.Relation)
	t := &catalog.Trigger{
		Header: catalog.Header{OID: p.newOID(), Name: s.Trigname}, Timing: catalog.Timing(s.Timing), Events: catalog.Events(s.Events),
		ForEachRow: s.Row, Args: stringsOf(s.Args), Firing: catalog.FireOnOrigin, Deferrable: s.Deferrable, InitiallyDeferred: s.Initdeferred,
	}
	checkTriggerKind(r, t)
	if r.IsSystem() {
		p.mustOwn(r)
	}
	p.mustHave(r, catalog.CreateTrigger)
	for _, member := range p.cat.Family(r) {
		p.lock(member, kv.ShareRowExclusive)
	}
	if s.Isconstraint {
		t.Constraint = p.newOID()
	}
	if s.Constrrel != nil {
		from := p.relation(s.Constrrel)
		p.mustHave(from, catalog.CreateTrigger)
		t.From = from.OID
	}
	if t.Timing == catalog.InsteadOf && (!t.ForEachRow || s.WhenClause != nil || len(s.Columns) > 0) {
		fail(pgerror.FeatureNotSupported, "INSTEAD OF triggers must be FOR EACH ROW, with no WHEN condition or column list")
	}
	for _, n := range s.TransitionRels {
		nameTransition(r, t, n.GetTriggerTransition(), len(s.Columns) > 0)
	}
	if s.WhenClause != nil {
		p.triggerCondition(r, t, s.WhenClause)
	}
	f := p.exactFunction(s.Funcname)
	if !f.Result.Is(types.Trigger) {
		fail(pgerror.InvalidObjectDefinition, "function %s must return type trigger", f.Name)
	}
	t.Function = catalog.RefTo(f)
	for _, name := range stringsOf(s.Columns) {
		col := r.ColumnNamed(name)
		if col == nil {
			fail(pgerror.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, r.Name)
		} else if slices.Contains(t.Columns, col.ID) {
			fail(pgerror.DuplicateColumn, `column "%s" specified more than once`, name)
		}
		t.Columns = append(t.Columns, col.ID)
	}
	p.putTrigger(r, t, s.Replace)
}

func checkTriggerKind(r *catalog.Relation, t *catalog.Trigger) {
	refuse := func(detail string) {
		panic(pgerror.New(pgerror.WrongObjectType, `"%s" is a %s`, r.Name, r.Kind).WithDetail("%s", detail))
	}
	switch view := r.Kind == catalog.View; {
	case !view && !r.IsTable():
		refuse("It cannot have triggers.")
	case !view && t.Timing == catalog.InsteadOf:
		refuse("Tables cannot have INSTEAD OF triggers.")
	case view && t.Timing != catalog.InsteadOf && t.ForEachRow:
		refuse("Views cannot have row-level BEFORE or AFTER triggers.")
	case view && t.Events&catalog.OnTruncate != 0:
		refuse("Views cannot have TRUNCATE triggers.")
	case t.ForEachRow && t.Events&catalog.OnTruncate != 0:
		fail(pgerror.FeatureNotSupported, "TRUNCATE FOR EACH ROW triggers are not supported")
	}
}

func nameTransition(r *catalog.Relation, t *catalog.Trigger, def *pg.TriggerTransition, hasColumns bool) {
	name, events, word := &t.OldTable, catalog.OnDelete|catalog.OnUpdate, "OLD"
	if def.IsNew {
		name, events, word = &t.NewTable, catalog.OnInsert|catalog.OnUpdate, "NEW"
	}
	switch {
	case !def.IsTable:
		fail(pgerror.FeatureNotSupported, "ROW variable naming in the REFERENCING clause is not supported")
	case r.Kind == catalog.View:
		fail(pgerror.WrongObjectType, "triggers on views cannot have transition tables")
	case t.ForEachRow && (r.Parent != 0 || len(r.Inherits) > 0 || r.Kind == catalog.PartitionedTable):
		fail(pgerror.FeatureNotSupported, "ROW triggers with transition tables are not supported on child tables or partitioned tables")
	case t.Timing != catalog.After:
		fail(pgerror.InvalidObjectDefinition, "transition table name can only be specified for an AFTER trigger")
	case t.Events&catalog.OnTruncate != 0:
		fail(pgerror.FeatureNotSupported, "TRUNCATE triggers with transition tables are not supported")
	case t.Events&(t.Events-1) != 0:
		fail(pgerror.FeatureNotSupported, "transition tables cannot be specified for triggers with more than one event")
	case hasColumns:
		fail(pgerror.FeatureNotSupported, "transition tables cannot be specified for triggers with column lists")
	case t.Events&events == 0:
		fail(pgerror.InvalidObjectDefinition, "%s TABLE cannot be specified for a trigger on this event", word)
	case *name != "":
		fail(pgerror.InvalidObjectDefinition, "%s TABLE cannot be specified multiple times", word)
	}
	if *name = def.Name; t.OldTable == t.NewTable {
		fail(pgerror.InvalidObjectDefinition, "OLD TABLE name and NEW TABLE name cannot be the same")
	}
}

func triggerScope(b *bind.Binder, r *catalog.Relation) bind.Scope {
	return bind.Over(must(b.Table(r, "old")), must(b.Table(r, "new")))
}

func (p *planner) triggerCondition(r *catalog.Relation, t *catalog.Trigger, node *pg.Node) {
	scope, b := triggerScope(p.binder(), r), p.binder()
	e := must(b.Expr(node, bind.TriggerWhen, scope))
	t.Uses = b.Uses()
	e.Walk(func(e *tree.Expr) {
		c := e.Column()
		if c == nil || c.Source == nil {
			return
		}
		switch isNew := c.Source == scope.Tables[1]; {
		case !t.ForEachRow:
			fail(pgerror.InvalidObjectDefinition, "statement trigger's WHEN condition cannot reference column values")
		case !isNew && t.Events&catalog.OnInsert != 0:
			fail(pgerror.InvalidObjectDefinition, "INSERT trigger's WHEN condition cannot reference OLD values")
		case isNew && t.Events&catalog.OnDelete != 0:
			fail(pgerror.InvalidObjectDefinition, "DELETE trigger's WHEN condition cannot reference NEW values")
		case isNew && t.Timing == catalog.Before && c.Attr < 0:
			fail(pgerror.FeatureNotSupported, "BEFORE trigger's WHEN condition cannot reference NEW system columns")
		case isNew && t.Timing == catalog.Before && r.Column(c.Attr).Generated:
			fail(pgerror.InvalidObjectDefinition, "BEFORE trigger's WHEN condition cannot reference NEW generated columns")
		}
	})
	printer := p.printer()
	printer.Qualify = true
	t.When = printer.Expr(e)
}

func (p *planner) putTrigger(r *catalog.Relation, t *catalog.Trigger, replace bool) {
	r = current(p, r)
	if old := r.TriggerNamed(t.Name); old != nil {
		if !replace || old.Constraint != 0 || old.Parent != 0 && t.Parent == 0 {
			fail(pgerror.DuplicateObject, `trigger "%s" for relation "%s" already exists`, t.Name, r.Name)
		}
		p.dropQuietly([]catalog.Address{{OID: old.OID}})
	}
	r = edit(p, r, func(r *catalog.Relation) {
		if t.Constraint != 0 {
			checkConstraintName(r, t.Name)
		}
		r.Triggers = byName(append(r.Triggers, t))
	})
	for _, child := range p.cat.Partitions(r) {
		p.inheritTrigger(r, t, child, replace)
	}
}

// inheritTrigger gives a partition a copy of a row trigger.
func (p *planner) inheritTrigger(parent *catalog.Relation, t *catalog.Trigger, child *catalog.Relation, replace bool) {
	if !t.ForEachRow {
		return
	}
	c, columns := *t, translation{parent, child}
	c.Header, c.Columns, c.Parent = catalog.Header{OID: p.newOID(), Name: t.Name, Uses: columns.uses(t.Uses)}, columns.columns(t.Columns), t.OID
	if t.Constraint != 0 {
		c.Constraint = p.newOID()
	}
	p.putTrigger(child, &c, replace)
}

func (a alteration) enableTriggers(firing catalog.Firing) {
	triggers := a.r.Triggers
	if a.Name != "" {
		triggers = []*catalog.Trigger{trigger(a.r, a.Name)}
	}
	for _, t := range triggers {
		copies := withCopies(a.planner, t)
		if !a.recurse {
			copies = copies[:1]
		}
		for _, t := range copies {
			editObject(a.planner, t, func(t *catalog.Trigger) { t.Firing = firing })
		}
	}
	if a.Subtype == pg.AlterTableType_AT_EnableTrigAll || a.Subtype == pg.AlterTableType_AT_DisableTrigAll {
		a.enableForeignKeys(firing == catalog.FireNever)
	}
}

// enableForeignKeys switches a table's side of its foreign keys, which in PostgreSQL are triggers.
func (a alteration) enableForeignKeys(disabled bool) {
	set := func(k *catalog.Constraint, modify func(*catalog.Constraint)) {
		a.mustBeSuperuser("switch the triggers of a foreign key")
		editObject(a.planner, k, modify)
	}
	for _, r := range a.targets() {
		if r != a.r && r.Parent == 0 { // an heir has keys of its own
			continue
		}
		for _, k := range r.Constraints {
			if k.Kind == catalog.ForeignKey {
				set(k, func(k *catalog.Constraint) { k.Disabled = disabled })
			}
		}
		for _, referrer := range a.cat.Referrers(r) {
			if referrer.Constraint.References.Table == r.OID {
				set(referrer.Constraint, func(k *catalog.Constraint) { k.References.Disabled = disabled })
			}
		}
	}
}

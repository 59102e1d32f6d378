package write

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
)

// reaction is something that has to see a table's rows after they change.
type reaction struct {
	responder
	table *table
	// name orders the reactions to one row. Those of constraints are named as
	// the triggers by which PostgreSQL enforces them, so that they sort alike.
	name string
	// object and referenced identify the reaction in a run.DeferredEvent.
	object     catalog.OID
	referenced bool
	// deferrable has the operations whose events may be put off.
	deferrable        catalog.Events
	initiallyDeferred bool
}

// change is one operation on one row. old or new is nil where it has none.
type change struct {
	op       catalog.Events
	old, new Row
	// set names the columns that an update assigns.
	set   []string
	batch *batch
}

// responder is the work of one kind of reaction.
type responder interface {
	// wants reports whether a change that has just been made needs an event.
	// If the event would be put off, deferred is set.
	wants(c change, deferred bool) (bool, error)
	respond(c change) error
}

const anyChange = catalog.OnInsert | catalog.OnUpdate | catalog.OnDelete

func (t *table) collectReactions() {
	if t.writer == nil {
		return
	}
	add := func(r *reaction, deferrable bool, ops catalog.Events) {
		if r.table = t; deferrable {
			r.deferrable = ops
		}
		t.reactions = append(t.reactions, r)
	}
	for _, g := range t.triggers {
		if g.ForEachRow && g.Timing == catalog.After {
			add(&reaction{responder: afterTrigger{g}, name: g.Name, object: g.OID, initiallyDeferred: g.InitiallyDeferred}, g.Deferrable, anyChange)
		}
	}
	for _, ref := range t.catalog.Referrers(t.Relation) {
		k := ref.Constraint
		add(&reaction{
			responder: newReferenced(t, ref), name: "RI_ConstraintTrigger_a",
			object: k.OID, referenced: true, initiallyDeferred: k.InitiallyDeferred,
		}, k.Deferrable, withoutAction(k.References))
	}
	for _, k := range t.Constraints {
		r := reaction{object: k.OID, initiallyDeferred: k.InitiallyDeferred}
		switch {
		case k.Kind == catalog.ForeignKey:
			r.responder, r.name = newReferencing(t, k), "RI_ConstraintTrigger_c"
		case k.Kind == catalog.PrimaryKey && k.Deferrable:
			r.responder, r.name = newUniqueKey(t, k), "PK_ConstraintTrigger"
		case k.Kind == catalog.Unique && k.Deferrable:
			r.responder, r.name = newUniqueKey(t, k), "Unique_ConstraintTrigger"
		case k.Kind == catalog.Exclusion:
			r.responder, r.name = newExclusion(t, t.Index(k.Index)), "Unique_ConstraintTrigger"
		default:
			continue
		}
		add(new(r), k.Deferrable, anyChange)
	}
	slices.SortStableFunc(t.reactions, func(a, b *reaction) int { return strings.Compare(a.name, b.name) })
}

// withoutAction returns the operations on a referenced row that are merely checked.
func withoutAction(ref *catalog.Reference) (ops catalog.Events) {
	if ref.OnUpdate == catalog.NoAction {
		ops |= catalog.OnUpdate
	}
	if ref.OnDelete == catalog.NoAction {
		ops |= catalog.OnDelete
	}
	return ops
}

// afterTrigger is an AFTER row trigger. Its condition is tested when the row changes.
type afterTrigger struct{ *trigger }

func (g afterTrigger) wants(c change, _ bool) (bool, error) {
	return g.applies(c.op, c.set, c.old, c.new)
}

func (g afterTrigger) respond(c change) error {
	_, err := g.call(c.op, c.old, c.new, c.batch)
	return err
}

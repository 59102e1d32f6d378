package write

import (
	"cmp"
	"maps"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/run"
)

// deferred reports whether the reaction's events for an operation wait for the commit.
func (r *reaction) deferred(op catalog.Events) bool {
	e := r.table.engine
	if r.deferrable&op == 0 || e.committing {
		return false
	}
	d := e.ctx.Deferred
	timing := d.All
	if len(d.ByConstraint) > 0 {
		for oid := r.object; oid != 0; oid = original(r.table.catalog, oid) {
			if own, ok := d.ByConstraint[oid]; ok {
				timing = own
				break
			}
		}
	}
	return timing == run.AtCommit || timing == run.AsDeclared && r.initiallyDeferred
}

// original returns the partitioned table's constraint or trigger that a partition's copies, or 0.
func original(c *catalog.Catalog, oid catalog.OID) catalog.OID {
	switch o := c.Object(oid).(type) {
	case *catalog.Constraint:
		return o.Parent
	case *catalog.Trigger:
		return o.Parent
	}
	return 0
}

// FireDeferred fires all that the transaction has put off, and all that this puts off in turn.
func FireDeferred(in *run.Inputs) error {
	for len(in.Deferred.Events) > 0 {
		if err := fireDue(in, true); err != nil {
			return err
		}
	}
	return nil
}

// fireDue fires the events that are no longer to wait.
func fireDue(in *run.Inputs, committing bool) error {
	return perform(in, func(e *Engine) error {
		e.committing = committing
		events := in.Deferred.Events
		in.Deferred.Events = nil
		for _, ev := range events {
			r, err := e.reactionOf(ev)
			switch {
			case r == nil:
			case r.deferred(ev.Event):
				in.Deferred.Events = append(in.Deferred.Events, ev)
			default:
				err = r.respond(change{op: ev.Event, old: ev.Old, new: ev.New})
			}
			if err = cmp.Or(err, e.ctx.Tick()); err != nil {
				return err
			}
		}
		return nil
	})
}

// reactionOf returns the reaction that an event is for, or nil if it has been dropped.
func (e *Engine) reactionOf(ev run.DeferredEvent) (*reaction, error) {
	if e.ctx.Catalog.Relation(ev.Relation) == nil {
		return nil, nil
	}
	t, err := e.open(ev.Relation, kv.AccessShare)
	if err != nil {
		return nil, err
	}
	for _, r := range t.reactions {
		if r.object == ev.Object && r.referenced == ev.Referenced {
			return r, nil
		}
	}
	return nil, nil
}

// SetConstraints says when some constraints are checked, or all if there are no
// names, and checks those that are no longer deferred.
func SetConstraints(in *run.Inputs, names []run.ConstraintName, deferred bool) error {
	timing := run.Immediately
	if deferred {
		timing = run.AtCommit
	}
	d, timings := in.Deferred, map[catalog.OID]run.Timing{}
	if len(names) == 0 {
		d.All = timing
	} else {
		maps.Copy(timings, d.ByConstraint)
	}
	for _, name := range names {
		found := constraintsNamed(name, in.Catalog)
		if len(found) == 0 {
			return pgerror.New(pgerror.UndefinedObject, `constraint "%s" does not exist`, name.Name)
		}
		for oid, deferrable := range found {
			if deferred && !deferrable {
				return pgerror.New(pgerror.WrongObjectType, `constraint "%s" is not deferrable`, name.Name)
			}
			timings[oid] = timing
		}
	}
	if d.ByConstraint = timings; deferred || len(d.Events) == 0 {
		return nil
	}
	return fireDue(in, false)
}

// resolve returns the constraints and constraint triggers of the name, and whether each is deferrable.
func constraintsNamed(n run.ConstraintName, c *catalog.Catalog) map[catalog.OID]bool {
	found := map[catalog.OID]bool{}
	for _, schema := range n.Schemas {
		for _, k := range c.ConstraintsNamed(schema, n.Name) {
			found[k.OID] = k.Deferrable
		}
		for r := range catalog.All[*catalog.Relation](c) {
			if g := r.TriggerNamed(n.Name); g != nil && g.Constraint != 0 && r.Schema == schema {
				found[g.OID] = g.Deferrable
			}
		}
		if len(found) > 0 {
			break
		}
	}
	return found
}

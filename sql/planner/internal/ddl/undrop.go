package ddl

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

// restoration brings back a dropped table, with the partitions and the sequences that went with it.
type restoration struct {
	*planner
	dropped change.Dropped
	past    *catalog.Resolver
}

// undrop restores the table with a name that was dropped last, under its old OIDs.
func (p *planner) undrop(name, newName []string) {
	u := restoration{planner: p, dropped: p.lastDropped(name)}
	u.past = p.cat.In(must(p.host.Before(u.dropped)).WithShared(p.cat.Catalog))
	table := u.past.Relation(u.dropped.OID)
	if !p.base.Rights.Owns(table) {
		fail(pgerror.InsufficientPrivilege, "must be owner of table %s", table.Name)
	}
	p.script.Locks = append(p.script.Locks, change.Lock{Object: table, Mode: kv.AccessExclusive})
	if len(newName) < 2 {
		newName = []string{u.dropped.Schema, append(newName, table.Name)[0]}
	}
	home := p.newHeader(newName)
	if home.Schema == catalog.TempSchema {
		panic(pgerror.Unsupported("restoring a table as a temporary one"))
	}
	p.checkRelationName(home.Schema, home.Name)
	p.checkTypeName(home.Schema, home.Name)

	var olds []*catalog.Relation
	for _, r := range u.past.Family(table) {
		if r == table || r.Parent != 0 {
			olds = append(append(olds, r), u.past.OwnedSequences(catalog.Address{OID: r.OID})...)
		}
	}
	olds = slices.DeleteFunc(olds, func(r *catalog.Relation) bool { return p.cat.Object(r.OID) != nil })
	for _, old := range olds {
		r := catalog.Clone(old)
		if r.Schema = home.Schema; old == table {
			r.Name = home.Name
		}
		for _, dep := range catalog.Dependencies(old) {
			if c, ok := u.past.Object(dep.On.OID).(*catalog.Collation); ok && dep.On.OID >= catalog.FirstUserOID && p.cat.Object(c.OID) == nil {
				fail(pgerror.UndefinedObject, `cannot restore table "%s" because collation "%s" no longer exists`, old.Name, c.Name)
			}
		}
		r.OfType = 0 // the type may have changed since
		u.revive(old, r)
	}
	for _, old := range olds {
		u.prune(current(p, old))
	}
	for _, old := range olds {
		p.restate(u.past, u.surviving(old))
	}
	p.script.Tag = p.qualified(current(p, table))
}

func (p *planner) lastDropped(parts []string) change.Dropped {
	schema, name := p.split(parts)
	schemas := []string{schema}
	if schema == "" {
		schemas = nil
		for _, oid := range p.cat.Path(false) {
			schemas = append(schemas, p.cat.SchemaName(oid))
		}
	}
	list := must(p.host.Dropped())
	for _, schema := range schemas {
		for _, d := range slices.Backward(list) {
			if d.Schema == schema && d.Name == name && p.cat.Object(d.OID) == nil {
				return d
			}
		}
	}
	panic(pgerror.New(pgerror.UndefinedTable, `no dropped table "%s" is within the history kept`, strings.Join(parts, ".")).
		WithHint("The view sqld.dropped_tables lists those that can be restored."))
}

// revive puts r, a copy of old, in the catalog under names that are free.
func (u restoration) revive(old, r *catalog.Relation) {
	var claimed []string
	claim := func(name string) string {
		taken := func(name string) bool {
			return slices.Contains(claimed, name) || u.relationNameTaken(r.Schema)(name) || u.cat.TypeNamed(r.Schema, name) != nil
		}
		if taken(name) {
			name = chooseName(name, "", "restored", taken)
		}
		claimed = append(claimed, name)
		return name
	}
	r.Name = claim(r.Name)
	for _, x := range r.Indexes {
		if x.Name = claim(x.Name); r.ConstraintOf(x.OID) != nil {
			r.ConstraintOf(x.OID).Name = x.Name
		}
	}
	if u.cat.Relation(r.Parent) == nil || r.OID == u.dropped.OID {
		standAlone(r)
	}
	gone := func(role catalog.OID) bool { return role != catalog.Public && u.cat.Role(role) == nil }
	for _, acl := range aclsOf(r) {
		*acl = slices.DeleteFunc(slices.Clone(*acl), func(g catalog.Grant) bool { return gone(g.Grantee) || gone(g.Grantor) })
	}
	if forgetRoles(r, gone); gone(r.Owner) {
		r.Owner = u.user()
	}
	for _, col := range r.LiveColumns() {
		if now := u.cat.Type(col.Type.OID); now == nil || !sameStructure(col.Type, now) {
			fail(pgerror.ObjectNotInPrerequisiteState, `cannot restore table "%s": type %s of column "%s" has been dropped or changed`, old.Name, col.Type, col.Name)
		}
	}
	u.put(r)
	if r.Kind == catalog.Sequence {
		u.workOn(r).sequence = &change.SetSequence{From: old, Past: &u.dropped}
		return
	}
	u.step(change.Restored{Table: r.OID})
	if old.HasRows() {
		source := must(bind.New(u.past, u.Env, tree.Inputs{}).Table(old, ""))
		u.workOn(r).load = &change.Load{Source: &plan.Scan{Leaf: plan.Leaf{Columns: source.Columns}, Table: source}, Past: &u.dropped}
	}
}

// sameStructure reports whether stored values of a type can be read as its newer version.
func sameStructure(old, now *types.Type) bool {
	if old == nil || now == nil {
		return old == now
	}
	return old.Is(now) && sameStructure(old.Base, now.Base) && sameStructure(old.Elem, now.Elem) &&
		slices.EqualFunc(old.Fields, now.Fields, func(f, g types.Field) bool { return f.ID == g.ID && sameStructure(f.Type, g.Type) })
}

// prune leaves out the parts of r that depend on something that has since been dropped.
func (u restoration) prune(r *catalog.Relation) {
	for _, dep := range catalog.Dependencies(r) {
		on, isRelation := u.cat.RootOf(dep.On.OID).(*catalog.Relation)
		exists := dep.On.OID < catalog.FirstUserOID || u.cat.RootOf(dep.On.OID) != nil
		if exists && isRelation && dep.On.Column > 0 {
			exists = !on.Column(dep.On.Column).Dropped
		}
		if exists || u.cat.Object(dep.Object.OID) == nil {
			continue
		}
		if def, ok := u.cat.Object(dep.Object.OID).(*catalog.Policy); dep.Object.OID == r.OID || ok && def.Restrictive {
			fail(pgerror.ObjectNotInPrerequisiteState, `cannot restore table "%s": %s depends on an object that has been dropped`, r.Name, u.describeAddress(dep.Object))
		}
		u.report("WARNING", pgerror.Warning, "%s is not restored, since it depends on an object that has been dropped", u.describeAddress(dep.Object))
		u.dropQuietly([]catalog.Address{dep.Object})
	}
	for _, k := range current(u.planner, r).Constraints {
		if k.References != nil {
			u.lock(u.cat.Relation(k.References.Table), kv.ShareRowExclusive)
			u.checkKeyTypes(r, k)
		}
	}
}

// surviving returns old with only the parts that have come back.
func (u restoration) surviving(old *catalog.Relation) *catalog.Relation {
	r := &removal{planner: u.planner, doomed: map[catalog.Address]bool{}}
	for part := range catalog.Parts(old) {
		r.doomed[catalog.Address{OID: part.Head().OID}] = u.cat.Object(part.Head().OID) == nil
	}
	return r.stripped(old).(*catalog.Relation)
}

package ddl

import (
	"fmt"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

func (p *planner) dropObjects(s *pg.DropStmt) {
	if s.Concurrent {
		p.outsideBlock("DROP INDEX CONCURRENTLY")
		if len(s.Objects) > 1 || s.Behavior == pg.DropBehavior_DROP_CASCADE {
			fail(pgerror.FeatureNotSupported, "DROP INDEX CONCURRENTLY does not support CASCADE or dropping multiple objects")
		}
	}
	var targets []catalog.Address
	for _, node := range s.Objects {
		if o := find(p, s.MissingOk, func() catalog.Object { return p.droppable(s.RemoveType, node) }); o != nil {
			targets = append(targets, catalog.Address{OID: o.Head().OID})
		}
	}
	p.drop(targets, s.Behavior)
}

func (p *planner) droppable(kind pg.ObjectType, node *pg.Node) catalog.Object {
	required := func(what string) {
		fail(pgerror.DependentObjectsStillExist, "cannot drop %s because it is required by the database system", what)
	}
	switch kind {
	case pg.ObjectType_OBJECT_TABLE, pg.ObjectType_OBJECT_VIEW, pg.ObjectType_OBJECT_MATVIEW,
		pg.ObjectType_OBJECT_SEQUENCE, pg.ObjectType_OBJECT_INDEX, pg.ObjectType_OBJECT_FOREIGN_TABLE:
		schema, name := p.split(stringsOf(node.GetList().GetItems()))
		if must(p.cat.FindRelationOrIndex(schema, name)) == nil {
			code := pgerror.UndefinedTable
			if kind == pg.ObjectType_OBJECT_INDEX || kind == pg.ObjectType_OBJECT_FOREIGN_TABLE {
				code = pgerror.UndefinedObject
			}
			fail(code, `%s "%s" does not exist`, objectWord(kind), name)
		}
	case pg.ObjectType_OBJECT_TYPE:
		t := must(p.binder().Type(typeName(node)))
		if root := p.cat.RootOf(t.OID); root == nil {
			required("type " + t.String())
		} else if t.IsArray() || catalog.KindName(root) != "type" {
			fail(pgerror.DependentObjectsStillExist, "cannot drop type %s because %s requires it", t, p.describe(root))
		}
	case pg.ObjectType_OBJECT_FUNCTION:
		if f := p.function(node.GetObjectWithArgs(), kind); f.Kind == fn.KindAggregate {
			panic(pgerror.New(pgerror.WrongObjectType, `"%s" is an aggregate function`, f.Name).WithHint("Use DROP AGGREGATE to drop aggregate functions."))
		} else if p.cat.Routine(f.OID) == nil {
			required("function " + f.Name)
		}
	}
	o := p.object(kind, node)
	if o.Class() != catalog.ClassRelation && catalog.System().Object(o.Head().OID) != nil {
		required(p.describe(o))
	}
	if k, ok := o.(*catalog.Cast); ok {
		p.mustOwnCast(k)
	} else if schema := p.cat.Schema(o.Head().Schema); schema == nil || !p.base.Rights.Owns(schema) || o.Head().OID < catalog.FirstUserOID {
		p.mustOwn(o)
	}
	return o
}

// removal is the closure of a drop over dependencies.
type removal struct {
	*planner
	order  []catalog.Address
	doomed map[catalog.Address]bool
	// silent has what goes without CASCADE; causes has why the rest must go.
	silent map[catalog.Address]bool
	causes map[catalog.Address]catalog.Address
}

// drop removes objects and columns, with what depends on them if behavior allows.
func (p *planner) drop(targets []catalog.Address, behavior pg.DropBehavior) {
	r := p.removal(targets)
	for _, target := range targets {
		if owner, ok := p.requiredBy(target); ok && !r.goes(owner) {
			panic(pgerror.New(pgerror.DependentObjectsStillExist, "cannot drop %s because %s requires it", p.describeAddress(target), p.describeAddress(owner)).
				WithHint("You can drop %s instead.", p.describeAddress(owner)))
		}
	}
	var lines []string
	for _, a := range r.order {
		if r.silent[a] || r.containerGoes(a) {
			continue
		}
		if behavior == pg.DropBehavior_DROP_CASCADE {
			lines = append(lines, "drop cascades to "+p.describeAddress(a))
		} else {
			lines = append(lines, p.describeAddress(a)+" depends on "+p.describeAddress(r.causes[a]))
		}
	}
	switch detail := strings.Join(lines[:min(len(lines), 100)], "\n"); {
	case len(lines) == 0:
	case behavior != pg.DropBehavior_DROP_CASCADE:
		err := pgerror.New(pgerror.DependentObjectsStillExist, "cannot drop desired object(s) because other objects depend on them")
		if len(targets) == 1 {
			err.Message = "cannot drop " + p.describeAddress(targets[0]) + " because other objects depend on it"
		}
		panic(err.WithDetail("%s", detail).WithHint("Use DROP ... CASCADE to drop the dependent objects too."))
	case len(lines) == 1:
		p.notice("%s", detail)
	default:
		p.notice("drop cascades to %d other objects", len(lines))
		p.script.Notices[len(p.script.Notices)-1].Detail = detail
	}
	r.carryOut()
}

func (p *planner) dropQuietly(targets []catalog.Address) { p.removal(targets).carryOut() }

func (p *planner) removal(targets []catalog.Address) *removal {
	r := &removal{
		planner: p, doomed: map[catalog.Address]bool{}, silent: map[catalog.Address]bool{},
		causes: map[catalog.Address]catalog.Address{},
	}
	for _, target := range targets {
		r.silent[target] = true
		r.add(target)
	}
	return r
}

// requiredBy returns the object that a is an inseparable part of.
func (p *planner) requiredBy(a catalog.Address) (catalog.Address, bool) {
	for _, dep := range catalog.Dependencies(p.cat.RootOf(a.OID)) {
		if dep.Object == a && dep.Kind == catalog.Internal {
			return dep.On, true
		}
	}
	return catalog.Address{}, false
}

func (r *removal) goes(a catalog.Address) bool { return r.doomed[a] || r.containerGoes(a) }

func (r *removal) containerGoes(a catalog.Address) bool {
	root := catalog.Address{OID: r.cat.RootOf(a.OID).Head().OID}
	return root != a && r.doomed[root]
}

func (r *removal) add(a catalog.Address) {
	if r.doomed[a] {
		return
	}
	r.doomed[a], r.order = true, append(r.order, a)
	root := r.cat.RootOf(a.OID)
	if table, ok := root.(*catalog.Relation); ok {
		r.lockIdle(table, kv.AccessExclusive)
		if parent := r.cat.Relation(table.Parent); parent != nil {
			r.lock(parent, kv.AccessExclusive)
		}
	} else {
		r.lock(root, kv.AccessExclusive)
	}
	if k, ok := r.cat.Object(a.OID).(*catalog.Constraint); ok && k.References != nil {
		if target := r.cat.Relation(k.References.Table); target != nil {
			r.lockIdle(target, kv.AccessExclusive)
		}
	}
	for _, dep := range r.dependents(a) {
		object := dep.Object
		// Only a table or a composite type can lose a column, and not one of its partition key.
		if rel := r.cat.Relation(object.OID); rel != nil && (rel.Query != "" || inPartitionKey(rel, object.Column)) {
			object.Column = 0
		}
		if dep.Kind != catalog.Normal {
			r.silent[object] = true
		} else if !r.doomed[object] {
			r.causes[object] = dep.On
		}
		r.add(object)
	}
}

// dependents adds to the catalog's dependencies those that it does not index.
func (r *removal) dependents(a catalog.Address) []catalog.Dependency {
	deps := r.cat.Dependents(a)
	switch o := r.cat.Object(a.OID).(type) {
	case *catalog.Extension:
		for _, user := range r.usersOfExtension(o) {
			deps = append(deps, catalog.Dependency{Object: user, On: a, Kind: catalog.Normal})
		}
	case *catalog.Relation:
		if a.Column != 0 || o.Parent == 0 {
			break
		}
		for _, referrer := range r.cat.Referrers(r.cat.Relation(o.Parent)) {
			deps = append(deps, catalog.Dependency{Object: catalog.Address{OID: referrer.Constraint.OID}, On: a, Kind: catalog.Normal})
		}
	}
	return deps
}

func (r *removal) carryOut() {
	var drops []catalog.OID
	var puts []catalog.Root
	edited := map[catalog.OID]bool{}
	for _, a := range r.order {
		root := r.cat.RootOf(a.OID)
		switch oid := root.Head().OID; {
		case a == catalog.Address{OID: oid}:
			drops = append(drops, oid)
		case !r.containerGoes(a) && !edited[oid]:
			edited[oid], puts = true, append(puts, r.stripped(root))
		}
	}
	r.apply(puts, drops)
}

// stripped returns a root without its doomed parts and columns.
func (r *removal) stripped(root catalog.Root) catalog.Root {
	switch root := catalog.Clone(root).(type) {
	case *catalog.Type:
		root.Constraints = survivors(r, root.Constraints)
		return root
	case *catalog.Relation:
		root.Indexes, root.Constraints, root.Triggers = survivors(r, root.Indexes), survivors(r, root.Constraints), survivors(r, root.Triggers)
		root.Policies = survivors(r, root.Policies)
		for _, col := range root.Columns {
			if r.doomed[catalog.Address{OID: root.OID, Column: col.ID}] {
				*col = catalog.Column{ID: col.ID, Name: fmt.Sprintf("........pg.dropped.%d........", col.ID), Dropped: true}
			} else if col.Default != nil && r.doomed[catalog.Address{OID: col.Default.OID}] {
				col.Default = nil
			}
		}
		return root
	}
	panic(pgerror.Internal("%s has no parts", r.describe(root)))
}

func survivors[T catalog.Object](r *removal, parts []T) []T {
	return slices.DeleteFunc(parts, func(part T) bool { return r.doomed[catalog.Address{OID: part.Head().OID}] })
}

package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// These statements change what every object has in its catalog.Header: a name, a schema, an owner and a comment.

// subject resolves the object of RENAME, SET SCHEMA or OWNER TO, which the role
// must own. It is nil under IF EXISTS.
func (p *planner) subject(kind pg.ObjectType, relation *pg.RangeVar, node *pg.Node, missingOK bool) catalog.Object {
	if relation != nil {
		return p.alterable(relation, kind, missingOK)
	}
	o := p.object(kind, node)
	if kind == pg.ObjectType_OBJECT_TYPE && catalog.KindName(o) != "type" {
		panic(pgerror.New(pgerror.WrongObjectType, "%s is a table's row type", o.Head().Name).WithHint("Use ALTER TABLE instead."))
	}
	p.mustOwn(o)
	return o
}

func (p *planner) rename(s *pg.RenameStmt) {
	name := s.Newname
	switch s.RenameType {
	case pg.ObjectType_OBJECT_ROLE:
		p.renameRole(p.roleNamed(s.Subname), name)
	case pg.ObjectType_OBJECT_DATABASE:
		p.renameDatabase(p.databaseNamed(s.Subname), name)
	case pg.ObjectType_OBJECT_SCHEMA:
		p.renameSchema(p.schemaNamed(s.Subname), name)
	case pg.ObjectType_OBJECT_DOMCONSTRAINT:
		t := p.subject(pg.ObjectType_OBJECT_DOMAIN, nil, s.Object, false).(*catalog.Type)
		domainConstraint(t, s.Subname)
		checkDomainConstraintName(t, name)
		edit(p, t, func(t *catalog.Type) {
			t.ConstraintNamed(s.Subname).Name = name
			byName(t.Constraints)
		})
	case pg.ObjectType_OBJECT_COLUMN, pg.ObjectType_OBJECT_ATTRIBUTE, pg.ObjectType_OBJECT_TABCONSTRAINT, pg.ObjectType_OBJECT_TRIGGER:
		p.renamePart(s)
	case pg.ObjectType_OBJECT_POLICY:
		p.renamePolicy(s)
	case pg.ObjectType_OBJECT_RULE:
		fail(pgerror.UndefinedObject, `%s "%s" for relation "%s" does not exist`, objectWord(s.RenameType), s.Subname, p.relation(s.Relation).Name)
	default:
		kind := s.RenameType
		if kind == pg.ObjectType_OBJECT_INDEX {
			kind = pg.ObjectType_OBJECT_TABLE // either word renames either kind
		}
		if o := p.subject(kind, s.Relation, s.Object, s.MissingOk); o != nil {
			p.mustCreateIn(p.cat.Schema(o.Head().Schema))
			p.move(o, o.Head().Schema, name)
		}
	}
}

// move gives an object another name or schema.
func (p *planner) move(o catalog.Object, schema catalog.OID, name string) {
	switch o := o.(type) {
	case *catalog.Index:
		p.renameIndex(o, name)
		return
	case *catalog.Relation:
		p.checkRelationName(schema, name)
		if o.Kind != catalog.Sequence {
			p.checkTypeName(schema, name)
		}
		for _, x := range o.Indexes {
			if schema != o.Schema {
				p.checkRelationName(schema, x.Name)
			}
		}
	case *catalog.Type:
		p.checkTypeName(schema, name)
	case *catalog.Routine:
		if p.sameSignature(schema, name, o) != nil {
			fail(pgerror.DuplicateFunction, `function %s already exists in schema "%s"`, signature(name, o.InputTypes()), p.cat.SchemaName(schema))
		}
	case *catalog.Operator:
		p.checkOperatorName(schema, o)
	case *catalog.Collation, *catalog.Statistics, *catalog.TextConfig, *catalog.TextDictionary:
		p.nameIsFree(o.Class(), schema, name, false)
	}
	root := current(p, o).(catalog.Root)
	p.restating(root, func() {
		p.followMultirange(edit(p, root, func(root catalog.Root) { root.Head().Schema, root.Head().Name = schema, name }))
	})
}

func (p *planner) renameIndex(x *catalog.Index, name string) {
	p.checkRelationName(x.Schema, name)
	r := p.cat.Relation(x.Table)
	p.lock(r, kv.ShareUpdateExclusive)
	p.restating(x, func() {
		edit(p, r, func(r *catalog.Relation) {
			if k := r.ConstraintOf(x.OID); k != nil {
				checkConstraintName(r, name)
				k.Name = name
			}
			r.Index(x.OID).Name = name
		})
	})
}

func (p *planner) renamePart(s *pg.RenameStmt) {
	o := find(p, s.MissingOk, func() catalog.Object { return p.relationOrIndex(partsOf(s.Relation)) })
	if o == nil {
		return
	}
	p.mustOwn(o)
	r, ok := o.(*catalog.Relation)
	if !ok || r.Kind == catalog.Sequence {
		fail(pgerror.WrongObjectType, `cannot rename parts of relation "%s"`, o.Head().Name)
	}
	for _, member := range p.cat.Family(r) {
		p.lock(member, kv.AccessExclusive)
	}
	a := alteration{planner: p, r: r, recurse: s.Relation.Inh || r.Kind == catalog.CompositeType}
	switch s.RenameType {
	case pg.ObjectType_OBJECT_TABCONSTRAINT:
		a.renameConstraint(constraint(r, s.Subname), s.Newname)
	case pg.ObjectType_OBJECT_TRIGGER:
		p.renameTrigger(r, trigger(r, s.Subname), s.Newname)
	default:
		for _, target := range p.sharingColumns(r, s.Behavior) {
			a.r = current(p, target)
			a.renameColumn(s.Subname, s.Newname)
		}
	}
}

func (a alteration) renameColumn(from, to string) {
	family := a.sharingColumn("rename", from)
	for _, r := range family {
		if checkColumnName(r, to); r.ColumnNamed(to) != nil {
			fail(pgerror.DuplicateColumn, `column "%s" of relation "%s" already exists`, to, r.Name)
		}
	}
	a.restating(a.r, func() { a.editColumn(family, from, func(col *catalog.Column) { col.Name = to }) })
}

func (a alteration) renameConstraint(k *catalog.Constraint, name string) {
	if k.Index != 0 {
		a.renameIndex(a.r.Index(k.Index), name)
		return
	}
	copies := []*catalog.Constraint{k}
	if k.Heritable() {
		a.checkSoleSource(a.family(), "rename", "constraint", k.Name, func(parent *catalog.Relation) bool {
			above := parent.ConstraintNamed(k.Name)
			return above != nil && above.Heritable()
		})
		copies = a.checksOfFamily(a.r, k)
	}
	for _, k := range copies {
		checkConstraintName(a.cat.RootOf(k.OID).(*catalog.Relation), name)
		editObject(a.planner, k, func(k *catalog.Constraint) { k.Name = name })
	}
}

func (p *planner) renameTrigger(r *catalog.Relation, t *catalog.Trigger, name string) {
	if t.Parent != 0 {
		fail(pgerror.FeatureNotSupported, `cannot rename trigger "%s" on table "%s"`, t.Name, r.Name)
	}
	for _, t := range withCopies(p, t) {
		edit(p, p.cat.RootOf(t.OID).(*catalog.Relation), func(r *catalog.Relation) {
			if other := r.TriggerNamed(name); other != nil && other.OID != t.OID {
				fail(pgerror.DuplicateObject, `trigger "%s" for relation "%s" already exists`, name, r.Name)
			}
			r.TriggerNamed(t.Name).Name = name
			byName(r.Triggers)
		})
	}
}

func (p *planner) setSchema(s *pg.AlterObjectSchemaStmt) {
	o := p.subject(s.ObjectType, s.Relation, s.Object, s.MissingOk)
	if o == nil {
		return
	}
	schema, h := p.schemaNamed(s.Newschema), o.Head()
	p.mustCreateIn(schema)
	r, _ := o.(*catalog.Relation)
	switch {
	case o.Class() == catalog.ClassRelation && r == nil:
		fail(pgerror.WrongObjectType, `cannot change schema of index "%s"`, h.Name)
	case r != nil && r.Sequence != nil && r.Sequence.OwnedBy.OID != 0:
		fail(pgerror.FeatureNotSupported, "cannot move an owned sequence into another schema")
	case catalog.IsTemporary(o) || schema.OID == catalog.TempSchema:
		fail(pgerror.FeatureNotSupported, "cannot move objects into or out of temporary schemas")
	case h.Schema == catalog.PgCatalog:
		fail(pgerror.FeatureNotSupported, "%s does not support SET SCHEMA", p.describe(o))
	case h.Schema == schema.OID:
		return
	}
	p.move(o, schema.OID, h.Name)
	for _, sequence := range p.cat.OwnedSequences(catalog.Address{OID: h.OID}) {
		p.move(sequence, schema.OID, sequence.Name)
	}
}

func (p *planner) comment(s *pg.CommentStmt) {
	if s.Objtype == pg.ObjectType_OBJECT_COLUMN {
		parts := stringsOf(s.Object.GetList().GetItems())
		last := len(parts) - 1
		if last == 0 {
			fail(pgerror.SyntaxError, "column name must be qualified")
		}
		r, ok := p.relationOrIndex(parts[:last]).(*catalog.Relation)
		if !ok || r.Kind == catalog.Sequence {
			fail(pgerror.WrongObjectType, `cannot set comment on relation "%s"`, parts[last-1])
		}
		p.mustOwn(r)
		p.lock(r, kv.ShareUpdateExclusive)
		p.editColumn([]*catalog.Relation{r}, column(r, parts[last]).Name, func(col *catalog.Column) { col.Comment = s.Comment })
		return
	}
	o := p.object(s.Objtype, s.Object)
	if s.Objtype == pg.ObjectType_OBJECT_TYPE && catalog.KindName(o) != "type" {
		panic(pgerror.Unsupported("a comment on the row type of a %s", catalog.KindName(o)))
	}
	switch o := o.(type) {
	case *catalog.Role:
		p.mustManage(o)
	case *catalog.Cast:
		p.mustOwnCast(o)
	default:
		p.mustOwn(o)
	}
	p.lock(p.cat.RootOf(o.Head().OID), kv.ShareUpdateExclusive)
	editObject(p, o, func(o catalog.Object) { o.Head().Comment = s.Comment })
}

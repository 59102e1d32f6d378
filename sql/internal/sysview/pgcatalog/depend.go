package pgcatalog

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// address is an object or a column, as pg_depend and pg_description name one.
type address struct {
	class  catalog.Class
	oid    catalog.OID
	column int
}

type dependency struct {
	object, on address
	kind       catalog.DependencyKind
}

// The kinds of dependency that only PostgreSQL has.
const (
	extensionMember catalog.DependencyKind = 'e'
	partitionOf     catalog.DependencyKind = 'P'
	ownedBy         catalog.DependencyKind = 'o'
	grantedTo       catalog.DependencyKind = 'a'
)

func init() {
	Define("pg_depend", Objects[catalog.Root](2), dependenciesOf, dependencyCell, Keys[catalog.Root]{
		"refobjid": ByDependency[catalog.Root],
		"objid": func(s *Scan, key types.Value) []catalog.Root {
			if OIDOf(key) < catalog.FirstUserOID {
				return Map(Objects[*catalog.Extension](0).All(s), func(e *catalog.Extension) catalog.Root { return e })
			}
			return byConstraintOID(s, key)
		},
	})
	Define("pg_shdepend", Objects[catalog.Root](0.2), rolesMentioned, dependencyCell, Keys[catalog.Root]{"objid": ByOID[catalog.Root]})
}

func addressOf(s *Scan, a catalog.Address) address {
	if o := s.Object(a.OID); o != nil {
		return address{o.Class(), a.OID, a.Column}
	}
	return address{catalog.ClassType, a.OID, 0}
}

// dependenciesOf restates the catalog's dependencies in PostgreSQL's terms, by which pg_dump orders a dump.
func dependenciesOf(s *Scan, root catalog.Root) (rows []dependency) {
	if root.Head().OID < catalog.FirstUserOID && root.Class() != catalog.ClassExtension {
		return nil
	}
	r, _ := root.(*catalog.Relation)
	for _, d := range catalog.Dependencies(root) {
		if d.On.OID < catalog.FirstUserOID && d.On.OID != catalog.PublicSchema && d.On.OID != catalog.TempSchema {
			continue
		}
		row := dependency{addressOf(s, d.Object), addressOf(s, d.On), d.Kind}
		if r != nil {
			row.restate(s, r)
		}
		if !slices.Contains(rows, row) {
			rows = append(rows, row)
		}
	}
	// A dependency on some columns stands for the one on their table.
	onColumns := Filter(rows, func(d dependency) bool { return d.on.column != 0 })
	rows = slices.DeleteFunc(rows, func(d dependency) bool {
		return d.on.column == 0 && slices.ContainsFunc(onColumns, func(c dependency) bool { return c.object == d.object && c.on.oid == d.on.oid })
	})
	if e, ok := root.(*catalog.Extension); ok {
		return append(rows, membersOf(e)...)
	}
	return append(rows, impliedBy(root)...)
}

// restate moves a dependency within a relation to the object that has it in PostgreSQL.
func (d *dependency) restate(s *Scan, r *catalog.Relation) {
	whole := d.object.oid == r.OID && d.object.column == 0
	switch {
	case whole && r.Kind == catalog.CompositeType:
		d.object = address{catalog.ClassType, r.RowTypeOID, 0}
	case whole && r.RuleOID != 0 && (d.on.class != catalog.ClassSchema || d.on.oid != r.Schema):
		d.object = address{Class("pg_rewrite"), r.RuleOID, 0}
	case d.object.column != 0 && r.Column(d.object.column).Generated && d.on.class != catalog.ClassType &&
		d.on.class != catalog.ClassCollation:
		d.object = address{catalog.ClassDefault, r.Column(d.object.column).Default.OID, 0}
	case !whole && d.kind == catalog.Internal && s.RootOf(d.on.oid) != catalog.Root(r):
		d.kind = partitionOf
	case d.object.class == catalog.ClassDefault && d.kind == catalog.Auto && r.Column(d.on.column).Generated:
		d.kind = catalog.Internal
	}
}

// impliedBy returns the dependencies of the objects that come and go with a root.
func impliedBy(root catalog.Root) (rows []dependency) {
	self := address{root.Class(), root.Head().OID, 0}
	add := func(object, on address) { rows = append(rows, dependency{object, on, catalog.Internal}) }
	for part := range catalog.Parts(root) {
		if t, ok := part.(*catalog.Trigger); ok && t.Constraint != 0 {
			constraint := address{catalog.ClassConstraint, t.Constraint, 0}
			add(constraint, address{catalog.ClassTrigger, t.OID, 0})
			rows = append(rows, dependency{constraint, self, catalog.Auto})
		}
	}
	t := catalog.TypeOf(root)
	if t == nil {
		return nil
	}
	rowType := address{catalog.ClassType, t.OID, 0}
	if array := t.Array(); array != nil {
		add(address{catalog.ClassType, array.OID, 0}, rowType)
	}
	switch r, _ := root.(*catalog.Relation); {
	case r == nil:
	case r.Kind == catalog.CompositeType:
		add(self, rowType)
	case r.RuleOID != 0:
		add(address{Class("pg_rewrite"), r.RuleOID, 0}, self)
		fallthrough
	default:
		add(rowType, self)
	}
	return rows
}

// membersOf lists the built-in objects that an extension makes visible, so that tools do not take them for the user's.
func membersOf(e *catalog.Extension) (rows []dependency) {
	add := func(class catalog.Class, oid catalog.OID, extension string) {
		if extension == e.Name {
			rows = append(rows, dependency{address{class, oid, 0}, address{catalog.ClassExtension, e.OID, 0}, extensionMember})
		}
	}
	add(Class("pg_language"), describe.Languages["plpgsql"], "plpgsql")
	for _, t := range types.Builtins() {
		add(catalog.ClassType, t.OID, t.Extension)
	}
	for _, f := range fn.AllFunctions() {
		add(catalog.ClassRoutine, f.OID, f.Extension)
	}
	for _, op := range fn.AllOperators() {
		add(catalog.ClassOperator, op.OID, op.Func.Extension)
	}
	for _, c := range operatorClasses {
		add(Class("pg_opclass"), c.oid, describe.OperatorClassExtension(c.name))
		add(Class("pg_opfamily"), c.oid, describe.OperatorClassExtension(c.name))
	}
	return rows
}

func rolesMentioned(_ *Scan, root catalog.Root) (rows []dependency) {
	if root.Class() == catalog.ClassRole {
		return nil
	}
	class, oid := describe.Identity(root)
	for _, role := range catalog.RolesOf(root) {
		row := dependency{address{class, oid, 0}, address{catalog.ClassRole, role, 0}, Choose(role == root.Head().Owner, ownedBy, grantedTo)}
		if role >= catalog.FirstUserOID && !slices.Contains(rows, row) {
			rows = append(rows, row)
		}
	}
	return rows
}

func dependencyCell(s *Scan, d dependency, column string) types.Value {
	switch column {
	case "dbid":
		return If(d.object.class != catalog.ClassDatabase, Int(s.CurrentDatabase().OID))
	case "deptype":
		return Int(d.kind)
	case "refclassid", "refobjid", "refobjsubid":
		return d.on.cell(strings.TrimPrefix(column, "ref"))
	}
	return d.object.cell(column)
}

func (a address) cell(column string) types.Value {
	switch column {
	case "classid", "classoid":
		return Int(a.class)
	case "objid", "objoid":
		return Int(a.oid)
	}
	return Int(a.column)
}

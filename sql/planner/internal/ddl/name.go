package ddl

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func stringsOf(nodes []*pg.Node) []string {
	list := make([]string, len(nodes))
	for i, n := range nodes {
		list[i] = n.GetString_().GetSval()
	}
	return list
}

func partsOf(v *pg.RangeVar) []string {
	return slices.DeleteFunc([]string{v.Catalogname, v.Schemaname, v.Relname}, func(s string) bool { return s == "" })
}

func (p *planner) split(parts []string) (schema, name string) {
	schema, name, err := p.cat.Split(parts)
	check(err)
	return schema, name
}

// qualified returns the name of o as stored text has it.
func (p *planner) qualified(o catalog.Object) string {
	schema := "pg_temp"
	if o.Head().Schema != catalog.TempSchema {
		schema = parser.QuoteIdent(p.cat.SchemaName(o.Head().Schema))
	}
	return schema + "." + parser.QuoteIdent(o.Head().Name)
}

func (p *planner) schemaNamed(name string) *catalog.Schema {
	s := p.cat.SchemaNamed(name)
	if s == nil {
		fail(pgerror.InvalidSchemaName, `schema "%s" does not exist`, name)
	}
	return s
}

// newHeader returns the header of a new object, in the schema that its name or the search path gives.
func (p *planner) newHeader(parts []string) catalog.Header {
	name, bare := p.split(parts)
	var schema *catalog.Schema
	if path := p.cat.Path(false); name != "" {
		schema = p.schemaNamed(name)
	} else if len(path) > 0 {
		schema = p.cat.Schema(path[0])
	} else {
		fail(pgerror.InvalidSchemaName, "no schema has been selected to create in")
	}
	p.mustCreateIn(schema)
	return catalog.Header{OID: p.newOID(), Name: bare, Schema: schema.OID, Owner: p.user()}
}

func (p *planner) mustCreateIn(schema *catalog.Schema) {
	switch db := p.cat.CurrentDatabase(); {
	case catalog.IsSystemSchema(schema.OID):
		fail(pgerror.InsufficientPrivilege, `permission denied to create objects in system schema "%s"`, schema.Name)
	case schema.OID != catalog.TempSchema:
		p.mustHave(schema, catalog.Create)
	case !p.base.Rights.Has(db, catalog.CreateTemp):
		fail(pgerror.InsufficientPrivilege, `permission denied to create temporary tables in database "%s"`, db.Name)
	}
}

// newRelation returns a relation without columns, or nil if IF NOT EXISTS finds one of that name.
func (p *planner) newRelation(v *pg.RangeVar, kind catalog.RelationKind, ifNotExists bool) *catalog.Relation {
	r := p.draftRelation(v, kind)
	if p.cat.RelationOrIndexNamed(r.Schema, r.Name) != nil {
		p.tolerate(ifNotExists, pgerror.New(pgerror.DuplicateTable, `relation "%s" already exists`, r.Name))
		return nil
	}
	p.checkTypeName(r.Schema, r.Name)
	return r
}

func (p *planner) draftRelation(v *pg.RangeVar, kind catalog.RelationKind) *catalog.Relation {
	r, parts := &catalog.Relation{Kind: kind, Persistence: catalog.Permanent}, partsOf(v)
	if v.Relpersistence != "" {
		r.Persistence = catalog.Persistence(v.Relpersistence[0])
	}
	if r.Persistence == catalog.Temporary && v.Schemaname == "" {
		parts = []string{"pg_temp", v.Relname}
	}
	switch r.Header = p.newHeader(parts); {
	case !catalog.IsTemporary(r) && r.Persistence == catalog.Temporary:
		fail(pgerror.InvalidTableDefinition, "cannot create temporary relation in non-temporary schema")
	case catalog.IsTemporary(r) && r.Persistence == catalog.Unlogged:
		fail(pgerror.InvalidTableDefinition, "only temporary relations may be created in temporary schemas")
	case catalog.IsTemporary(r):
		r.Persistence = catalog.Temporary
	}
	if kind != catalog.Sequence {
		r.RowTypeOID, r.ArrayTypeOID = p.newOID(), p.newOID()
	}
	r.ACL = p.initialACL(r)
	return r
}

func (p *planner) checkRelationName(schema catalog.OID, name string) {
	if p.cat.RelationOrIndexNamed(schema, name) != nil {
		fail(pgerror.DuplicateTable, `relation "%s" already exists`, name)
	}
}

// nameIsFree fails if an object of a class has a name, unless IF NOT EXISTS makes that a notice.
func (p *planner) nameIsFree(class catalog.Class, schema catalog.OID, name string, ifNotExists bool) bool {
	free := p.cat.Named(class, schema, name) == nil
	if !free {
		p.tolerate(ifNotExists, pgerror.New(pgerror.DuplicateObject, `%s "%s" already exists`, class, name))
	}
	return free
}

// checkTypeName lets the name of an array type pass, since nameArrays gives that another.
func (p *planner) checkTypeName(schema catalog.OID, name string) {
	if t := p.cat.TypeNamed(schema, name); t != nil && !t.IsArray() {
		fail(pgerror.DuplicateObject, `type "%s" already exists`, name)
	}
}

// chooseName makes a name such as table_column_key, shortening the first two
// parts as need be and numbering the label until the name is free.
func chooseName(first, second, label string, taken func(string) bool) string {
	for n := 0; ; n++ {
		suffix := "_" + label
		if n > 0 {
			suffix += strconv.Itoa(n)
		}
		room, a, b := types.MaxNameLength-len(suffix), len(first), len(second)
		if second != "" {
			room--
		}
		for a+b > room {
			if a > b {
				a--
			} else {
				b--
			}
		}
		name := types.ClipName(first, a)
		if second != "" {
			name += "_" + types.ClipName(second, b)
		}
		if name += suffix; !taken(name) {
			return name
		}
	}
}

func (p *planner) relationNameTaken(schema catalog.OID) func(string) bool {
	return func(name string) bool { return p.cat.RelationOrIndexNamed(schema, name) != nil }
}

func (p *planner) constraintNameTaken(schema catalog.OID) func(string) bool {
	return func(name string) bool { return len(p.cat.ConstraintsNamed(schema, name)) > 0 }
}

func columnNames(r *catalog.Relation, ids []int) []string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = r.Column(id).Name
	}
	return names
}

// describe names an object as messages about dependencies do.
func (p *planner) describe(o catalog.Object) string {
	h := o.Head()
	switch o := o.(type) {
	case *catalog.Relation, *catalog.Index:
		if !p.cat.RelationVisible(o) {
			return catalog.KindName(o) + " " + p.qualified(o)
		}
		return catalog.KindName(o) + " " + parser.QuoteIdent(h.Name)
	case *catalog.Constraint, *catalog.Trigger, *catalog.Policy:
		return catalog.KindName(o) + " " + h.Name + " on " + p.describe(p.cat.RootOf(h.OID))
	case *catalog.Default:
		r := p.cat.RootOf(h.OID).(*catalog.Relation)
		i := slices.IndexFunc(r.Columns, func(c *catalog.Column) bool { return c.Default == o })
		return "default value for " + p.describeAddress(catalog.Address{OID: r.OID, Column: i + 1})
	case *catalog.Routine:
		return "function " + signature(h.Name, o.InputTypes())
	case *catalog.Cast:
		return fmt.Sprintf("cast from %s to %s", o.Source, o.Target)
	}
	return catalog.KindName(o) + " " + h.Name
}

func (p *planner) describeAddress(a catalog.Address) string {
	o := p.cat.Object(a.OID)
	switch {
	case o == nil:
		return "type " + p.cat.Type(a.OID).String()
	case a.Column > 0:
		return "column " + p.cat.Relation(a.OID).Column(a.Column).Name + " of " + p.describe(o)
	}
	return p.describe(o)
}

func signature(name string, params []*types.Type) string {
	names := make([]string, len(params))
	for i, t := range params {
		names[i] = t.String()
	}
	return name + "(" + strings.Join(names, ", ") + ")"
}

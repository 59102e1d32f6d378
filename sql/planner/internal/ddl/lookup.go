package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/ddl/locale"
)

// objectWords has, for each kind of object that exists here, what statements call it.
var objectWords = map[pg.ObjectType]string{
	pg.ObjectType_OBJECT_AGGREGATE: "aggregate", pg.ObjectType_OBJECT_CAST: "cast",
	pg.ObjectType_OBJECT_DATABASE: "database", pg.ObjectType_OBJECT_DOMAIN: "domain",
	pg.ObjectType_OBJECT_EXTENSION: "extension", pg.ObjectType_OBJECT_FUNCTION: "function",
	pg.ObjectType_OBJECT_INDEX: "index", pg.ObjectType_OBJECT_MATVIEW: "materialized view",
	pg.ObjectType_OBJECT_OPERATOR: "operator", pg.ObjectType_OBJECT_PROCEDURE: "procedure",
	pg.ObjectType_OBJECT_ROLE: "role", pg.ObjectType_OBJECT_ROUTINE: "routine",
	pg.ObjectType_OBJECT_SCHEMA: "schema", pg.ObjectType_OBJECT_SEQUENCE: "sequence",
	pg.ObjectType_OBJECT_TABLE: "table", pg.ObjectType_OBJECT_TRIGGER: "trigger",
	pg.ObjectType_OBJECT_TYPE: "type", pg.ObjectType_OBJECT_VIEW: "view",

	pg.ObjectType_OBJECT_FDW: "foreign data wrapper", pg.ObjectType_OBJECT_FOREIGN_SERVER: "server",
	pg.ObjectType_OBJECT_OPCLASS: "operator class", pg.ObjectType_OBJECT_OPFAMILY: "operator family",
	pg.ObjectType_OBJECT_STATISTIC_EXT: "statistics", pg.ObjectType_OBJECT_LARGEOBJECT: "large object",
	pg.ObjectType_OBJECT_TSCONFIGURATION: "text search configuration", pg.ObjectType_OBJECT_TSPARSER: "text search parser",
	pg.ObjectType_OBJECT_TSDICTIONARY: "text search dictionary", pg.ObjectType_OBJECT_TSTEMPLATE: "text search template",
}

func objectWord(kind pg.ObjectType) string {
	if word, ok := objectWords[kind]; ok {
		return word
	}
	return strings.ToLower(strings.ReplaceAll(strings.TrimPrefix(kind.String(), "OBJECT_"), "_", " "))
}

func (p *planner) relationOrIndex(parts []string) catalog.Object {
	schema, name := p.split(parts)
	o := must(p.cat.FindRelationOrIndex(schema, name))
	if o == nil {
		fail(pgerror.UndefinedTable, `relation "%s" does not exist`, strings.Join(parts[max(0, len(parts)-2):], "."))
	}
	return o
}

func (p *planner) relation(v *pg.RangeVar) *catalog.Relation {
	r, ok := p.relationOrIndex(partsOf(v)).(*catalog.Relation)
	if !ok {
		fail(pgerror.WrongObjectType, `"%s" is an index`, v.Relname)
	}
	return r
}

// checkKind fails unless a relation or an index is what a statement calls it.
func checkKind(o catalog.Object, kind pg.ObjectType) {
	r, _ := o.(*catalog.Relation)
	word := objectWord(kind)
	switch {
	case kind == pg.ObjectType_OBJECT_INDEX && r != nil:
		fail(pgerror.WrongObjectType, `"%s" is not an index`, r.Name)
	case kind == pg.ObjectType_OBJECT_TYPE && catalog.KindName(o) != word:
		fail(pgerror.WrongObjectType, `"%s" is not a composite type`, o.Head().Name)
	case catalog.KindName(o) != word:
		fail(pgerror.WrongObjectType, `"%s" is not a %s`, o.Head().Name, word)
	}
}

// alterable returns the relation or index of an ALTER, or nil under IF EXISTS.
// ALTER TABLE takes any kind but a composite type.
func (p *planner) alterable(v *pg.RangeVar, kind pg.ObjectType, missingOK bool) catalog.Object {
	o := find(p, missingOK, func() catalog.Object { return p.relationOrIndex(partsOf(v)) })
	if o == nil {
		return nil
	}
	p.mustOwn(o)
	if kind != pg.ObjectType_OBJECT_TABLE {
		checkKind(o, kind)
	} else if catalog.KindName(o) == "type" {
		panic(pgerror.New(pgerror.WrongObjectType, `"%s" is a composite type`, v.Relname).WithHint("Use ALTER TYPE instead."))
	}
	return o
}

var systemColumns = []string{"tableoid", "cmax", "xmax", "cmin", "xmin", "ctid"}

func column(r *catalog.Relation, name string) *catalog.Column {
	col := r.ColumnNamed(name)
	if col == nil && slices.Contains(systemColumns, name) {
		fail(pgerror.FeatureNotSupported, `cannot alter system column "%s"`, name)
	}
	if col == nil {
		fail(pgerror.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, r.Name)
	}
	return col
}

func constraint(r *catalog.Relation, name string) *catalog.Constraint {
	k := r.ConstraintNamed(name)
	if k == nil {
		fail(pgerror.UndefinedObject, `constraint "%s" of relation "%s" does not exist`, name, r.Name)
	}
	return k
}

func trigger(r *catalog.Relation, name string) *catalog.Trigger {
	t := r.TriggerNamed(name)
	if t == nil {
		fail(pgerror.UndefinedObject, `trigger "%s" for table "%s" does not exist`, name, r.Name)
	}
	return t
}

func (p *planner) roleNamed(name string) *catalog.Role {
	r := p.cat.RoleNamed(name)
	if r == nil {
		fail(pgerror.UndefinedObject, `role "%s" does not exist`, name)
	}
	return r
}

func (p *planner) role(spec *pg.RoleSpec) *catalog.Role {
	oid := p.user()
	switch spec.Roletype {
	case pg.RoleSpecType_ROLESPEC_CSTRING:
		return p.roleNamed(spec.Rolename)
	case pg.RoleSpecType_ROLESPEC_PUBLIC:
		return p.roleNamed("public")
	case pg.RoleSpecType_ROLESPEC_SESSION_USER:
		oid = p.SessionUser
	}
	if p.cat.Role(oid) == nil {
		fail(pgerror.UndefinedObject, "role with OID %d does not exist", oid)
	}
	return p.cat.Role(oid)
}

func (p *planner) databaseNamed(name string) *catalog.Database {
	d := p.cat.DatabaseNamed(name)
	if d == nil {
		fail(pgerror.InvalidCatalogName, `database "%s" does not exist`, name)
	}
	return d
}

// typeOf resolves a type that the role must be allowed to use.
func (p *planner) typeOf(name *pg.TypeName) *types.Type {
	t := must(p.binder().Type(name))
	p.mustUseType(t)
	return t
}

func (p *planner) mustUseType(t *types.Type) {
	if root := p.cat.RootOf(t.OID); root != nil && catalog.ACLKindOf(root) == catalog.TypeACL {
		p.mustHave(root, catalog.Usage)
	}
}

func typeName(node *pg.Node) *pg.TypeName {
	if name := node.GetTypeName(); name != nil {
		return name
	}
	return &pg.TypeName{Names: node.GetList().GetItems(), Typemod: -1, Location: -1}
}

// userType returns the definition of a type: a *catalog.Type, or the relation of a row type.
func (p *planner) userType(name *pg.TypeName, kind pg.ObjectType) catalog.Root {
	t := must(p.binder().Type(name))
	root := p.cat.RootOf(t.OID)
	switch {
	case kind == pg.ObjectType_OBJECT_DOMAIN && t.Kind != types.KindDomain:
		fail(pgerror.WrongObjectType, `"%s" is not a domain`, t)
	case root == nil:
		panic(pgerror.Unsupported("changing the built-in type %s", t))
	case t.IsArray():
		fail(pgerror.WrongObjectType, "cannot alter array type %s", t)
	}
	return root
}

func (p *planner) paramTypes(nodes []*pg.Node) []*types.Type {
	list := make([]*types.Type, len(nodes))
	for i, n := range nodes {
		if name := n.GetTypeName(); name != nil {
			list[i] = must(p.binder().Type(name))
		}
	}
	return list
}

func sameTypes(a, b []*types.Type) bool {
	return slices.EqualFunc(a, b, func(t, u *types.Type) bool { return t == u || t != nil && u != nil && t.Is(u) })
}

func typesOf(params []fn.Param) []*types.Type {
	list := make([]*types.Type, len(params))
	for i, param := range params {
		list[i] = param.Type
	}
	return list
}

// function finds a routine by its exact parameter types, or by its name alone.
func (p *planner) function(name *pg.ObjectWithArgs, kind pg.ObjectType) *fn.Function {
	parts, args, word := stringsOf(name.Objname), p.paramTypes(name.Objargs), objectWord(kind)
	if kind == pg.ObjectType_OBJECT_ROUTINE {
		word = "function"
	}
	found := slices.DeleteFunc(must(p.cat.FindFunctions(p.split(parts))), func(f *fn.Function) bool {
		if name.ArgsUnspecified {
			procedure := f.Kind == fn.KindProcedure
			return kind != pg.ObjectType_OBJECT_ROUTINE && procedure != (kind == pg.ObjectType_OBJECT_PROCEDURE)
		}
		r := p.cat.Routine(f.OID)
		return !sameTypes(args, typesOf(f.Params)) && (r == nil || !sameTypes(args, r.InputTypes()))
	})
	spelled := strings.Join(parts, ".")
	switch {
	case len(found) == 0 && name.ArgsUnspecified:
		fail(pgerror.UndefinedFunction, `could not find a %s named "%s"`, word, spelled)
	case len(found) == 0:
		fail(pgerror.UndefinedFunction, "%s %s does not exist", word, signature(spelled, args))
	case len(found) > 1 && name.ArgsUnspecified:
		panic(pgerror.New(pgerror.AmbiguousFunction, `%s name "%s" is not unique`, word, spelled).
			WithHint("Specify the argument list to select the %s unambiguously.", word))
	}
	switch f := found[0]; {
	case kind == pg.ObjectType_OBJECT_FUNCTION && f.Kind == fn.KindProcedure,
		kind == pg.ObjectType_OBJECT_PROCEDURE && f.Kind != fn.KindProcedure:
		fail(pgerror.WrongObjectType, "%s is not a %s", signature(spelled, args), word)
	case kind == pg.ObjectType_OBJECT_AGGREGATE && f.Kind != fn.KindAggregate:
		fail(pgerror.WrongObjectType, "function %s is not an aggregate", signature(spelled, args))
	}
	return found[0]
}

func (p *planner) routine(name *pg.ObjectWithArgs, kind pg.ObjectType) *catalog.Routine {
	f := p.function(name, kind)
	r := p.cat.Routine(f.OID)
	if r == nil {
		panic(pgerror.Unsupported("changing the built-in function %s", f.Name))
	}
	return r
}

func (p *planner) operator(name *pg.ObjectWithArgs) *catalog.Operator {
	args := p.paramTypes(name.Objargs)
	if args[1] == nil {
		fail(pgerror.SyntaxError, "postfix operators are not supported")
	}
	schema, bare := p.split(stringsOf(name.Objname))
	for _, op := range must(p.cat.FindOperators(schema, bare)) {
		if o := catalog.Get[*catalog.Operator](p.cat.Catalog, op.OID); o != nil && sameTypes(args, []*types.Type{o.Left, o.Right}) {
			return o
		}
		if params := typesOf(op.Func.Params); sameTypes(params, args) || args[0] == nil && sameTypes(params, args[1:]) {
			panic(pgerror.Unsupported("changing the built-in operator %s", bare))
		}
	}
	panic(pgerror.New(pgerror.UndefinedFunction, "operator %s does not exist", bare))
}

func named[T catalog.Object](p *planner, name []*pg.Node) T {
	return must(locale.Find[T](p.cat, stringsOf(name)))
}

// object resolves the name of an object of any kind, as DROP and COMMENT spell it.
func (p *planner) object(kind pg.ObjectType, node *pg.Node) catalog.Object {
	items, name := node.GetList().GetItems(), node.GetString_().GetSval()
	parts := stringsOf(items)
	container := func() *catalog.Relation {
		if len(parts) < 2 {
			fail(pgerror.SyntaxError, "must specify relation and object name")
		}
		r, ok := p.relationOrIndex(parts[:len(parts)-1]).(*catalog.Relation)
		if !ok {
			fail(pgerror.WrongObjectType, `"%s" is an index`, parts[len(parts)-2])
		}
		return r
	}
	switch kind {
	case pg.ObjectType_OBJECT_TABLE, pg.ObjectType_OBJECT_VIEW, pg.ObjectType_OBJECT_MATVIEW,
		pg.ObjectType_OBJECT_SEQUENCE, pg.ObjectType_OBJECT_INDEX, pg.ObjectType_OBJECT_FOREIGN_TABLE:
		o := p.relationOrIndex(parts)
		checkKind(o, kind)
		return o
	case pg.ObjectType_OBJECT_TABCONSTRAINT:
		return constraint(container(), parts[len(parts)-1])
	case pg.ObjectType_OBJECT_TRIGGER:
		return trigger(container(), parts[len(parts)-1])
	case pg.ObjectType_OBJECT_DOMCONSTRAINT:
		return domainConstraint(p.userType(items[0].GetTypeName(), pg.ObjectType_OBJECT_DOMAIN).(*catalog.Type), parts[1])
	case pg.ObjectType_OBJECT_TYPE, pg.ObjectType_OBJECT_DOMAIN:
		return p.userType(typeName(node), kind)
	case pg.ObjectType_OBJECT_FUNCTION, pg.ObjectType_OBJECT_PROCEDURE, pg.ObjectType_OBJECT_ROUTINE, pg.ObjectType_OBJECT_AGGREGATE:
		return p.routine(node.GetObjectWithArgs(), kind)
	case pg.ObjectType_OBJECT_OPERATOR:
		return p.operator(node.GetObjectWithArgs())
	case pg.ObjectType_OBJECT_CAST:
		ends := p.paramTypes(items)
		if k := p.cat.Cast(ends[0].OID, ends[1].OID); k != nil {
			return k
		}
		if fn.FindCast(ends[0], ends[1]) != nil {
			panic(pgerror.Unsupported("changing a built-in cast"))
		}
		fail(pgerror.UndefinedObject, "cast from type %s to type %s does not exist", ends[0], ends[1])
	case pg.ObjectType_OBJECT_COLLATION:
		return named[*catalog.Collation](p, items)
	case pg.ObjectType_OBJECT_STATISTIC_EXT:
		return named[*catalog.Statistics](p, items)
	case pg.ObjectType_OBJECT_TSCONFIGURATION:
		return named[*catalog.TextConfig](p, items)
	case pg.ObjectType_OBJECT_TSDICTIONARY:
		return named[*catalog.TextDictionary](p, items)
	case pg.ObjectType_OBJECT_SCHEMA:
		return p.schemaNamed(name)
	case pg.ObjectType_OBJECT_DATABASE:
		return p.databaseNamed(name)
	case pg.ObjectType_OBJECT_ROLE:
		return p.roleNamed(name)
	case pg.ObjectType_OBJECT_EXTENSION:
		if e := p.cat.ExtensionNamed(name); e != nil {
			return e
		}
		fail(pgerror.UndefinedObject, `extension "%s" does not exist`, name)
	case pg.ObjectType_OBJECT_POLICY:
		return policy(container(), parts[len(parts)-1])
	case pg.ObjectType_OBJECT_RULE:
		r := container()
		fail(pgerror.UndefinedObject, `%s "%s" for relation "%s" does not exist`, objectWord(kind), parts[len(parts)-1], r.Name)
	case pg.ObjectType_OBJECT_EVENT_TRIGGER, pg.ObjectType_OBJECT_FDW, pg.ObjectType_OBJECT_FOREIGN_SERVER,
		pg.ObjectType_OBJECT_PUBLICATION, pg.ObjectType_OBJECT_CONVERSION:
		// None can be created, so none exists.
		fail(pgerror.UndefinedObject, `%s "%s" does not exist`, objectWord(kind), name+strings.Join(parts, "."))
	}
	if builtIn, ok := builtInOnly[kind]; ok {
		// The name of an operator class or family follows its access method's.
		if name += strings.Join(parts[max(0, len(parts)-1):], ""); !slices.Contains(strings.Fields(builtIn), name) &&
			!strings.HasSuffix(name, "_ops") && !sortsKeys(name) {
			fail(pgerror.UndefinedObject, `%s "%s" does not exist`, objectWord(kind), name)
		}
	}
	panic(pgerror.Unsupported("changing an object of the kind %s", objectWord(kind)))
}

// builtInOnly has the names of the objects of some kinds that cannot be created.
var builtInOnly = map[pg.ObjectType]string{
	pg.ObjectType_OBJECT_LANGUAGE: "internal c sql plpgsql", pg.ObjectType_OBJECT_TSPARSER: "default",
	pg.ObjectType_OBJECT_TSTEMPLATE: "simple snowball ispell synonym thesaurus", pg.ObjectType_OBJECT_OPCLASS: "", pg.ObjectType_OBJECT_OPFAMILY: "",
	pg.ObjectType_OBJECT_ACCESS_METHOD: "heap btree hash gist gin spgist brin",
}

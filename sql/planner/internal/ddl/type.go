package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func (p *planner) newType(name []*pg.Node, kind types.Kind) *catalog.Type {
	t := &catalog.Type{Header: p.newHeader(stringsOf(name)), Kind: kind, ArrayTypeOID: p.newOID()}
	p.checkTypeName(t.Schema, t.Name)
	t.ACL = p.initialACL(t)
	return t
}

func (p *planner) createComposite(s *pg.CompositeTypeStmt) {
	r := p.draftRelation(s.Typevar, catalog.CompositeType)
	p.checkTypeName(r.Schema, r.Name)
	p.checkRelationName(r.Schema, r.Name)
	for _, n := range s.Coldeflist {
		c := p.columnSpec(n.GetColumnDef(), r.Name)
		if c.serial {
			fail(pgerror.UndefinedObject, `type "serial" does not exist`)
		}
		appendColumn(r, c.name, c.typ).Dimensions = c.dimensions
	}
	p.put(r)
}

func (p *planner) createEnum(s *pg.CreateEnumStmt) {
	t := p.newType(s.TypeName, types.KindEnum)
	for _, name := range stringsOf(s.Vals) {
		if labelIndex(t, name) >= 0 {
			fail(pgerror.UniqueViolation, `enum label "%s" is used more than once`, name)
		}
		p.insertLabel(t, len(t.Labels), name)
	}
	p.put(t)
}

func labelIndex(t *catalog.Type, name string) int {
	if len(name) > types.MaxNameLength {
		panic(pgerror.New(pgerror.InvalidName, `invalid enum label "%s"`, name).WithDetail("Labels must be %d bytes or less.", types.MaxNameLength))
	}
	return slices.IndexFunc(t.Labels, func(l catalog.Label) bool { return l.Name == name })
}

func (p *planner) insertLabel(t *catalog.Type, at int, name string) {
	var before, after catalog.Label
	if at > 0 {
		before = t.Labels[at-1]
	}
	order := before.Order + 1
	if at < len(t.Labels) {
		if after = t.Labels[at]; at == 0 {
			order = after.Order - 1
		} else if order = (before.Order + after.Order) / 2; order == before.Order || order == after.Order {
			for i := range t.Labels {
				t.Labels[i].Order = float32(i + 1)
			}
			order = float32(at) + 0.5
		}
	}
	key := types.LabelKey(string(before.Key), string(after.Key))
	t.Labels = slices.Insert(t.Labels, at, catalog.Label{OID: p.newOID(), Name: name, Key: []byte(key), Order: order})
}

func (p *planner) alterEnum(s *pg.AlterEnumStmt) {
	root := p.userType(&pg.TypeName{Names: s.TypeName, Typemod: -1}, pg.ObjectType_OBJECT_TYPE)
	t, ok := root.(*catalog.Type)
	if !ok || t.Kind != types.KindEnum {
		fail(pgerror.WrongObjectType, "%s is not an enum", root.Head().Name)
	}
	p.mustOwn(t)
	existing := func(name string) int {
		i := labelIndex(t, name)
		if i < 0 {
			fail(pgerror.InvalidParameterValue, `"%s" is not an existing enum label`, name)
		}
		return i
	}
	at := len(t.Labels)
	if s.OldVal != "" {
		at = existing(s.OldVal)
	}
	if labelIndex(t, s.NewVal) >= 0 {
		p.tolerate(s.SkipIfNewValExists, pgerror.New(pgerror.DuplicateObject, `enum label "%s" already exists`, s.NewVal))
		return
	}
	if s.OldVal != "" {
		p.restating(t, func() { edit(p, t, func(t *catalog.Type) { t.Labels[at].Name = s.NewVal }) })
		return
	}
	if s.NewValNeighbor != "" {
		if at = existing(s.NewValNeighbor); s.NewValIsAfter {
			at++
		}
	}
	edit(p, t, func(t *catalog.Type) { p.insertLabel(t, at, s.NewVal) })
}

func (p *planner) createRange(s *pg.CreateRangeStmt) {
	t, o := p.newType(s.TypeName, types.KindRange), optionsOf(s.Params)
	for name := range o {
		switch name {
		case "subtype", "collation", "subtype_opclass", "subtype_diff", "multirange_type_name":
		case "canonical":
			fail(pgerror.InvalidObjectDefinition, "cannot specify a canonical function without a pre-created shell type")
		default:
			fail(pgerror.SyntaxError, `type attribute "%s" not recognized`, name)
		}
	}
	if o["subtype"] == nil {
		fail(pgerror.SyntaxError, `type attribute "subtype" is required`)
	}
	if t.Base = p.typeOf(optionType(o["subtype"])).WithMod(types.NoMod); t.Base.Kind == types.KindPseudo {
		fail(pgerror.DatatypeMismatch, "range subtype cannot be %s", t.Base)
	}
	var class []*pg.Node
	if d := o["subtype_opclass"]; d != nil {
		class = optionName(d)
	}
	p.operatorClass("btree", t.Base, class)
	if d := o["collation"]; d != nil {
		if !t.Base.Collatable {
			fail(pgerror.WrongObjectType, "range collation specified but subtype does not support collation")
		}
		t.Base = must(p.binder().Collated(t.Base, optionName(d)))
	}
	// The difference only guides PostgreSQL's GiST indexes.
	if d := o["subtype_diff"]; d != nil && !p.exactFunction(optionName(d), t.Base, t.Base).Result.Is(types.Float8) {
		fail(pgerror.InvalidObjectDefinition, "range subtype diff function must return type double precision")
	}
	p.putRange(t, o["multirange_type_name"])
}

// putRange adds a range type with its multirange type and the constructors of both.
func (p *planner) putRange(t *catalog.Type, multirangeName *pg.DefElem) {
	p.put(t)
	name := types.ClipName(t.Name, types.MaxNameLength-len("_multirange")) + "_multirange"
	if strings.Contains(t.Name, "range") {
		name = types.ClipName(strings.Replace(t.Name, "range", "multirange", 1), types.MaxNameLength)
	}
	parts := []*pg.Node{pg.MakeStrNode(p.cat.SchemaName(t.Schema)), pg.MakeStrNode(name)}
	if multirangeName != nil {
		parts = optionName(multirangeName)
	}
	m := p.newType(parts, types.KindMultirange)
	t = edit(p, t, func(t *catalog.Type) { t.Multirange = m.Identity() })
	m.Base, m.PartOf = t.Type, t.OID
	p.put(m)
	m = current(p, m)

	in := func(t *types.Type) catalog.Param { return catalog.Param{Type: t, Mode: catalog.In} }
	p.constructor(t, "int4range", []*types.Type{types.Int4, types.Int4}, in(t.Base), in(t.Base))
	p.constructor(t, "int4range", []*types.Type{types.Int4, types.Int4, types.Text}, in(t.Base), in(t.Base), in(types.Text))
	p.constructor(m, "int4multirange", nil)
	single := p.constructor(m, "int4multirange", []*types.Type{types.Int4Range}, in(t.Type))
	p.constructor(m, "int4multirange", []*types.Type{types.Int4Range.Array()}, catalog.Param{Type: t.Type.Array(), Mode: catalog.Variadic})
	p.put(&catalog.Cast{
		Header: catalog.Header{OID: p.newOID(), PartOf: single.OID},
		Source: t.Type, Target: m.Type, Context: fn.Explicit, Function: catalog.FunctionRef{OID: single.OID},
	})
}

// constructor adds a function named for t. It shares the code of a built-in one, which serves any such type.
func (p *planner) constructor(t *catalog.Type, builtin string, builtinParams []*types.Type, params ...catalog.Param) *catalog.Routine {
	r := &catalog.Routine{
		Header: catalog.Header{OID: p.newOID(), Name: t.Name, Schema: t.Schema, Owner: t.Owner, PartOf: t.OID},
		Kind:   fn.KindFunction, Params: params, Result: t.Type, Language: "internal", Body: builtin,
		Native: catalog.FunctionRef{Name: builtin}, Strict: t.Kind == types.KindMultirange, Parallel: 's', Cost: 1,
	}
	for _, param := range builtinParams {
		r.Native.Params = append(r.Native.Params, param.OID)
	}
	p.putRoutine(r, false)
	return r
}

// tableType resolves the type of CREATE TABLE OF or ALTER TABLE OF.
func (p *planner) tableType(name *pg.TypeName) *catalog.Relation {
	t := p.typeOf(name)
	of, ok := p.cat.RootOf(t.OID).(*catalog.Relation)
	if !ok || of.Kind != catalog.CompositeType || of.RowTypeOID != t.OID {
		fail(pgerror.WrongObjectType, "type %s is not a composite type", t)
	}
	p.lock(of, kv.AccessShare)
	return of
}

func (p *planner) takeColumnsOf(r *catalog.Relation, name *pg.TypeName) {
	of := p.tableType(name)
	r.OfType = of.RowTypeOID
	for _, col := range of.LiveColumns() {
		appendColumn(r, col.Name, col.Type)
	}
}

func (a alteration) makeTyped() {
	of := a.tableType(a.Def.GetTypeName())
	if len(a.cat.Parents(a.r)) > 0 {
		fail(pgerror.WrongObjectType, "typed tables cannot inherit")
	}
	if !slices.EqualFunc(a.r.LiveColumns(), of.LiveColumns(), func(c, d *catalog.Column) bool {
		return c.Name == d.Name && c.Type.Is(d.Type) && c.Type.Mod == d.Type.Mod && c.Type.Collation == d.Type.Collation
	}) {
		fail(pgerror.DatatypeMismatch, `the columns of table "%s" are not those of type "%s"`, a.r.Name, of.Name)
	}
	edit(a.planner, a.r, func(r *catalog.Relation) { r.OfType = of.RowTypeOID })
}

func (a alteration) makeUntyped() {
	if a.r.OfType == 0 {
		fail(pgerror.WrongObjectType, `"%s" is not a typed table`, a.r.Name)
	}
	edit(a.planner, a.r, func(r *catalog.Relation) { r.OfType = 0 })
}

// sharingColumns returns the relations that a change to the columns of r is
// made to: r itself, and if it is a composite type, the tables of that type.
func (p *planner) sharingColumns(r *catalog.Relation, behavior pg.DropBehavior) []*catalog.Relation {
	if r.OfType != 0 {
		fail(pgerror.WrongObjectType, `cannot change the columns of typed table "%s"`, r.Name)
	}
	all := []*catalog.Relation{r}
	if r.Kind != catalog.CompositeType {
		return all
	}
	for _, dep := range p.cat.Dependents(catalog.Address{OID: r.RowTypeOID}) {
		table := p.cat.Relation(dep.Object.OID)
		if table == nil || table.OfType != r.RowTypeOID || dep.Object.Column != 0 {
			continue
		}
		if behavior != pg.DropBehavior_DROP_CASCADE {
			panic(pgerror.New(pgerror.DependentObjectsStillExist, `cannot alter type "%s" because it is the type of a typed table`, r.Name).
				WithHint("Use ALTER ... CASCADE to alter the typed tables too."))
		}
		p.lockFamily(table, kv.AccessExclusive)
		all = append(all, table)
	}
	return all
}

// nameArrays keeps the names of array types apart from each other and from those
// of other types, once root has been given a name.
func (p *planner) nameArrays(old catalog.Object, root catalog.Root) {
	h := root.Head()
	if catalog.TypeOf(root) == nil || p.replaying || old != nil && old.Head().Name == h.Name && old.Head().Schema == h.Schema {
		return
	}
	for _, root := range append(p.cat.ArraysNamed(h.Schema, h.Name), root) {
		taken := func(name string) bool {
			t := p.cat.TypeNamed(h.Schema, name)
			return t != nil && !t.IsArray() ||
				slices.ContainsFunc(p.cat.ArraysNamed(h.Schema, name), func(other catalog.Root) bool {
					return other.Head().OID != root.Head().OID && other.Head().OID != h.OID
				})
		}
		name, stored := types.ClipName("_"+root.Head().Name, types.MaxNameLength), ""
		for ; taken(name); stored = name {
			if strings.Trim(name, "_") == "" && len(name) == types.MaxNameLength {
				fail(pgerror.DuplicateObject, `could not form array type name for type "%s"`, root.Head().Name)
			}
			name = types.ClipName("_"+name, types.MaxNameLength)
		}
		if stored != root.Head().ArrayName {
			p.lock(root, kv.AccessExclusive)
			p.followMultirange(edit(p, root, func(root catalog.Root) { root.Head().ArrayName = stored }))
		}
	}
}

// followMultirange tells a range what its multirange is now called, if root is one.
func (p *planner) followMultirange(root catalog.Root) {
	if m, ok := root.(*catalog.Type); ok && m.Kind == types.KindMultirange {
		edit(p, catalog.Get[*catalog.Type](p.cat.Catalog, m.PartOf), func(t *catalog.Type) { t.Multirange = m.Identity() })
	}
}

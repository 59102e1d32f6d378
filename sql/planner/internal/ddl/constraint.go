package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

// addConstraint adds a constraint to a table and, if recurse is set, to its partitions.
func (p *planner) addConstraint(r *catalog.Relation, def *pg.Constraint, recurse bool) {
	switch def.Contype {
	case pg.ConstrType_CONSTR_CHECK:
		p.addCheck(r, def, recurse)
	case pg.ConstrType_CONSTR_FOREIGN:
		p.addForeignKey(r, def, recurse)
	case pg.ConstrType_CONSTR_PRIMARY, pg.ConstrType_CONSTR_UNIQUE:
		p.addKey(r, def, recurse)
	default:
		p.addExclusion(r, def)
	}
}

func (p *planner) newConstraint(kind catalog.ConstraintKind, def *pg.Constraint) *catalog.Constraint {
	return &catalog.Constraint{
		Header: catalog.Header{OID: p.newOID(), Name: def.Conname}, Kind: kind,
		Deferrable: def.Deferrable, InitiallyDeferred: def.Initdeferred, NotValid: def.SkipValidation,
	}
}

func checkConstraintName(r *catalog.Relation, name string) {
	if t := r.TriggerNamed(name); r.ConstraintNamed(name) != nil || t != nil && t.Constraint != 0 {
		fail(pgerror.DuplicateObject, `constraint "%s" for relation "%s" already exists`, name, r.Name)
	}
}

func (p *planner) putConstraint(r *catalog.Relation, k *catalog.Constraint) *catalog.Relation {
	if k.NoInherit && r.Kind == catalog.PartitionedTable {
		fail(pgerror.InvalidTableDefinition, `cannot add NO INHERIT constraint to partitioned table "%s"`, r.Name)
	}
	return edit(p, r, func(r *catalog.Relation) {
		checkConstraintName(r, k.Name)
		r.Constraints = append(r.Constraints, k)
	})
}

// copyConstraint returns a constraint like k for another table.
func (p *planner) copyConstraint(t translation, k *catalog.Constraint) *catalog.Constraint {
	c := *k
	c.Header = catalog.Header{OID: p.newOID(), Name: k.Name, Uses: t.uses(k.Uses)}
	c.Columns, c.Expr, c.Index, c.Parent, c.Inherited = t.columns(k.Columns), p.copyExpr(t, k.Expr), 0, 0, false
	if k.References != nil {
		c.References = new(*k.References)
		c.References.DeleteColumns = t.columns(k.References.DeleteColumns)
	}
	return &c
}

func (p *planner) addCheck(r *catalog.Relation, def *pg.Constraint, recurse bool) {
	x := p.tableExpr(r, def.RawExpr, bind.Check)
	k := p.newConstraint(catalog.Check, def)
	k.Expr, k.Uses, k.Columns, k.NoInherit = p.printer().Expr(x.Expr), x.uses, x.columns, def.IsNoInherit
	if k.Name == "" {
		column := ""
		if len(k.Columns) == 1 && !x.wholeRow {
			column = r.Column(k.Columns[0]).Name
		}
		k.Name = chooseName(r.Name, column, "check", p.constraintNameTaken(r.Schema))
	}
	if p.mergesCheck(r, k) {
		return
	}
	if !recurse && !k.NoInherit && len(p.cat.Children(r)) > 0 {
		fail(pgerror.InvalidTableDefinition, "constraint must be added to child tables too")
	}
	r = p.putConstraint(r, k)
	for _, heir := range p.cat.Heirs(r) {
		p.handDown(r, k, heir)
	}
	for _, child := range p.cat.Partitions(r) {
		p.inheritConstraint(r, k, child, false)
	}
}

// mergesCheck reports whether r has a check like k from a parent alone, and makes that its own too.
func (p *planner) mergesCheck(r *catalog.Relation, k *catalog.Constraint) bool {
	same := r.ConstraintNamed(k.Name)
	if same == nil || same.Expr != k.Expr || !same.Inherited && (same.Parent == 0 || p.base.Relation(r.OID) != nil) {
		return false
	}
	if k.NoInherit || same.NotValid && !k.NotValid {
		fail(pgerror.InvalidObjectDefinition, `constraint "%s" conflicts with inherited constraint on relation "%s"`, k.Name, r.Name)
	}
	p.notice(`merging constraint "%s" with inherited definition`, k.Name)
	editObject(p, same, func(same *catalog.Constraint) { same.Inherited = false })
	return true
}

func multiplePrimaryKeys(r *catalog.Relation) *pgerror.Error {
	return pgerror.New(pgerror.InvalidTableDefinition, `multiple primary keys for table "%s" are not allowed`, r.Name)
}

func (p *planner) addKey(r *catalog.Relation, def *pg.Constraint, recurse bool) {
	k, word := p.newConstraint(catalog.Unique, def), "unique"
	if def.Contype == pg.ConstrType_CONSTR_PRIMARY {
		k.Kind, word = catalog.PrimaryKey, "primary key"
	}
	if def.Indexname != "" {
		p.adoptIndex(r, def.Indexname, k)
		return
	}
	checkTablespace(def.Indexspace)
	x := &catalog.Index{
		Header: catalog.Header{OID: p.newOID(), Name: def.Conname}, Method: "btree", Unique: true,
		NullsNotDistinct: def.NullsNotDistinct, Primary: k.Kind == catalog.PrimaryKey, Deferrable: def.Deferrable,
		Options: setParameters(nil, def.Options, indexParameters["btree"]),
	}
	names := stringsOf(def.Keys)
	for i, name := range slices.Concat(names, stringsOf(def.Including)) {
		if r.ColumnNamed(name) == nil && !slices.Contains(systemColumns, name) {
			fail(pgerror.UndefinedColumn, `column "%s" named in key does not exist`, name)
		}
		if i >= len(names) {
			x.Include = append(x.Include, indexedColumn(r, name).ID)
			continue
		}
		if slices.Contains(names[:i], name) {
			fail(pgerror.DuplicateColumn, `column "%s" appears twice in %s constraint`, name, word)
		}
		x.Keys = append(x.Keys, p.indexKey(r, x, &pg.IndexElem{Name: name}))
	}
	k.Columns = x.KeyColumns()
	p.addIndex(r, x, k, recurse)
}

// adoptIndex makes an existing index enforce a new key.
func (p *planner) adoptIndex(r *catalog.Relation, name string, k *catalog.Constraint) {
	x, isIndex := p.cat.RelationOrIndexNamed(r.Schema, name).(*catalog.Index)
	switch {
	case r.Kind == catalog.PartitionedTable:
		fail(pgerror.FeatureNotSupported, "ALTER TABLE / ADD CONSTRAINT USING INDEX is not supported on partitioned tables")
	case !p.relationNameTaken(r.Schema)(name):
		fail(pgerror.UndefinedObject, `index "%s" does not exist`, name)
	case !isIndex:
		fail(pgerror.WrongObjectType, `"%s" is not an index`, name)
	case x.Table != r.OID:
		fail(pgerror.ObjectNotInPrerequisiteState, `index "%s" does not belong to table "%s"`, name, r.Name)
	case r.ConstraintOf(x.OID) != nil:
		fail(pgerror.ObjectNotInPrerequisiteState, `index "%s" is already associated with a constraint`, name)
	case !x.Unique:
		fail(pgerror.WrongObjectType, `"%s" is not a unique index`, name)
	case x.Building():
		fail(pgerror.ObjectNotInPrerequisiteState, `index "%s" is not valid`, x.Name)
	case slices.Contains(x.KeyColumns(), 0):
		fail(pgerror.WrongObjectType, `index "%s" contains expressions`, name)
	case x.Predicate != "":
		fail(pgerror.WrongObjectType, `"%s" is a partial index`, name)
	case k.Kind == catalog.PrimaryKey && r.PrimaryKey() != nil:
		panic(multiplePrimaryKeys(r))
	}
	for i, key := range x.Keys {
		if key.Descending || key.NullsFirst || key.OpClass != "" || key.Type.Collation != r.Column(key.Column).Type.Collation {
			fail(pgerror.WrongObjectType, `index "%s" column number %d does not have default sorting behavior`, name, i+1)
		}
	}
	if k.Name = cmp.Or(k.Name, name); k.Name != name {
		p.notice(`ALTER TABLE / ADD CONSTRAINT USING INDEX will rename index "%s" to "%s"`, name, k.Name)
		p.checkRelationName(r.Schema, k.Name)
	}
	k.Index, k.Columns = x.OID, x.KeyColumns()
	edit(p, p.putConstraint(r, k), func(r *catalog.Relation) {
		x := r.Index(x.OID)
		x.Name, x.Primary, x.Deferrable = k.Name, k.Kind == catalog.PrimaryKey, k.Deferrable
		if x.Deferrable {
			x.Storage = 0
		}
		for _, id := range k.Columns {
			r.Column(id).NotNull = r.Column(id).NotNull || x.Primary
		}
	})
}

func (p *planner) addForeignKey(r *catalog.Relation, def *pg.Constraint, recurse bool) {
	target := p.relation(def.Pktable)
	p.checkReferable(r, target, def, recurse)
	k := p.newConstraint(catalog.ForeignKey, def)
	k.Columns = foreignKeyColumns(r, def.FkAttrs)
	ref := &catalog.Reference{
		Table: target.OID, MatchFull: def.FkMatchtype == "f", DeleteColumns: foreignKeyColumns(r, def.FkDelSetCols),
		OnUpdate: catalog.Action(def.FkUpdAction[0]), OnDelete: catalog.Action(def.FkDelAction[0]),
	}
	for _, id := range ref.DeleteColumns {
		if !slices.Contains(k.Columns, id) {
			fail(pgerror.InvalidColumnReference, `column "%s" referenced in ON DELETE SET action must be part of foreign key`, r.Column(id).Name)
		}
	}
	ref.Columns, ref.Index = referencedKey(target, foreignKeyColumns(target, def.PkAttrs))
	if !p.base.Rights.HasOnColumns(target, catalog.References, ref.Columns) {
		panic(catalog.PermissionDenied(target))
	}
	for _, member := range p.cat.Family(target) {
		p.lock(member, kv.ShareRowExclusive)
	}
	sets := func(a catalog.Action) bool { return a == catalog.SetNull || a == catalog.SetDefault }
	for _, id := range k.Columns {
		if r.Column(id).Generated && (sets(ref.OnUpdate) || sets(ref.OnDelete) || ref.OnUpdate == catalog.Cascade) {
			fail(pgerror.SyntaxError, "invalid action for foreign key constraint containing generated column")
		}
	}
	if len(k.Columns) != len(ref.Columns) {
		fail(pgerror.InvalidForeignKey, "number of referencing and referenced columns for foreign key disagree")
	}
	if k.References = ref; k.Name == "" {
		k.Name = p.foreignKeyName(r, k)
	}
	p.checkKeyTypes(r, k)
	r = p.putConstraint(r, k)
	for _, child := range p.cat.Partitions(r) {
		p.inheritConstraint(r, k, child, false)
	}
}

func (p *planner) foreignKeyName(r *catalog.Relation, k *catalog.Constraint) string {
	return chooseName(r.Name, strings.Join(columnNames(r, k.Columns), "_"), "fkey", p.constraintNameTaken(r.Schema))
}

func (p *planner) checkReferable(r, target *catalog.Relation, def *pg.Constraint, recurse bool) {
	switch {
	case r.Kind == catalog.PartitionedTable && !recurse:
		fail(pgerror.WrongObjectType, `cannot use ONLY for foreign key on partitioned table "%s" referencing relation "%s"`, r.Name, target.Name)
	case r.Kind == catalog.PartitionedTable && def.SkipValidation:
		fail(pgerror.WrongObjectType, `cannot add NOT VALID foreign key on partitioned table "%s" referencing relation "%s"`, r.Name, target.Name)
	case !target.IsTable():
		fail(pgerror.WrongObjectType, `referenced relation "%s" is not a table`, target.Name)
	case target.IsSystem():
		p.mustOwn(target)
	case r.Persistence == catalog.Permanent && target.Persistence != catalog.Permanent:
		fail(pgerror.InvalidTableDefinition, "constraints on permanent tables may reference only permanent tables")
	case r.Persistence == catalog.Unlogged && target.Persistence == catalog.Temporary:
		fail(pgerror.InvalidTableDefinition, "constraints on unlogged tables may reference only permanent or unlogged tables")
	case r.Persistence == catalog.Temporary && target.Persistence != catalog.Temporary:
		fail(pgerror.InvalidTableDefinition, "constraints on temporary tables may reference only temporary tables")
	}
}

func foreignKeyColumns(r *catalog.Relation, names []*pg.Node) (ids []int) {
	for _, name := range stringsOf(names) {
		col := r.ColumnNamed(name)
		if col == nil && slices.Contains(systemColumns, name) {
			fail(pgerror.FeatureNotSupported, "system columns cannot be used in foreign keys")
		} else if col == nil {
			fail(pgerror.UndefinedColumn, `column "%s" referenced in foreign key constraint does not exist`, name)
		}
		ids = append(ids, col.ID)
	}
	if len(ids) > maxKeyColumns {
		fail(pgerror.TooManyColumns, "cannot have more than %d keys in a foreign key", maxKeyColumns)
	}
	return ids
}

// referencedKey returns the columns and the index of the key with the given columns, or of the primary key.
func referencedKey(target *catalog.Relation, columns []int) ([]int, catalog.OID) {
	if columns == nil {
		k := target.PrimaryKey()
		if k == nil || target.Index(k.Index).Invalid {
			fail(pgerror.UndefinedObject, `there is no primary key for referenced table "%s"`, target.Name)
		}
		if k.Deferrable {
			fail(pgerror.ObjectNotInPrerequisiteState, `cannot use a deferrable primary key for referenced table "%s"`, target.Name)
		}
		return k.Columns, k.Index
	}
	sorted := slices.Sorted(slices.Values(columns))
	if len(slices.Compact(slices.Clone(sorted))) != len(sorted) {
		fail(pgerror.InvalidForeignKey, "foreign key referenced-columns list must not contain duplicates")
	}
	err := pgerror.New(pgerror.InvalidForeignKey, `there is no unique constraint matching given keys for referenced table "%s"`, target.Name)
	for _, x := range target.Indexes {
		if !x.Unique || x.Invalid || x.Predicate != "" || !slices.Equal(sorted, slices.Sorted(slices.Values(x.KeyColumns()))) {
			continue
		}
		if !x.Deferrable {
			return columns, x.OID
		}
		err = pgerror.New(pgerror.ObjectNotInPrerequisiteState, `cannot use a deferrable unique constraint for referenced table "%s"`, target.Name)
	}
	panic(err)
}

// comparableFamilies are the sets of types that one index can be searched with.
var comparableFamilies = [][]*types.Type{
	{types.Int2, types.Int4, types.Int8}, {types.Float4, types.Float8}, {types.Date, types.Timestamp, types.TimestampTZ},
}

func (p *planner) checkKeyTypes(r *catalog.Relation, k *catalog.Constraint) {
	target := p.cat.Relation(k.References.Table)
	for i, id := range k.Columns {
		from, to := r.Column(id), target.Column(k.References.Columns[i])
		t, u := from.Type.Underlying(), to.Type.Underlying()
		related := func(family []*types.Type) bool {
			return slices.ContainsFunc(family, t.Is) && slices.ContainsFunc(family, u.Is)
		}
		if t.Is(u) || slices.ContainsFunc(comparableFamilies, related) ||
			!u.IsArray() && must(p.binder().Coerce(tree.New(tree.Param{}, t), u, fn.Implicit)) != nil {
			continue
		}
		panic(pgerror.New(pgerror.DatatypeMismatch, `foreign key constraint "%s" cannot be implemented`, k.Name).
			WithDetail(`Key columns "%s" and "%s" are of incompatible types: %s and %s.`, from.Name, to.Name, from.Type, to.Type))
	}
}

// withCopies returns an object with those of its type that are inseparable from it, as the copies that partitions have are.
func withCopies[T catalog.Object](p *planner, part T) []T {
	list := []T{part}
	for i := 0; i < len(list); i++ {
		for _, dep := range p.cat.Dependents(catalog.Address{OID: list[i].Head().OID}) {
			if o, ok := p.cat.Object(dep.Object.OID).(T); ok && dep.Kind == catalog.Internal {
				list = append(list, o)
			}
		}
	}
	return list
}

func (p *planner) alterConstraint(r *catalog.Relation, def *pg.Constraint) {
	k := constraint(r, def.Conname)
	if k.Kind != catalog.ForeignKey {
		fail(pgerror.WrongObjectType, `constraint "%s" of relation "%s" is not a foreign key constraint`, k.Name, r.Name)
	}
	if k.Parent != 0 {
		fail(pgerror.ObjectNotInPrerequisiteState, `cannot alter constraint "%s" on relation "%s"`, k.Name, r.Name)
	}
	for _, k := range withCopies(p, k) {
		editObject(p, k, func(k *catalog.Constraint) { k.Deferrable, k.InitiallyDeferred = def.Deferrable, def.Initdeferred })
	}
}

func (p *planner) validateConstraint(r *catalog.Relation, name string, recurse bool) {
	k := constraint(r, name)
	if k.Kind != catalog.ForeignKey && k.Kind != catalog.Check {
		fail(pgerror.WrongObjectType, `constraint "%s" of relation "%s" is not a foreign key or check constraint`, name, r.Name)
	}
	copies := p.checksOfFamily(r, k)
	if k.NotValid && !recurse && len(copies) > 1 {
		fail(pgerror.InvalidTableDefinition, "constraint must be validated on child tables too")
	}
	for _, k := range copies {
		editObject(p, k, func(k *catalog.Constraint) { k.NotValid = false })
	}
}

func (a alteration) dropConstraint() {
	k := find(a.planner, a.MissingOk, func() *catalog.Constraint { return constraint(a.r, a.Name) })
	if k == nil {
		return
	}
	if k.Parent != 0 || a.cat.CheckSources(a.r, k.Name) > 0 {
		fail(pgerror.InvalidTableDefinition, `cannot drop inherited constraint "%s" of relation "%s"`, k.Name, a.r.Name)
	}
	targets := []catalog.Address{{OID: k.OID}}
	if k.Heritable() && len(a.bound()) > 1 {
		for _, r := range a.losers(a.r,
			func(r *catalog.Relation) bool { own := r.ConstraintNamed(k.Name); return own != nil && own.Inherited },
			func(r *catalog.Relation) int { return a.cat.CheckSources(r, k.Name) })[1:] {
			targets = append(targets, catalog.Address{OID: r.ConstraintNamed(k.Name).OID})
		}
	}
	a.drop(targets, a.Behavior)
	for _, heir := range a.cat.Heirs(current(a.planner, a.r)) {
		a.keepOrphans(heir)
	}
}

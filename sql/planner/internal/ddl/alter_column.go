package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

func (a alteration) addColumn() {
	if a.r.Parent != 0 {
		fail(pgerror.WrongObjectType, "cannot add column to a partition")
	}
	def := a.Def.GetColumnDef()
	if a.r.ColumnNamed(def.Colname) != nil {
		a.tolerate(a.MissingOk, pgerror.New(pgerror.DuplicateColumn, `column "%s" of relation "%s" already exists`, def.Colname, a.r.Name))
		return
	}
	c := a.columnSpec(def, a.r.Name)
	if len(a.family()) > 1 && c.identity != nil {
		fail(pgerror.InvalidTableDefinition, "cannot recursively add identity column to table that has child tables")
	}
	family := a.receivers(a.r, c)
	for i, r := range family {
		edit(a.planner, r, func(r *catalog.Relation) {
			col := appendColumn(r, c.name, c.typ)
			col.Inherited = i > 0 && r.Parent == 0
			col.NotNull, col.Dimensions, col.Generated = c.notNull, c.dimensions, c.generated != nil
		})
	}
	a.defineValues(a.r, c)
	parent := current(a.planner, a.r)
	for _, r := range family[1:] {
		a.copyDefault(translation{parent, current(a.planner, r)}, parent.ColumnNamed(c.name))
	}
	for _, r := range family {
		if r.HasRows() {
			a.backfill(current(a.planner, r), c.name)
		}
	}
	a.columnConstraints = c.constraints
}

// backfill decides what the old rows have in a new column. Only a value that
// must be computed or checked for each row costs a rewrite.
func (p *planner) backfill(r *catalog.Relation, name string) {
	col, b := r.ColumnNamed(name), p.binder()
	if col.Generated {
		p.forbidRowTypeUse(r)
		w := p.workOn(r)
		w.generate = append(w.generate, col.ID)
		return
	}
	e := must(b.Rules(r)).Defaults[slices.Index(r.LiveColumns(), col)]
	constrained := p.isConstrained(col.Type)
	if e == nil && !constrained {
		return
	}
	if e == nil {
		e = assign(b, tree.NewConst(col.Type.Underlying(), types.Null), col.Type, name)
	}
	// Rows that are stored as values of other columns would not get the default.
	p.forbidRowTypeUse(r)
	// A stable default, such as current_database(), may differ in a follower.
	if v := e.Volatility(); constrained || v == fn.IsVolatile || v == fn.IsStable && p.followed() {
		p.workOn(r).values[col.ID] = e
		return
	}
	value := p.evaluate(e)
	edit(p, r, func(r *catalog.Relation) { r.Column(col.ID).Missing = value })
}

// eachColumnOf visits the stored columns whose type is, or is built from, the one that a root defines.
func (p *planner) eachColumnOf(root catalog.Root, visit func(*catalog.Relation, *catalog.Column)) {
	for _, dep := range p.cat.Dependents(catalog.Address{OID: root.Head().OID}) {
		if p.cat.Type(dep.On.OID) == nil {
			continue
		}
		switch user := p.cat.Object(dep.Object.OID).(type) {
		case *catalog.Type:
			p.eachColumnOf(user, visit)
		case *catalog.Relation:
			if dep.Object.Column == 0 || user == root {
				continue
			}
			col := user.Column(dep.Object.Column)
			if !containsType(col.Type, catalog.TypeOf(root).Is) {
				continue
			}
			if user.Kind != catalog.View && user.Kind != catalog.CompositeType {
				visit(user, col)
			}
			p.eachColumnOf(user, visit)
		}
	}
}

func (p *planner) forbidRowTypeUse(r *catalog.Relation) {
	p.eachColumnOf(r, func(user *catalog.Relation, col *catalog.Column) {
		fail(pgerror.FeatureNotSupported, `cannot alter %s "%s" because column "%s.%s" uses its row type`, catalog.KindName(r), r.Name, user.Name, col.Name)
	})
}

func (a alteration) dropColumn() {
	if a.r.ColumnNamed(a.Name) == nil && !slices.Contains(systemColumns, a.Name) {
		a.tolerate(a.MissingOk, pgerror.New(pgerror.UndefinedColumn, `column "%s" of relation "%s" does not exist`, a.Name, a.r.Name))
		return
	}
	if column(a.r, a.Name); a.cat.ColumnSources(a.r, a.Name) > 0 {
		fail(pgerror.InvalidTableDefinition, `cannot drop inherited column "%s"`, a.Name)
	}
	losers := a.bound()
	if a.checkOutsideKeys("drop", losers); len(losers) > 1 {
		losers = a.losers(a.r,
			func(r *catalog.Relation) bool { return r.ColumnNamed(a.Name).Inherited },
			func(r *catalog.Relation) int { return a.cat.ColumnSources(r, a.Name) })
	}
	var targets []catalog.Address
	for _, r := range losers {
		targets = append(targets, catalog.Address{OID: r.OID, Column: r.ColumnNamed(a.Name).ID})
	}
	a.drop(targets, a.Behavior)
	for _, heir := range a.cat.Heirs(current(a.planner, a.r)) {
		a.keepOrphans(heir)
	}
}

// checkOutsideKeys refuses to drop or retype a column that some of the tables are partitioned by.
func (a alteration) checkOutsideKeys(verb string, family []*catalog.Relation) {
	for _, r := range family {
		if inPartitionKey(r, r.ColumnNamed(a.Name).ID) {
			fail(pgerror.InvalidTableDefinition, `cannot %s column "%s" because it is part of the partition key of relation "%s"`, verb, a.Name, r.Name)
		}
	}
}

func (a alteration) columnDefault() {
	col := column(a.r, a.Name)
	if col.Identity != 0 {
		fail(pgerror.SyntaxError, `column "%s" of relation "%s" is an identity column`, col.Name, a.r.Name)
	}
	if col.Generated {
		fail(pgerror.SyntaxError, `column "%s" of relation "%s" is a generated column`, col.Name, a.r.Name)
	}
	var d *catalog.Default
	if a.Def != nil {
		d = a.defaultExpr(a.Def, col.Type, col.Name)
	}
	for _, r := range a.targets() {
		if own := r.ColumnNamed(a.Name); own.Generated || own.Identity != 0 {
			fail(pgerror.SyntaxError, `column "%s" of relation "%s" is a generated or an identity column`, a.Name, r.Name)
		}
		a.setDefault(r, a.Name, d)
	}
}

func (p *planner) setNotNull(r *catalog.Relation, name string, recurse bool) {
	for _, member := range p.cat.Family(current(p, r)) {
		if column(member, name).NotNull || !recurse && member.OID != r.OID && member.Parent == 0 {
			continue
		}
		if !recurse && member.OID != r.OID {
			fail(pgerror.InvalidTableDefinition, "constraint must be added to child tables too")
		}
		edit(p, member, func(r *catalog.Relation) { r.ColumnNamed(name).NotNull = true })
	}
}

func (a alteration) dropNotNull() {
	family := a.bound()
	for _, r := range family {
		col := column(r, a.Name)
		if col.Identity != 0 {
			fail(pgerror.SyntaxError, `column "%s" of relation "%s" is an identity column`, col.Name, r.Name)
		}
		for _, x := range r.Indexes {
			if (x.Primary || x.ReplicaIdentity) && slices.Contains(x.KeyColumns(), col.ID) {
				fail(pgerror.InvalidTableDefinition, `column "%s" is in a primary key or a replica identity`, col.Name)
			}
		}
	}
	if parent := a.cat.Relation(a.r.Parent); parent != nil && parent.ColumnNamed(a.Name).NotNull {
		fail(pgerror.InvalidTableDefinition, `column "%s" is marked NOT NULL in parent table`, a.Name)
	}
	a.editColumn(family, a.Name, func(col *catalog.Column) { col.NotNull = false })
}

func (a alteration) dropExpression() {
	switch col := column(a.r, a.Name); {
	case !a.recurse && len(a.cat.Children(a.r)) > 0:
		fail(pgerror.FeatureNotSupported, "ALTER TABLE / DROP EXPRESSION must be applied to child tables too")
	case a.cat.ColumnSources(a.r, a.Name) > 0:
		fail(pgerror.InvalidTableDefinition, "cannot drop generation expression from inherited column")
	case !col.Generated:
		a.tolerate(a.MissingOk, pgerror.New(pgerror.ObjectNotInPrerequisiteState, `column "%s" of relation "%s" is not a stored generated column`, a.Name, a.r.Name))
	default:
		a.editColumn(a.family(), a.Name, func(col *catalog.Column) { col.Generated, col.Default = false, nil })
	}
}

func (a alteration) makeIdentity() {
	col, def := column(a.r, a.Name), a.Def.GetConstraint()
	integerLimits(col.Type)
	switch {
	case !col.NotNull:
		fail(pgerror.ObjectNotInPrerequisiteState, `column "%s" of relation "%s" must be declared NOT NULL before identity can be added`, a.Name, a.r.Name)
	case col.Identity != 0:
		fail(pgerror.ObjectNotInPrerequisiteState, `column "%s" of relation "%s" is already an identity column`, a.Name, a.r.Name)
	case col.Default != nil:
		fail(pgerror.ObjectNotInPrerequisiteState, `column "%s" of relation "%s" already has a default value`, a.Name, a.r.Name)
	}
	a.addIdentity(a.r, col, catalog.Identity(def.GeneratedWhen[0]), def.Options)
}

// identitySequence returns nil under IF EXISTS if the column has none.
func (a alteration) identitySequence() *catalog.Relation {
	sequence := a.cat.Relation(column(a.r, a.Name).IdentitySequence)
	if sequence == nil {
		a.tolerate(a.MissingOk, pgerror.New(pgerror.ObjectNotInPrerequisiteState, `column "%s" of relation "%s" is not an identity column`, a.Name, a.r.Name))
	}
	return sequence
}

func (a alteration) setIdentity() {
	sequence, o := a.identitySequence(), optionsOf(a.Def.GetList().GetItems())
	if d := o["generated"]; d != nil {
		a.editColumn([]*catalog.Relation{a.r}, a.Name, func(col *catalog.Column) { col.Identity = catalog.Identity(optionInt(d)) })
		delete(o, "generated")
	}
	if len(o) > 0 {
		a.configureSequence(sequence, o, nil)
	}
}

func (a alteration) dropIdentity() {
	if sequence := a.identitySequence(); sequence != nil {
		a.editColumn([]*catalog.Relation{a.r}, a.Name, func(col *catalog.Column) { col.Identity, col.IdentitySequence = 0, 0 })
		edit(a.planner, sequence, func(s *catalog.Relation) { s.Sequence.Identity = false })
		a.drop([]catalog.Address{{OID: sequence.OID}}, pg.DropBehavior_DROP_RESTRICT)
	}
}

func (a alteration) columnParameters() {
	column(a.r, a.Name)
	a.editColumn([]*catalog.Relation{a.r}, a.Name, func(col *catalog.Column) {
		if items := a.Def.GetList().GetItems(); a.Subtype == pg.AlterTableType_AT_SetOptions {
			col.Options = setParameters(col.Options, items, columnParameters)
		} else {
			col.Options = resetParameters(col.Options, items)
		}
	})
}

var storageModes = map[string]byte{"plain": 'p', "external": 'e', "extended": 'x', "main": 'm'}

func (a alteration) setStorage() {
	word := a.Def.GetString_().GetSval()
	mode, ok := storageModes[strings.ToLower(word)]
	if !ok {
		fail(pgerror.InvalidParameterValue, `invalid storage type "%s"`, word)
	}
	if t := column(a.r, a.Name).Type; t.Len != -1 && mode != storageModes["plain"] {
		fail(pgerror.FeatureNotSupported, "column data type %s can only have storage PLAIN", t)
	}
	a.editColumn(a.targets(), a.Name, func(col *catalog.Column) { col.StorageMode = mode })
}

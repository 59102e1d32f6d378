package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// An heir's columns and checks match its parents' by name. Those that it has only
// from them are marked Inherited, and go when the last parent loses them.

// parentNamed returns a table that heir may inherit from.
func (p *planner) parentNamed(heir *catalog.Relation, v *pg.RangeVar) *catalog.Relation {
	parent := p.relation(v)
	switch {
	case slices.Contains(heir.Inherits, parent.OID):
		fail(pgerror.DuplicateTable, `relation "%s" would be inherited from more than once`, parent.Name)
	case parent.Kind == catalog.PartitionedTable:
		fail(pgerror.WrongObjectType, `cannot inherit from partitioned table "%s"`, parent.Name)
	case parent.Parent != 0:
		fail(pgerror.WrongObjectType, `cannot inherit from partition "%s"`, parent.Name)
	case parent.Kind != catalog.Table:
		fail(pgerror.WrongObjectType, `inherited relation "%s" is not a table or foreign table`, parent.Name)
	case catalog.IsTemporary(parent) && !catalog.IsTemporary(heir):
		fail(pgerror.WrongObjectType, `cannot inherit from temporary relation "%s"`, parent.Name)
	}
	p.mustOwn(parent)
	p.lock(parent, kv.ShareUpdateExclusive)
	return parent
}

// takeInheritedColumns gives a new table its parents, and their columns.
func (p *planner) takeInheritedColumns(r *catalog.Relation, names []*pg.Node) {
	for _, name := range names {
		parent := p.parentNamed(r, name.GetRangeVar())
		r.Inherits = append(r.Inherits, parent.OID)
		for _, from := range parent.LiveColumns() {
			col := r.ColumnNamed(from.Name)
			if col == nil {
				col = appendColumn(r, from.Name, from.Type)
				col.Inherited, col.Generated, col.StorageMode = true, from.Generated, from.StorageMode
			} else {
				p.notice(`merging multiple inherited definitions of column "%s"`, col.Name)
			}
			if checkMerges(col, from.Type); col.Generated != from.Generated || col.StorageMode != from.StorageMode {
				fail(pgerror.DatatypeMismatch, `inherited column "%s" has a generation or a storage parameter conflict`, col.Name)
			}
			col.NotNull = col.NotNull || from.NotNull
		}
	}
}

func checkMerges(col *catalog.Column, t *types.Type) {
	if !col.Type.Is(t) || col.Type.Mod != t.Mod {
		panic(pgerror.New(pgerror.DatatypeMismatch, `column "%s" has a type conflict`, col.Name).
			WithDetail("%s versus %s", col.Type.Declaration(nil), t.Declaration(nil)))
	}
	if col.Type.Collation != t.Collation {
		fail(pgerror.CollationMismatch, `column "%s" has a collation conflict`, col.Name)
	}
}

// defineColumn gives a new table a column of its own, which may be one that it inherits too.
func (p *planner) defineColumn(r *catalog.Relation, name string, t *types.Type) *catalog.Column {
	col := r.ColumnNamed(name)
	if col == nil || !col.Inherited {
		return appendColumn(r, name, t)
	}
	p.notice(`merging column "%s" with inherited definition`, name)
	checkMerges(col, t)
	col.Inherited = false
	return col
}

// takeInheritedRules gives a new table its parents' checks, and their defaults where it has none.
func (p *planner) takeInheritedRules(r *catalog.Relation) {
	own := current(p, r)
	for _, parent := range p.cat.Parents(r) {
		for _, from := range parent.LiveColumns() {
			switch d := current(p, r).ColumnNamed(from.Name).Default; {
			case from.Default == nil || own.ColumnNamed(from.Name).Default != nil:
			case d == nil:
				p.copyDefault(translation{parent, r}, from)
			case d.Expr != from.Default.Expr:
				panic(pgerror.New(pgerror.InvalidColumnDefinition, `column "%s" inherits conflicting default values`, from.Name).
					WithHint("To resolve the conflict, specify a default explicitly."))
			}
		}
		for _, k := range parent.Constraints {
			p.handDown(parent, k, r)
		}
	}
}

// handDown gives an heir, and those beneath it, a constraint that is heritable, unless they have it.
func (p *planner) handDown(parent *catalog.Relation, k *catalog.Constraint, heir *catalog.Relation) {
	if !k.Heritable() {
		return
	}
	heir = current(p, heir)
	if same := heir.ConstraintNamed(k.Name); same != nil {
		checkSameCheck(heir, same, k, pgerror.DuplicateObject)
		return
	}
	c := p.copyConstraint(translation{parent, heir}, k)
	c.Inherited, c.NotValid = true, c.NotValid && p.base.Relation(heir.OID) != nil
	heir = p.putConstraint(heir, c)
	for _, next := range p.cat.Heirs(heir) {
		p.handDown(heir, c, next)
	}
}

// checkSameCheck fails unless an heir's own constraint can stand for one of its parent's.
func checkSameCheck(heir *catalog.Relation, own, inherited *catalog.Constraint, differs pgerror.Code) {
	if own.Expr != inherited.Expr {
		fail(differs, `table "%s" has a different definition for constraint "%s"`, heir.Name, own.Name)
	}
	if own.NoInherit || own.NotValid && !inherited.NotValid {
		fail(pgerror.InvalidObjectDefinition, `constraint "%s" conflicts with non-inherited or NOT VALID constraint on relation "%s"`, own.Name, heir.Name)
	}
}

// checkFits fails unless an existing table has the columns that a parent asks of a child.
func checkFits(parent, child *catalog.Relation) {
	for _, want := range parent.LiveColumns() {
		switch col := child.ColumnNamed(want.Name); {
		case col == nil:
			fail(pgerror.DatatypeMismatch, `child table is missing column "%s"`, want.Name)
		case !col.Type.Is(want.Type) || col.Type.Mod != want.Type.Mod:
			fail(pgerror.DatatypeMismatch, `child table "%s" has different type for column "%s"`, child.Name, col.Name)
		case col.Type.Collation != want.Type.Collation:
			fail(pgerror.CollationMismatch, `child table "%s" has different collation for column "%s"`, child.Name, col.Name)
		case want.NotNull && !col.NotNull:
			fail(pgerror.DatatypeMismatch, `column "%s" in child table must be marked NOT NULL`, col.Name)
		case want.Generated && (!col.Generated || col.Default.Expr != want.Default.Expr),
			col.Generated && !want.Generated && parent.Kind == catalog.PartitionedTable:
			fail(pgerror.DatatypeMismatch, `column "%s" in child table must be generated as it is in the parent`, col.Name)
		}
	}
}

func (a alteration) inherit() {
	if a.r.OfType != 0 || a.r.Parent != 0 || a.r.Kind == catalog.PartitionedTable {
		fail(pgerror.WrongObjectType, "cannot change inheritance of a typed table, a partition or a partitioned table")
	}
	parent := a.parentNamed(a.r, a.Def.GetRangeVar())
	if parent.OID == a.r.OID || a.cat.Descends(parent, a.r.OID) {
		fail(pgerror.DuplicateTable, "circular inheritance not allowed")
	}
	for _, t := range a.r.Triggers {
		if t.ForEachRow && t.OldTable+t.NewTable != "" {
			fail(pgerror.FeatureNotSupported, `trigger "%s" prevents table "%s" from becoming an inheritance child`, t.Name, a.r.Name)
		}
	}
	checkFits(parent, a.r)
	for _, k := range parent.Constraints {
		if own := a.r.ConstraintNamed(k.Name); k.Heritable() && own == nil {
			fail(pgerror.DatatypeMismatch, `child table is missing constraint "%s"`, k.Name)
		} else if k.Heritable() {
			checkSameCheck(a.r, own, k, pgerror.DatatypeMismatch)
		}
	}
	edit(a.planner, a.r, func(r *catalog.Relation) { r.Inherits = append(slices.Clip(r.Inherits), parent.OID) })
}

func (a alteration) disinherit() {
	if a.r.Parent != 0 {
		fail(pgerror.WrongObjectType, "cannot change inheritance of a partition")
	}
	parent := a.relation(a.Def.GetRangeVar())
	if !slices.Contains(a.r.Inherits, parent.OID) {
		fail(pgerror.UndefinedTable, `relation "%s" is not a parent of relation "%s"`, parent.Name, a.r.Name)
	}
	a.lock(parent, kv.AccessShare)
	a.keepOrphans(edit(a.planner, a.r, func(r *catalog.Relation) {
		r.Inherits = slices.DeleteFunc(slices.Clone(r.Inherits), func(oid catalog.OID) bool { return oid == parent.OID })
	}))
}

// keepOrphans makes an heir's own the columns and checks that no parent has any longer.
func (p *planner) keepOrphans(heir *catalog.Relation) {
	edit(p, heir, func(r *catalog.Relation) {
		for _, col := range r.LiveColumns() {
			col.Inherited = col.Inherited && p.cat.ColumnSources(r, col.Name) > 0
		}
		for _, k := range r.Constraints {
			k.Inherited = k.Inherited && p.cat.CheckSources(r, k.Name) > 0
		}
	})
}

// receivers returns r and the tables beneath it that lack a new column of its. The others must have the same.
func (p *planner) receivers(r *catalog.Relation, c *columnSpec) []*catalog.Relation {
	list := []*catalog.Relation{r}
	for i := 0; i < len(list); i++ {
		for _, child := range p.cat.Children(list[i]) {
			if col := child.ColumnNamed(c.name); col != nil {
				checkMerges(col, c.typ)
				p.notice(`merging definition of column "%s" for child "%s"`, c.name, child.Name)
			} else if !slices.Contains(list, child) {
				list = append(list, child)
			}
		}
	}
	return list
}

// losers returns r and the tables beneath it that lose a column or a check when r
// does: its partitions, and the heirs that have it from no one else.
func (p *planner) losers(r *catalog.Relation, inherited func(*catalog.Relation) bool, sources func(*catalog.Relation) int) []*catalog.Relation {
	list, lost := []*catalog.Relation{r}, map[catalog.OID]int{}
	for i := 0; i < len(list); i++ {
		for _, child := range p.cat.Children(list[i]) {
			if lost[child.OID]++; child.Parent != 0 || inherited(child) && lost[child.OID] == sources(child) {
				list = append(list, child)
			}
		}
	}
	return list
}

// checkSoleSource refuses to rename or retype what a table of the family has from outside it too.
func (p *planner) checkSoleSource(family []*catalog.Relation, verb, what, name string, has func(parent *catalog.Relation) bool) {
	for _, r := range family {
		for _, parent := range p.cat.Parents(r) {
			if has(parent) && !slices.ContainsFunc(family, func(member *catalog.Relation) bool { return member.OID == parent.OID }) {
				fail(pgerror.InvalidTableDefinition, `cannot %s inherited %s "%s" of relation "%s"`, verb, what, name, r.Name)
			}
		}
	}
}

// sharingColumn returns the tables that a change to the name or the type of a column must reach.
func (a alteration) sharingColumn(verb, name string) []*catalog.Relation {
	family := a.family()
	column(a.r, name)
	a.checkSoleSource(family, verb, "column", name, func(parent *catalog.Relation) bool { return parent.ColumnNamed(name) != nil })
	return family
}

// checksOfFamily returns a check with those that stand for it in the tables beneath its own.
func (p *planner) checksOfFamily(r *catalog.Relation, k *catalog.Constraint) (checks []*catalog.Constraint) {
	if !k.Heritable() {
		return withCopies(p, k)
	}
	for _, member := range p.cat.Family(r) {
		if own := member.ConstraintNamed(k.Name); own != nil {
			checks = append(checks, own)
		}
	}
	return checks
}

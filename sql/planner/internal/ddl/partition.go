package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

var strategies = map[pg.PartitionStrategy]catalog.Strategy{
	pg.PartitionStrategy_PARTITION_STRATEGY_LIST:  catalog.ByList,
	pg.PartitionStrategy_PARTITION_STRATEGY_RANGE: catalog.ByRange,
	pg.PartitionStrategy_PARTITION_STRATEGY_HASH:  catalog.ByHash,
}

func (p *planner) partitionBy(r *catalog.Relation, spec *pg.PartitionSpec) {
	r = current(p, r)
	partitioning := &catalog.PartitionKey{Strategy: strategies[spec.Strategy]}
	if len(spec.PartParams) > maxKeyColumns {
		fail(pgerror.TooManyColumns, "cannot partition using more than %d columns", maxKeyColumns)
	}
	if partitioning.Strategy == catalog.ByList && len(spec.PartParams) > 1 {
		fail(pgerror.InvalidObjectDefinition, `cannot use "list" partition strategy with more than one column`)
	}
	method := "btree"
	if partitioning.Strategy == catalog.ByHash {
		method = "hash"
	}
	var uses []catalog.Address
	for _, n := range spec.PartParams {
		elem := n.GetPartitionElem()
		node := elem.Expr
		if elem.Name != "" {
			if slices.Contains(systemColumns, elem.Name) {
				fail(pgerror.InvalidObjectDefinition, `cannot use system column "%s" in partition key`, elem.Name)
			} else if r.ColumnNamed(elem.Name) == nil {
				fail(pgerror.UndefinedColumn, `column "%s" named in partition key does not exist`, elem.Name)
			}
			node = pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(elem.Name)}, elem.Location)
		}
		x := p.tableExpr(r, node, bind.PartitionKey)
		checkPartitionExpr(r, x)
		key := p.expressionKey(x.Expr)
		key.Type = must(p.binder().Collated(key.Type, elem.Collation))
		key.OpClass = p.operatorClass(method, key.Type, elem.Opclass)
		partitioning.Keys, uses = append(partitioning.Keys, key), append(uses, x.uses...)
	}
	edit(p, r, func(r *catalog.Relation) { r.PartitionKey, r.Uses = partitioning, distinct(uses) })
}

func checkPartitionExpr(r *catalog.Relation, x tableExpr) {
	switch {
	case x.Type.Kind == types.KindPseudo:
		fail(pgerror.InvalidTableDefinition, "partition key column has pseudo-type %s", x.Type)
	case x.systemColumn:
		fail(pgerror.InvalidObjectDefinition, "partition key expressions cannot contain system column references")
	case slices.ContainsFunc(x.columns, func(id int) bool { return r.Column(id).Generated }):
		fail(pgerror.InvalidObjectDefinition, "cannot use generated column in partition key")
	case x.Volatility() != fn.IsImmutable:
		fail(pgerror.InvalidObjectDefinition, "functions in partition key expression must be marked IMMUTABLE")
	case x.wholeRow:
		panic(pgerror.Unsupported("a whole-row reference in a partition key"))
	case len(x.columns) == 0:
		fail(pgerror.InvalidObjectDefinition, "cannot use constant expression as partition key")
	}
}

func inPartitionKey(r *catalog.Relation, column int) bool {
	return r.PartitionKey != nil && slices.Contains(r.Uses, catalog.Address{OID: r.OID, Column: column})
}

// parentOfNew returns the table that r is created a partition of, and gives r its columns.
func (p *planner) parentOfNew(r *catalog.Relation, name *pg.RangeVar) *catalog.Relation {
	parent := p.relation(name)
	if !parent.IsTable() {
		fail(pgerror.WrongObjectType, `inherited relation "%s" is not a table or foreign table`, parent.Name)
	}
	p.mustOwn(parent)
	p.lockIdle(parent, kv.AccessExclusive)
	checkSamePersistence(parent, r)
	if parent.PartitionKey == nil {
		fail(pgerror.InvalidObjectDefinition, `"%s" is not partitioned`, parent.Name)
	}
	for _, from := range parent.LiveColumns() {
		col := appendColumn(r, from.Name, from.Type)
		col.NotNull, col.Generated, col.StorageMode = from.NotNull, from.Generated, from.StorageMode
	}
	return parent
}

func checkSamePersistence(parent, child *catalog.Relation) {
	if catalog.IsTemporary(parent) != catalog.IsTemporary(child) {
		fail(pgerror.WrongObjectType, `cannot mix temporary and permanent relations in the partitions of "%s"`, parent.Name)
	}
}

// attach makes child a partition. If it existed before, it must already have its parent's checks.
func (p *planner) attach(parent, child *catalog.Relation, bound *catalog.PartitionBound, existed bool) {
	for _, sibling := range p.cat.Partitions(parent) {
		if sibling.Bound.Default {
			p.reroute(sibling)
		}
	}
	child = edit(p, child, func(r *catalog.Relation) { r.Parent, r.Bound = parent.OID, bound })
	p.reroute(child)
	for _, k := range parent.Constraints {
		if k.Kind == catalog.Check {
			p.inheritConstraint(parent, k, child, existed)
		}
	}
	for _, x := range parent.Indexes {
		p.inheritIndex(parent, x, child)
	}
	for _, k := range parent.Constraints {
		if k.Kind == catalog.ForeignKey {
			p.lock(p.cat.Relation(k.References.Table), kv.ShareRowExclusive)
			p.inheritConstraint(parent, k, child, existed)
		}
	}
	for _, t := range parent.Triggers {
		p.inheritTrigger(parent, t, child, false)
	}
}

func (p *planner) reroute(r *catalog.Relation) {
	p.lockFamily(r, kv.AccessExclusive)
	for _, leaf := range p.cat.Leaves(r) {
		p.workOn(leaf).reroute = true
	}
}

// inheritConstraint links a partition's equal check or foreign key to k, or else gives it a copy.
func (p *planner) inheritConstraint(parent *catalog.Relation, k *catalog.Constraint, child *catalog.Relation, attaching bool) {
	child = current(p, child)
	c := p.copyConstraint(translation{parent, child}, k)
	c.Parent = k.OID
	same := child.ConstraintNamed(k.Name)
	if k.Kind == catalog.ForeignKey {
		if same != nil {
			c.Name = p.foreignKeyName(child, c)
		}
		same = nil
		if i := slices.IndexFunc(child.Constraints, func(other *catalog.Constraint) bool { return sameForeignKey(c, other) }); i >= 0 {
			same = child.Constraints[i]
		}
	}
	switch {
	case attaching && same == nil && k.Kind == catalog.Check:
		fail(pgerror.DatatypeMismatch, `child table is missing constraint "%s"`, k.Name)
	case attaching && same != nil && same.Expr != k.Expr:
		fail(pgerror.DatatypeMismatch, `child table "%s" has different definition for check constraint "%s"`, child.Name, k.Name)
	case same == nil || same.Expr != k.Expr:
		c.NotValid = c.NotValid && p.base.Relation(child.OID) != nil
		child = p.putConstraint(child, c)
		for _, grandchild := range p.cat.Partitions(child) {
			p.inheritConstraint(child, c, grandchild, false)
		}
	case same.NoInherit || same.NotValid && !k.NotValid:
		fail(pgerror.InvalidObjectDefinition, `constraint "%s" conflicts with non-inherited or NOT VALID constraint on relation "%s"`, k.Name, child.Name)
	default:
		editObject(p, same, func(same *catalog.Constraint) { same.Parent = k.OID })
	}
}

func sameForeignKey(a, b *catalog.Constraint) bool {
	r, s := a.References, b.References
	return s != nil && b.Parent == 0 && !b.NotValid && slices.Equal(a.Columns, b.Columns) &&
		a.Deferrable == b.Deferrable && a.InitiallyDeferred == b.InitiallyDeferred &&
		r.Table == s.Table && slices.Equal(r.Columns, s.Columns) && slices.Equal(r.DeleteColumns, s.DeleteColumns) &&
		r.MatchFull == s.MatchFull && r.OnUpdate == s.OnUpdate && r.OnDelete == s.OnDelete
}

// inheritIndex links a partition's equal index to x, or else gives it a copy.
func (p *planner) inheritIndex(parent *catalog.Relation, x *catalog.Index, child *catalog.Relation) {
	child = current(p, child)
	c, k := p.copyIndex(translation{parent, child}, x)
	for _, other := range child.Indexes {
		if other.Parent == 0 && !other.Invalid && sameIndex(c, other) && (k == nil || child.ConstraintOf(other.OID) != nil) {
			p.linkIndex(parent, x, child, other)
			return
		}
	}
	p.addIndex(child, c, k, true)
	p.linkIndex(parent, x, child, c)
}

func sameIndex(a, b *catalog.Index) bool {
	return a.Method == b.Method && a.Unique == b.Unique && a.NullsNotDistinct == b.NullsNotDistinct &&
		a.Deferrable == b.Deferrable && slices.Equal(a.Exclusion, b.Exclusion) && a.Predicate == b.Predicate && slices.Equal(a.Include, b.Include) &&
		slices.EqualFunc(a.Keys, b.Keys, func(k, l catalog.Key) bool {
			return k.Column == l.Column && k.Expr == l.Expr && k.OpClass == l.OpClass && k.Type.Collation == l.Type.Collation
		})
}

func (p *planner) linkIndex(parent *catalog.Relation, x *catalog.Index, child *catalog.Relation, own *catalog.Index) {
	edit(p, child, func(r *catalog.Relation) {
		r.Index(own.OID).Parent = x.OID
		if k := parent.ConstraintOf(x.OID); k != nil {
			r.ConstraintOf(own.OID).Parent = k.OID
		}
	})
}

func (p *planner) attachIndex(x *catalog.Index, name *pg.RangeVar) {
	own := p.alterable(name, pg.ObjectType_OBJECT_INDEX, false).(*catalog.Index)
	parent, child := p.cat.Relation(x.Table), p.cat.Relation(own.Table)
	refuse := func(code pgerror.Code, detail string) {
		panic(pgerror.New(code, `cannot attach index "%s" as a partition of index "%s"`, own.Name, x.Name).WithDetail("%s", detail))
	}
	attachedTo := func(x *catalog.Index) func(*catalog.Index) bool {
		return func(other *catalog.Index) bool { return other.Parent == x.OID }
	}
	switch {
	case parent.Kind != catalog.PartitionedTable:
		fail(pgerror.InvalidObjectDefinition, `index "%s" is not partitioned`, x.Name)
	case own.Parent == x.OID:
		return
	case slices.ContainsFunc(child.Indexes, attachedTo(x)):
		refuse(pgerror.ObjectNotInPrerequisiteState, "Another index is already attached for the partition.")
	case own.Parent != 0:
		refuse(pgerror.ObjectNotInPrerequisiteState, "The index is already attached to another index.")
	case child.Parent != parent.OID:
		refuse(pgerror.ObjectNotInPrerequisiteState, "The index is not on a partition of the table.")
	}
	p.lock(parent, kv.AccessShare)
	p.lock(child, kv.AccessShare)
	if c, k := p.copyIndex(translation{parent, child}, x); !sameIndex(c, own) {
		refuse(pgerror.InvalidObjectDefinition, "The index definitions do not match.")
	} else if k != nil && child.ConstraintOf(own.OID) == nil {
		refuse(pgerror.InvalidObjectDefinition, "The partition's index belongs to no constraint.")
	}
	p.linkIndex(parent, x, child, own)
	for ; x != nil && x.Invalid; x = p.cat.Index(x.Parent) {
		for _, partition := range p.cat.Partitions(p.cat.Relation(x.Table)) {
			if i := slices.IndexFunc(partition.Indexes, attachedTo(x)); i < 0 || partition.Indexes[i].Invalid {
				return
			}
		}
		editObject(p, x, func(x *catalog.Index) { x.Invalid = false })
	}
}

func mustBePartitioned(r *catalog.Relation) {
	if r.PartitionKey == nil {
		fail(pgerror.InvalidObjectDefinition, `table "%s" is not partitioned`, r.Name)
	}
}

func (p *planner) attachPartition(parent *catalog.Relation, cmd *pg.PartitionCmd) {
	mustBePartitioned(parent)
	child := p.relation(cmd.Name)
	if !child.IsTable() {
		fail(pgerror.WrongObjectType, `ALTER action ATTACH PARTITION cannot be performed on relation "%s"`, child.Name)
	}
	p.mustOwn(child)
	p.lockFamily(child, kv.AccessExclusive)
	if child.OfType != 0 {
		fail(pgerror.WrongObjectType, "cannot attach a typed table as partition")
	}
	if child.Parent != 0 {
		fail(pgerror.WrongObjectType, `"%s" is already a partition`, child.Name)
	}
	if len(child.Inherits)+len(p.cat.Heirs(child)) > 0 {
		fail(pgerror.WrongObjectType, "cannot attach an inheritance child or parent as partition")
	}
	if parent.OID == child.OID || p.cat.Descends(parent, child.OID) {
		fail(pgerror.DuplicateTable, "circular inheritance not allowed")
	}
	checkSamePersistence(parent, child)
	for _, col := range child.LiveColumns() {
		if parent.ColumnNamed(col.Name) == nil {
			fail(pgerror.DatatypeMismatch, `table "%s" contains column "%s" not found in parent "%s"`, child.Name, col.Name, parent.Name)
		}
	}
	bound := p.partitionBound(parent, child, cmd.Bound)
	checkFits(parent, child)
	p.attach(parent, child, bound, true)
}

func (p *planner) detachPartition(parent *catalog.Relation, cmd *pg.PartitionCmd) {
	mustBePartitioned(parent)
	if cmd.Concurrent {
		p.outsideBlock("ALTER TABLE ... DETACH CONCURRENTLY")
	}
	child := p.relation(cmd.Name)
	if child.Parent != parent.OID {
		fail(pgerror.UndefinedTable, `relation "%s" is not a partition of relation "%s"`, child.Name, parent.Name)
	}
	if cmd.Concurrent && slices.ContainsFunc(p.cat.Partitions(parent), func(r *catalog.Relation) bool { return r.Bound.Default }) {
		fail(pgerror.ObjectNotInPrerequisiteState, "cannot detach partitions concurrently when a default partition exists")
	}
	p.lockFamily(child, kv.AccessExclusive)
	var cloned []catalog.Address
	for _, t := range child.Triggers {
		if t.Parent != 0 {
			cloned = append(cloned, catalog.Address{OID: t.OID})
		}
	}
	p.dropQuietly(cloned)
	edit(p, child, standAlone)
	for _, referrer := range p.cat.Referrers(current(p, parent)) {
		p.recheck(referrer.Constraint)
	}
}

// standAlone cuts the links of a table to its parents.
func standAlone(r *catalog.Relation) {
	r.Parent, r.Bound, r.Inherits = 0, nil, nil
	for _, col := range r.Columns {
		col.Inherited = false
	}
	for _, x := range r.Indexes {
		x.Parent = 0
	}
	for _, k := range r.Constraints {
		k.Parent, k.Inherited = 0, false
	}
	r.Triggers = slices.DeleteFunc(r.Triggers, func(t *catalog.Trigger) bool { return t.Parent != 0 })
}

// recheck has a constraint and its copies verified again.
func (p *planner) recheck(k *catalog.Constraint) {
	for _, k := range withCopies(p, k) {
		r := p.cat.RootOf(k.OID).(*catalog.Relation)
		p.lock(r, kv.Share)
		w := p.workOn(r)
		w.recheck = append(w.recheck, k.OID)
	}
}

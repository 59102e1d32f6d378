package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// pass orders the actions of one ALTER TABLE, whatever order they were written in.
type pass int

const (
	passDrop pass = iota
	passType
	passAddColumn
	passColumn
	passKey
	passConstraint
	passOther
)

// alteration is one action of an ALTER TABLE, on the newest version of its relation.
type alteration struct {
	*planner
	*pg.AlterTableCmd
	r       *catalog.Relation
	recurse bool
}

// action describes a kind of alteration.
type action struct {
	pass pass
	lock kv.LockMode
	// kinds has the catalog.RelationKind of each relation that it applies to.
	kinds string
	run   func(alteration)
}

const (
	onTables   = "rp"
	onStored   = "rpm"
	onColumns  = "rpc"
	onDefaults = "rpv"
)

var actions = map[pg.AlterTableType]action{
	pg.AlterTableType_AT_AddColumn:       {passAddColumn, kv.AccessExclusive, onColumns, alteration.addColumn},
	pg.AlterTableType_AT_DropColumn:      {passDrop, kv.AccessExclusive, onColumns, alteration.dropColumn},
	pg.AlterTableType_AT_AlterColumnType: {passType, kv.AccessExclusive, onColumns, alteration.retype},
	pg.AlterTableType_AT_ColumnDefault:   {passConstraint, kv.AccessExclusive, onDefaults, alteration.columnDefault},
	pg.AlterTableType_AT_DropNotNull:     {passDrop, kv.AccessExclusive, onTables, alteration.dropNotNull},
	pg.AlterTableType_AT_SetNotNull:      {passColumn, kv.AccessExclusive, onTables, func(a alteration) { a.setNotNull(a.r, a.Name, a.recurse) }},
	pg.AlterTableType_AT_DropExpression:  {passDrop, kv.AccessExclusive, onTables, alteration.dropExpression},
	pg.AlterTableType_AT_AddIdentity:     {passConstraint, kv.AccessExclusive, onTables, alteration.makeIdentity},
	pg.AlterTableType_AT_SetIdentity:     {passOther, kv.AccessExclusive, onTables, alteration.setIdentity},
	pg.AlterTableType_AT_DropIdentity:    {passDrop, kv.AccessExclusive, onTables, alteration.dropIdentity},
	pg.AlterTableType_AT_SetStatistics:   {passOther, kv.ShareUpdateExclusive, onStored, alteration.setStatistics},
	pg.AlterTableType_AT_SetOptions:      {passOther, kv.ShareUpdateExclusive, onStored, alteration.columnParameters},
	pg.AlterTableType_AT_ResetOptions:    {passOther, kv.ShareUpdateExclusive, onStored, alteration.columnParameters},
	pg.AlterTableType_AT_SetStorage:      {passOther, kv.AccessExclusive, onStored, alteration.setStorage},
	pg.AlterTableType_AT_SetCompression: {passOther, kv.AccessExclusive, onStored, func(a alteration) {
		checkCompression(column(a.r, a.Name).Type, a.Def.GetString_().GetSval())
	}},

	pg.AlterTableType_AT_AddConstraint: {passConstraint, kv.AccessExclusive, onTables, func(a alteration) {
		a.addConstraint(a.r, a.Def.GetConstraint(), a.recurse)
	}},
	pg.AlterTableType_AT_AlterConstraint:    {passOther, kv.AccessExclusive, onTables, func(a alteration) { a.alterConstraint(a.r, a.Def.GetConstraint()) }},
	pg.AlterTableType_AT_ValidateConstraint: {passOther, kv.ShareUpdateExclusive, onTables, func(a alteration) { a.validateConstraint(a.r, a.Name, a.recurse) }},
	pg.AlterTableType_AT_DropConstraint:     {passDrop, kv.AccessExclusive, onTables, alteration.dropConstraint},

	pg.AlterTableType_AT_AttachPartition: {passOther, kv.ShareUpdateExclusive, onTables, func(a alteration) { a.attachPartition(a.r, a.Def.GetPartitionCmd()) }},
	pg.AlterTableType_AT_DetachPartition: {passOther, kv.AccessExclusive, onTables, func(a alteration) { a.detachPartition(a.r, a.Def.GetPartitionCmd()) }},

	pg.AlterTableType_AT_EnableTrig:        enabling(catalog.FireOnOrigin),
	pg.AlterTableType_AT_EnableTrigAll:     enabling(catalog.FireOnOrigin),
	pg.AlterTableType_AT_EnableTrigUser:    enabling(catalog.FireOnOrigin),
	pg.AlterTableType_AT_EnableAlwaysTrig:  enabling(catalog.FireAlways),
	pg.AlterTableType_AT_EnableReplicaTrig: enabling(catalog.FireOnReplica),
	pg.AlterTableType_AT_DisableTrig:       enabling(catalog.FireNever),
	pg.AlterTableType_AT_DisableTrigAll:    enabling(catalog.FireNever),
	pg.AlterTableType_AT_DisableTrigUser:   enabling(catalog.FireNever),

	pg.AlterTableType_AT_ChangeOwner:     {passOther, kv.AccessExclusive, "rpmvSc", func(a alteration) { a.changeOwner(a.r, a.role(a.Newowner)) }},
	pg.AlterTableType_AT_SetRelOptions:   {passOther, kv.ShareUpdateExclusive, "rpmv", alteration.parameters},
	pg.AlterTableType_AT_ResetRelOptions: {passOther, kv.ShareUpdateExclusive, "rpmv", alteration.parameters},
	pg.AlterTableType_AT_ClusterOn:       {passOther, kv.ShareUpdateExclusive, "rm", func(a alteration) { a.clusterOn(a.r, a.Name) }},
	pg.AlterTableType_AT_DropCluster:     {passOther, kv.ShareUpdateExclusive, "rm", func(a alteration) { a.clusterOn(a.r, "") }},
	pg.AlterTableType_AT_SetLogged:       {passOther, kv.AccessExclusive, "rpS", func(a alteration) { a.setPersistence(catalog.Permanent) }},
	pg.AlterTableType_AT_SetUnLogged:     {passOther, kv.AccessExclusive, "rpS", func(a alteration) { a.setPersistence(catalog.Unlogged) }},
	pg.AlterTableType_AT_ReplicaIdentity: {passOther, kv.AccessExclusive, onStored, alteration.replicaIdentity},
	pg.AlterTableType_AT_SetTableSpace:   {passOther, kv.AccessExclusive, onStored, func(a alteration) { checkTablespace(a.Name) }},
	pg.AlterTableType_AT_SetAccessMethod: {passOther, kv.AccessExclusive, "rm", func(a alteration) { checkTableMethod(a.Name) }},
	pg.AlterTableType_AT_AddOf:           {passOther, kv.AccessExclusive, onTables, alteration.makeTyped},
	pg.AlterTableType_AT_DropOf:          {passOther, kv.AccessExclusive, onTables, alteration.makeUntyped},

	pg.AlterTableType_AT_AddInherit:  {passOther, kv.AccessExclusive, onTables, alteration.inherit},
	pg.AlterTableType_AT_DropInherit: {passOther, kv.AccessExclusive, onTables, alteration.disinherit},

	pg.AlterTableType_AT_EnableRowSecurity:  rowSecurity(func(r *catalog.Relation) { r.RowSecurity = true }),
	pg.AlterTableType_AT_DisableRowSecurity: rowSecurity(func(r *catalog.Relation) { r.RowSecurity = false }),
	pg.AlterTableType_AT_ForceRowSecurity:   rowSecurity(func(r *catalog.Relation) { r.ForceRowSecurity = true }),
	pg.AlterTableType_AT_NoForceRowSecurity: rowSecurity(func(r *catalog.Relation) { r.ForceRowSecurity = false }),

	// This asks for what always holds.
	pg.AlterTableType_AT_DropOids: {passDrop, kv.AccessExclusive, onTables, func(alteration) {}},
}

func enabling(firing catalog.Firing) action {
	return action{passOther, kv.ShareRowExclusive, onTables, func(a alteration) { a.enableTriggers(firing) }}
}

func actionOf(cmd *pg.AlterTableCmd) action {
	a, ok := actions[cmd.Subtype]
	if !ok {
		panic(pgerror.Unsupported("the ALTER TABLE action %s", strings.TrimPrefix(cmd.Subtype.String(), "AT_")))
	}
	switch kind := cmd.Def.GetConstraint().GetContype(); {
	case cmd.Subtype == pg.AlterTableType_AT_ColumnDefault && cmd.Def == nil:
		a.pass = passDrop
	case cmd.Subtype != pg.AlterTableType_AT_AddConstraint:
	case kind == pg.ConstrType_CONSTR_FOREIGN:
		a.lock = kv.ShareRowExclusive
	case kind != pg.ConstrType_CONSTR_CHECK:
		a.pass = passKey
	}
	return a
}

func (p *planner) alterTable(s *pg.AlterTableStmt) {
	o := p.alterable(s.Relation, s.Objtype, s.MissingOk)
	r, _ := o.(*catalog.Relation)
	var passes [passOther + 1][]*pg.AlterTableCmd
	for _, n := range s.Cmds {
		cmd := n.GetAlterTableCmd()
		if x, ok := o.(*catalog.Index); ok {
			p.alterIndex(current(p, x), cmd)
		} else if r != nil {
			a := actionOf(cmd)
			if !strings.Contains(a.kinds, string(r.Kind)) {
				panic(pgerror.New(pgerror.WrongObjectType, `the ALTER action cannot be performed on relation "%s"`, r.Name).
					WithDetail("This operation is not supported for a %s.", r.Kind))
			}
			p.lockFamily(r, a.lock)
			passes[a.pass] = append(passes[a.pass], cmd)
		}
	}
	recurse := s.Relation.Inh || s.Objtype == pg.ObjectType_OBJECT_TYPE
	for now := range passes {
		changed := []*catalog.Relation{r}
		for _, cmd := range passes[now] {
			if changed = changed[:1]; actions[cmd.Subtype].kinds == onColumns {
				changed = p.sharingColumns(r, cmd.Behavior)
			}
			for _, target := range changed {
				actions[cmd.Subtype].run(alteration{p, cmd, current(p, target), recurse})
			}
			// The constraints of a new column wait for the other new columns.
			if cmd.Subtype == pg.AlterTableType_AT_AddColumn {
				for _, k := range slices.Concat(orderedConstraints(r, p.columnConstraints)) {
					later := &pg.AlterTableCmd{Subtype: pg.AlterTableType_AT_AddConstraint, Def: &pg.Node{Node: &pg.Node_Constraint{Constraint: k}}}
					passes[actionOf(later).pass] = append(passes[actionOf(later).pass], later)
				}
				p.columnConstraints = nil
			}
		}
		if pass(now) == passType && len(passes[now]) > 0 {
			for _, target := range changed {
				p.followTypes(target)
			}
		}
	}
}

func (p *planner) alterIndex(x *catalog.Index, cmd *pg.AlterTableCmd) {
	p.lock(p.cat.Relation(x.Table), kv.ShareUpdateExclusive)
	switch items := cmd.Def.GetList().GetItems(); cmd.Subtype {
	case pg.AlterTableType_AT_AttachPartition:
		p.attachIndex(x, cmd.Def.GetPartitionCmd().Name)
	case pg.AlterTableType_AT_SetRelOptions:
		editObject(p, x, func(x *catalog.Index) { x.Options = setParameters(x.Options, items, indexParameters[x.Method]) })
	case pg.AlterTableType_AT_ResetRelOptions:
		editObject(p, x, func(x *catalog.Index) { x.Options = resetParameters(x.Options, items) })
	case pg.AlterTableType_AT_SetTableSpace:
		checkTablespace(cmd.Name)
	case pg.AlterTableType_AT_ChangeOwner:
		if p.role(cmd.Newowner).OID != x.Owner {
			p.report("WARNING", pgerror.WrongObjectType, `cannot change owner of index "%s"`, x.Name)
		}
	case pg.AlterTableType_AT_SetStatistics:
		p.setIndexStatistics(x, cmd)
	default:
		panic(pgerror.New(pgerror.WrongObjectType, `the ALTER action cannot be performed on relation "%s"`, x.Name).
			WithDetail("This operation is not supported for indexes."))
	}
}

// targets returns the relation, and unless ONLY was written the tables beneath it.
func (a alteration) targets() []*catalog.Relation {
	if a.recurse {
		return a.cat.Family(a.r)
	}
	return []*catalog.Relation{a.r}
}

// family returns the relation and the tables beneath it, for a change that they must all share.
func (a alteration) family() []*catalog.Relation {
	family := a.cat.Family(a.r)
	if !a.recurse && len(family) > 1 {
		panic(pgerror.New(pgerror.InvalidTableDefinition, "the change must be applied to child tables too").WithHint("Do not specify the ONLY keyword."))
	}
	return family
}

// bound returns the tables that a loosening reaches: an heir may keep what its parent lets go, but a partition may not.
func (a alteration) bound() []*catalog.Relation {
	if a.r.Kind == catalog.PartitionedTable {
		return a.family()
	}
	return a.targets()
}

func (a alteration) parameters() {
	r := edit(a.planner, a.r, func(r *catalog.Relation) {
		if items := a.Def.GetList().GetItems(); a.Subtype == pg.AlterTableType_AT_SetRelOptions {
			r.Options = setParameters(r.Options, items, parametersOf(r))
		} else {
			r.Options = resetParameters(r.Options, items)
		}
	})
	if r.Kind == catalog.View {
		a.lock(r, kv.AccessExclusive)
		checkCheckOption(r, must(a.binder().View(r)))
	}
}

func (a alteration) setPersistence(to catalog.Persistence) {
	if a.r.Persistence == catalog.Temporary {
		fail(pgerror.InvalidTableDefinition, `cannot change logged status of table "%s" because it is temporary`, a.r.Name)
	}
	for _, k := range a.r.Constraints {
		if ref := k.References; ref != nil && to == catalog.Permanent && ref.Table != a.r.OID && a.cat.Relation(ref.Table).Persistence != to {
			fail(pgerror.InvalidTableDefinition, `could not change table "%s" to logged because it references an unlogged table`, a.r.Name)
		}
	}
	for _, referrer := range a.cat.Referrers(a.r) {
		if other := referrer.Table; to == catalog.Unlogged && other.OID != a.r.OID && other.Persistence != to {
			fail(pgerror.InvalidTableDefinition, `could not change table "%s" to unlogged because it is referenced by logged table "%s"`, a.r.Name, other.Name)
		}
	}
	for _, r := range append(a.cat.OwnedSequences(catalog.Address{OID: a.r.OID}), a.r) {
		edit(a.planner, r, func(r *catalog.Relation) { r.Persistence = to })
	}
}

func (a alteration) replicaIdentity() {
	s := a.Def.GetReplicaIdentityStmt()
	if s.Name != "" {
		switch x := a.indexOf(a.r, s.Name); {
		case !x.Unique:
			fail(pgerror.WrongObjectType, `cannot use non-unique index "%s" as replica identity`, x.Name)
		case x.Deferrable || x.Predicate != "" || slices.Contains(x.KeyColumns(), 0):
			fail(pgerror.FeatureNotSupported, `cannot use deferrable, partial or expression index "%s" as replica identity`, x.Name)
		case slices.ContainsFunc(x.KeyColumns(), func(id int) bool { return !a.r.Column(id).NotNull }):
			fail(pgerror.WrongObjectType, `index "%s" cannot be used as replica identity because a column is nullable`, x.Name)
		}
	}
	edit(a.planner, a.r, func(r *catalog.Relation) {
		if r.ReplicaIdentity = s.IdentityType[0]; r.ReplicaIdentity == 'd' {
			r.ReplicaIdentity = 0
		}
		for _, x := range r.Indexes {
			x.ReplicaIdentity = x.Name == s.Name
		}
	})
}

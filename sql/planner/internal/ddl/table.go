package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

func (p *planner) createTable(s *pg.CreateStmt) {
	if len(s.InhRelations) > 0 && s.Partspec != nil && s.Partbound == nil {
		fail(pgerror.InvalidObjectDefinition, "cannot create partitioned table as inheritance child")
	}
	kind := catalog.Table
	if s.Partspec != nil {
		kind = catalog.PartitionedTable
	}
	r := p.newRelation(s.Relation, kind, s.IfNotExists)
	if r == nil {
		return
	}
	setTableOptions(r, s.Options, s.Oncommit, s.Tablespacename, s.AccessMethod)

	if s.OfTypename != nil {
		p.takeColumnsOf(r, s.OfTypename)
	}
	var parent *catalog.Relation
	if s.Partbound != nil {
		parent = p.parentOfNew(r, s.InhRelations[0].GetRangeVar())
	} else {
		p.takeInheritedColumns(r, s.InhRelations)
	}
	columns, constraints, likes := p.tableElements(r, parent, s.TableElts)
	p.put(r)

	if parent != nil {
		for _, col := range parent.LiveColumns() {
			p.copyDefault(translation{parent, r}, col)
		}
	}
	for _, c := range columns {
		p.defineValues(r, c)
	}
	for _, like := range likes {
		p.copyValues(like, r)
	}
	if r.Inherits != nil {
		p.takeInheritedRules(r)
	}
	if s.Partspec != nil {
		p.partitionBy(r, s.Partspec)
	}
	if parent != nil {
		p.attach(parent, r, p.partitionBound(parent, r, s.Partbound), false)
	}
	own, foreign := orderedConstraints(r, constraints)
	for _, k := range own {
		p.addConstraint(current(p, r), k, true)
	}
	for _, like := range likes {
		if p.copyConstraints(like, r); like.has(likeStatistics) {
			p.copyStatistics(like, r)
		}
	}
	for _, k := range foreign {
		p.addConstraint(current(p, r), k, true)
	}
}

func setTableOptions(r *catalog.Relation, parameters []*pg.Node, onCommit pg.OnCommitAction, tablespace, method string) {
	if onCommit > pg.OnCommitAction_ONCOMMIT_NOOP && r.Persistence != catalog.Temporary {
		fail(pgerror.InvalidTableDefinition, "ON COMMIT can only be used on temporary tables")
	}
	switch onCommit {
	case pg.OnCommitAction_ONCOMMIT_DELETE_ROWS:
		r.OnCommit = catalog.DeleteRows
	case pg.OnCommitAction_ONCOMMIT_DROP:
		r.OnCommit = catalog.DropOnCommit
	}
	checkTablespace(tablespace)
	checkTableMethod(method)
	r.Options = setParameters(nil, parameters, parametersOf(r))
}

// tableElements gives r its columns, and returns what must wait until it is in the catalog.
func (p *planner) tableElements(r, parent *catalog.Relation, elements []*pg.Node) (columns []*columnSpec, constraints []*pg.Constraint, likes []like) {
	for _, element := range elements {
		if k := element.GetConstraint(); k != nil {
			constraints = append(constraints, proto.CloneOf(k))
			continue
		}
		if clause := element.GetTableLikeClause(); clause != nil {
			likes = append(likes, p.copyColumns(clause, r))
			continue
		}
		c := p.columnSpec(element.GetColumnDef(), r.Name)
		if parent == nil && r.OfType == 0 {
			col := p.defineColumn(r, c.name, c.typ)
			if col.Generated && (c.generated != nil || c.defaultExpr != nil || c.identity != nil || c.serial) {
				fail(pgerror.InvalidColumnDefinition, `column "%s" inherits from generated column but specifies how to compute it`, c.name)
			}
			col.Dimensions, col.Generated = c.dimensions, col.Generated || c.generated != nil
		} else {
			checkGivenColumn(r, c, columns)
		}
		col := r.ColumnNamed(c.name)
		col.NotNull = col.NotNull || c.notNull
		columns, constraints = append(columns, c), append(constraints, c.constraints...)
	}
	for _, k := range constraints {
		if k.Indexname != "" {
			fail(pgerror.FeatureNotSupported, "cannot use an existing index in CREATE TABLE")
		}
		k.SkipValidation = false
	}
	return columns, constraints, likes
}

// checkGivenColumn checks the options of a column that comes from a parent or from a type.
func checkGivenColumn(r *catalog.Relation, c *columnSpec, earlier []*columnSpec) {
	switch col := r.ColumnNamed(c.name); {
	case c.identity != nil:
		fail(pgerror.FeatureNotSupported, "identity columns are not supported on partitions or typed tables")
	case c.generated != nil:
		fail(pgerror.FeatureNotSupported, "generated columns are not supported on partitions or typed tables")
	case slices.ContainsFunc(earlier, func(e *columnSpec) bool { return e.name == c.name }):
		fail(pgerror.DuplicateColumn, `column "%s" specified more than once`, c.name)
	case col == nil:
		fail(pgerror.UndefinedColumn, `column "%s" does not exist`, c.name)
	case col.Generated && c.defaultExpr != nil:
		fail(pgerror.InvalidColumnDefinition, `column "%s" inherits from generated column but specifies default`, c.name)
	}
}

// orderedConstraints returns the checks, the primary key, and then the unique
// constraints that repeat no other key; and apart from those, the foreign keys.
func orderedConstraints(r *catalog.Relation, all []*pg.Constraint) (own, foreign []*pg.Constraint) {
	var checks, keys []*pg.Constraint
	for _, k := range all {
		switch k.Contype {
		case pg.ConstrType_CONSTR_FOREIGN:
			foreign = append(foreign, k)
		case pg.ConstrType_CONSTR_CHECK:
			checks = append(checks, k)
		case pg.ConstrType_CONSTR_PRIMARY:
			if len(keys) > 0 && keys[0].Contype == k.Contype {
				panic(multiplePrimaryKeys(r))
			}
			keys = slices.Insert(keys, 0, k)
		default:
			keys = append(keys, k)
		}
	}
	list := checks
	for _, k := range keys {
		i := slices.IndexFunc(list[len(checks):], func(other *pg.Constraint) bool {
			return len(k.Exclusions)+len(other.Exclusions) == 0 && slices.Equal(stringsOf(k.Keys), stringsOf(other.Keys)) && slices.Equal(stringsOf(k.Including), stringsOf(other.Including)) &&
				k.NullsNotDistinct == other.NullsNotDistinct && k.Deferrable == other.Deferrable && k.Initdeferred == other.Initdeferred
		})
		if i < 0 {
			list = append(list, k)
		} else if same := list[len(checks)+i]; same.Conname == "" {
			same.Conname = k.Conname
		}
	}
	return list, foreign
}

// like is a LIKE clause.
type like struct {
	source  *catalog.Relation
	options uint32
}

// The bits of pg.TableLikeClause.Options.
const (
	likeComments = 1 << iota
	_
	likeConstraints
	likeDefaults
	likeGenerated
	likeIdentity
	likeIndexes
	likeStatistics
	likeStorage
)

func (l like) has(option uint32) bool { return l.options&option != 0 }

func (l like) comment(text string) string {
	if l.has(likeComments) {
		return text
	}
	return ""
}

func (p *planner) copyColumns(clause *pg.TableLikeClause, r *catalog.Relation) like {
	l := like{p.relation(clause.Relation), clause.Options}
	switch l.source.Kind {
	case catalog.Sequence:
		fail(pgerror.WrongObjectType, `relation "%s" is invalid in LIKE clause`, l.source.Name)
	case catalog.CompositeType:
		p.mustHave(l.source, catalog.Usage)
	default:
		p.mustHave(l.source, catalog.Select)
	}
	p.lock(l.source, kv.AccessShare)
	for _, from := range l.source.LiveColumns() {
		col := p.defineColumn(r, from.Name, from.Type)
		col.NotNull, col.Generated, col.Comment = col.NotNull || from.NotNull, col.Generated || from.Generated && l.has(likeGenerated), l.comment(from.Comment)
		if l.has(likeStorage) {
			col.StorageMode = from.StorageMode
		}
	}
	return l
}

func (p *planner) copyValues(l like, r *catalog.Relation) {
	for _, from := range l.source.LiveColumns() {
		if from.Generated && l.has(likeGenerated) || !from.Generated && l.has(likeDefaults) {
			p.copyDefault(translation{l.source, r}, from)
		}
		if from.Identity != 0 && l.has(likeIdentity) {
			sequence := p.addIdentity(r, r.ColumnNamed(from.Name), from.Identity, nil)
			edit(p, sequence, func(s *catalog.Relation) {
				owner := s.Sequence.OwnedBy
				*s.Sequence = *p.cat.Relation(from.IdentitySequence).Sequence
				s.Sequence.OwnedBy = owner
			})
		}
	}
}

func (p *planner) copyConstraints(l like, r *catalog.Relation) {
	for _, from := range l.source.Constraints {
		if from.Kind == catalog.Check && l.has(likeConstraints) {
			k := p.copyConstraint(translation{l.source, r}, from)
			k.NotValid, k.Comment = false, l.comment(from.Comment)
			if !p.mergesCheck(current(p, r), k) {
				p.putConstraint(r, k)
			}
		}
	}
	for _, from := range l.source.Indexes {
		if l.has(likeIndexes) {
			x, k := p.copyIndex(translation{l.source, r}, from)
			x.Comment = l.comment(from.Comment)
			p.addIndex(current(p, r), x, k, true)
		}
	}
}

func (p *planner) truncate(s *pg.TruncateStmt) {
	var tables []*catalog.Relation
	included := map[catalog.OID]bool{}
	include := func(r *catalog.Relation, heirs bool) {
		if !r.IsTable() {
			fail(pgerror.WrongObjectType, `"%s" is not a table`, r.Name)
		}
		if r.IsSystem() {
			p.mustOwn(r)
		}
		p.mustHave(r, catalog.Truncate)
		p.lockFamily(r, kv.AccessExclusive)
		for _, member := range p.cat.Family(r) {
			if !included[member.OID] && (heirs || member == r || member.Parent != 0) {
				included[member.OID], tables = true, append(tables, member)
			}
		}
	}
	for _, n := range s.Relations {
		r := p.relation(n.GetRangeVar())
		if include(r, n.GetRangeVar().Inh); r.Kind == catalog.PartitionedTable && !n.GetRangeVar().Inh {
			fail(pgerror.WrongObjectType, "cannot truncate only a partitioned table")
		}
	}
	for i := 0; i < len(tables); i++ {
		for _, referrer := range p.cat.Referrers(tables[i]) {
			if included[referrer.Table.OID] {
				continue
			}
			if s.Behavior != pg.DropBehavior_DROP_CASCADE {
				panic(pgerror.New(pgerror.FeatureNotSupported, "cannot truncate a table referenced in a foreign key constraint").
					WithDetail(`Table "%s" references "%s".`, referrer.Table.Name, tables[i].Name).
					WithHint(`Truncate table "%s" at the same time, or use TRUNCATE ... CASCADE.`, referrer.Table.Name))
			}
			p.notice(`truncate cascades to table "%s"`, referrer.Table.Name)
			include(referrer.Table, false)
		}
	}
	for _, r := range tables {
		p.workOn(r).empty = true
		p.script.Truncated = append(p.script.Truncated, r.OID)
		for _, sequence := range p.cat.OwnedSequences(catalog.Address{OID: r.OID}) {
			if s.RestartSeqs {
				if p.mustOwn(sequence); p.sharesStorageOf(sequence) {
					panic(pgerror.Unsupported("RESTART IDENTITY in a database that follows or has followers").WithHint("Use setval()."))
				}
				p.restart(sequence, sequence.Sequence.Start)
			}
		}
	}
}

// onCommit carries out the ON COMMIT clauses of temporary tables.
func (p *planner) onCommit() {
	var doomed []catalog.Address
	for _, dep := range p.cat.Dependents(catalog.Address{OID: catalog.TempSchema}) {
		r := p.cat.Relation(dep.Object.OID)
		switch {
		case r == nil:
		case r.OnCommit == catalog.DropOnCommit:
			doomed = append(doomed, dep.Object)
		case r.OnCommit == catalog.DeleteRows && r.HasRows():
			for _, referrer := range p.cat.Referrers(r) {
				if referrer.Table.OnCommit != catalog.DeleteRows {
					fail(pgerror.FeatureNotSupported, "unsupported ON COMMIT and foreign key combination")
				}
			}
			p.workOn(r).empty = true
		}
	}
	p.dropQuietly(doomed)
}

func (p *planner) discardTemp() {
	var doomed []catalog.Address
	for _, dep := range p.cat.Dependents(catalog.Address{OID: catalog.TempSchema}) {
		doomed = append(doomed, dep.Object)
	}
	p.dropQuietly(doomed)
}

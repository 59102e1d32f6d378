package ddl

import (
	"cmp"
	"slices"
	"strconv"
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

const maxKeyColumns = 32

// isOrdered reports whether a method of PostgreSQL's is kept as an ordered index.
func isOrdered(method string) bool { return method == "btree" || method == "hash" || method == "brin" }

func (p *planner) createIndex(s *pg.IndexStmt) {
	r := p.relation(s.Relation)
	p.mustOwn(r)
	if !r.IsTable() && r.Kind != catalog.MaterializedView {
		fail(pgerror.WrongObjectType, `cannot create index on relation "%s"`, r.Name)
	}
	if s.Concurrent {
		p.outsideBlock("CREATE INDEX CONCURRENTLY")
		if r.Kind == catalog.PartitionedTable {
			fail(pgerror.FeatureNotSupported, `cannot create index on partitioned table "%s" concurrently`, r.Name)
		}
	}
	p.lockFamily(r, kv.Share)
	p.mustCreateIn(p.cat.Schema(r.Schema))
	checkTablespace(s.TableSpace)
	checkIndexMethod(s)
	checkMeasureCount(s)
	x := &catalog.Index{
		Header: catalog.Header{OID: p.newOID(), Name: s.Idxname}, Method: s.AccessMethod, Unique: s.Unique,
		NullsNotDistinct: s.NullsNotDistinct, Options: setParameters(nil, s.Options, indexParameters[s.AccessMethod]),
	}
	if s.WhereClause != nil {
		x.Predicate = p.printer().Expr(p.indexExpr(x, p.tableExpr(r, s.WhereClause, bind.IndexPredicate), "predicate"))
	}
	for _, n := range s.IndexParams {
		x.Keys = append(x.Keys, p.indexKey(r, x, n.GetIndexElem()))
	}
	for _, n := range s.IndexIncludingParams {
		switch e := n.GetIndexElem(); {
		case e.Name == "":
			fail(pgerror.FeatureNotSupported, "expressions are not supported in included columns")
		case len(e.Collation)+len(e.Opclass) > 0 || e.Ordering > pg.SortByDir_SORTBY_DEFAULT || e.NullsOrdering > pg.SortByNulls_SORTBY_NULLS_DEFAULT:
			fail(pgerror.InvalidObjectDefinition, "including column does not support a collation, an operator class or an order")
		default:
			x.Include = append(x.Include, indexedColumn(r, e.Name).ID)
		}
	}
	if x.Name != "" && p.relationNameTaken(r.Schema)(x.Name) {
		p.tolerate(s.IfNotExists, pgerror.New(pgerror.DuplicateTable, `relation "%s" already exists`, x.Name))
		return
	}
	if s.Concurrent {
		p.buildOnline(r, x, 0)
	}
	p.addIndex(r, x, nil, s.Relation.Inh)
}

func checkIndexMethod(s *pg.IndexStmt) {
	method := s.AccessMethod
	lacks := func(what string) {
		fail(pgerror.FeatureNotSupported, `access method "%s" does not support %s`, method, what)
	}
	switch {
	case indexParameters[method] == nil:
		fail(pgerror.UndefinedObject, `access method "%s" does not exist`, method)
	case s.Unique && method != "btree":
		lacks("unique indexes")
	case len(s.IndexIncludingParams) > 0 && (method == "hash" || method == "brin" || method == "gin"):
		lacks("included columns")
	case len(s.IndexParams) > 1 && (method == "hash" || method == "spgist"):
		lacks("multicolumn indexes")
	}
	for _, n := range s.IndexParams {
		if e := n.GetIndexElem(); method != "btree" && method != catalog.MethodRank && (e.Ordering > pg.SortByDir_SORTBY_DEFAULT || e.NullsOrdering > pg.SortByNulls_SORTBY_NULLS_DEFAULT) {
			lacks("ASC/DESC or NULLS FIRST/LAST options")
		}
	}
}

func indexedColumn(r *catalog.Relation, name string) *catalog.Column {
	col := r.ColumnNamed(name)
	if col == nil && slices.Contains(systemColumns, name) {
		fail(pgerror.FeatureNotSupported, "index creation on system columns is not supported")
	} else if col == nil {
		fail(pgerror.UndefinedColumn, `column "%s" does not exist`, name)
	}
	return col
}

// indexExpr checks an expression of x, and records what it uses.
func (p *planner) indexExpr(x *catalog.Index, e tableExpr, word string) *tree.Expr {
	if e.Volatility() != fn.IsImmutable {
		fail(pgerror.InvalidObjectDefinition, "functions in index %s must be marked IMMUTABLE", word)
	}
	if e.systemColumn {
		fail(pgerror.FeatureNotSupported, "index creation on system columns is not supported")
	}
	x.Uses = distinct(append(x.Uses, e.uses...))
	return e.Expr
}

func (p *planner) indexKey(r *catalog.Relation, x *catalog.Index, elem *pg.IndexElem) catalog.Key {
	var key catalog.Key
	name := elem.Name
	if name != "" {
		col := indexedColumn(r, name)
		key.Column, key.Type = col.ID, col.Type
	} else {
		key = p.expressionKey(p.indexExpr(x, p.tableExpr(r, elem.Expr, bind.IndexExpr), "expression"))
		name = cmp.Or(bind.ColumnName(elem.Expr), "expr")
	}
	key.Type = must(p.binder().Collated(key.Type, elem.Collation))
	key.OpClass = p.operatorClass(x.Method, key.Type, elem.Opclass)
	if len(elem.Opclassopts) > 0 && x.Method != "gist" && x.Method != "brin" {
		fail(pgerror.InvalidParameterValue, "operator class %s has no options", stringsOf(elem.Opclass)[len(elem.Opclass)-1])
	}
	if key.Column == 0 && containsType(key.Type, func(t *types.Type) bool { return t.Kind == types.KindPseudo }) {
		fail(pgerror.InvalidTableDefinition, `column "%s" has pseudo-type %s`, name, key.Type)
	}
	key.Descending = elem.Ordering == pg.SortByDir_SORTBY_DESC
	key.NullsFirst = elem.NullsOrdering == pg.SortByNulls_SORTBY_NULLS_FIRST || key.Descending && elem.NullsOrdering != pg.SortByNulls_SORTBY_NULLS_LAST
	key.Name = name
	for n := 1; slices.ContainsFunc(x.Keys, func(k catalog.Key) bool { return k.Name == key.Name }); n++ {
		suffix := strconv.Itoa(n)
		key.Name = types.ClipName(name, types.MaxNameLength-len(suffix)) + suffix
	}
	return key
}

// expressionKey takes a COLLATE at the top for the key's collation, and a bare column for that column.
func (p *planner) expressionKey(e *tree.Expr) catalog.Key {
	key := catalog.Key{Type: e.Type}
	for e.Op == (tree.Collate{}) {
		e = e.Args[0]
	}
	if c := e.Column(); c != nil {
		key.Column = c.Attr
	} else {
		key.Expr = p.printer().Expr(e)
	}
	return key
}

// copyIndex returns an index like x for another table, with its constraint if it has one. Neither has a name.
func (p *planner) copyIndex(t translation, from *catalog.Index) (x *catalog.Index, k *catalog.Constraint) {
	x = &catalog.Index{
		Header: catalog.Header{OID: p.newOID(), Uses: t.uses(from.Uses)}, Method: from.Method, Keys: slices.Clone(from.Keys),
		Include: t.columns(from.Include), Predicate: p.copyExpr(t, from.Predicate), Unique: from.Unique,
		NullsNotDistinct: from.NullsNotDistinct, Primary: from.Primary, Deferrable: from.Deferrable, Options: from.Options,
		Exclusion: from.Exclusion,
	}
	for i, key := range x.Keys {
		x.Keys[i].Column, x.Keys[i].Expr = t.column(key.Column), p.copyExpr(t, key.Expr)
		if key.Column != 0 && t.from.ColumnNamed(key.Name) == nil {
			x.Keys[i].Name = t.from.Column(key.Column).Name
		}
	}
	if k = t.from.ConstraintOf(from.OID); k != nil {
		k = p.copyConstraint(t, k)
	}
	return x, k
}

// addIndex adds an index, and the constraint k if that is not nil, to a table.
// Unless it recurses, the index is invalid until each partition has one attached.
func (p *planner) addIndex(r *catalog.Relation, x *catalog.Index, k *catalog.Constraint, recurse bool) {
	if len(x.Keys)+len(x.Include) > maxKeyColumns {
		fail(pgerror.TooManyColumns, "cannot use more than %d columns in an index", maxKeyColumns)
	}
	if x.Primary && r.PrimaryKey() != nil {
		panic(multiplePrimaryKeys(r))
	}
	if x.Exclusion != nil && r.Kind == catalog.PartitionedTable {
		fail(pgerror.FeatureNotSupported, "exclusion constraints are not supported on partitioned tables")
	}
	checkCoversPartitionKey(r, x)
	checkMeasure(r, x)
	if x.Name == "" {
		x.Name = p.indexName(r, x, k != nil)
	}
	p.checkRelationName(r.Schema, x.Name)
	if x.Primary {
		for _, name := range columnNames(r, x.KeyColumns()) {
			p.setNotNull(r, name, recurse)
		}
	}
	partitions := p.cat.Partitions(r)
	x.Invalid = !recurse && len(partitions) > 0
	r = edit(p, r, func(r *catalog.Relation) {
		if r.Indexes = append(r.Indexes, x); k != nil {
			checkConstraintName(r, x.Name)
			k.Name, k.Index = x.Name, x.OID
			r.Constraints = append(r.Constraints, k)
		}
	})
	if recurse {
		for _, child := range partitions {
			p.inheritIndex(r, x, child)
		}
	}
}

func (p *planner) indexName(r *catalog.Relation, x *catalog.Index, constraint bool) string {
	var names []string
	for _, key := range x.Keys {
		names = append(names, key.Name)
	}
	columns, label := strings.Join(append(names, columnNames(r, x.Include)...), "_"), "idx"
	if x.Primary {
		columns, label = "", "pkey"
	} else if x.Exclusion != nil {
		label = "excl"
	} else if constraint {
		label = "key"
	}
	return chooseName(r.Name, columns, label, func(name string) bool {
		return p.relationNameTaken(r.Schema)(name) || constraint && p.constraintNameTaken(r.Schema)(name)
	})
}

// checkCoversPartitionKey makes sure that equal keys of a unique index fall in one partition.
func checkCoversPartitionKey(r *catalog.Relation, x *catalog.Index) {
	if !x.Unique || r.PartitionKey == nil {
		return
	}
	for _, key := range r.PartitionKey.Keys {
		if key.Column == 0 {
			fail(pgerror.FeatureNotSupported, "unsupported unique constraint with partition key definition")
		}
		if !slices.Contains(x.KeyColumns(), key.Column) {
			panic(pgerror.New(pgerror.FeatureNotSupported, "unique constraint on partitioned table must include all partitioning columns").
				WithDetail(`The constraint on table "%s" lacks column "%s" which is part of the partition key.`, r.Name, r.Column(key.Column).Name))
		}
	}
}

func (p *planner) reindex(s *pg.ReindexStmt) {
	var concurrently bool
	if optionsOf(s.Params).flag("concurrently", &concurrently); concurrently {
		p.outsideBlock("REINDEX CONCURRENTLY")
	}
	var indexes []*catalog.Index
	switch s.Kind {
	case pg.ReindexObjectType_REINDEX_OBJECT_INDEX:
		indexes = withCopies(p, p.alterable(s.Relation, pg.ObjectType_OBJECT_INDEX, false).(*catalog.Index))
	case pg.ReindexObjectType_REINDEX_OBJECT_TABLE:
		if p.relation(s.Relation).IsSystem() && p.base.Rights.Superuser() { // it stores nothing
			return
		}
		for _, r := range p.cat.Family(p.ownedRows(s.Relation)) {
			indexes = append(indexes, r.Indexes...)
		}
	default:
		p.outsideBlock("REINDEX of many tables")
		var scope catalog.Object = p.cat.CurrentDatabase()
		if s.Kind == pg.ReindexObjectType_REINDEX_OBJECT_SCHEMA {
			scope = p.schemaNamed(s.Name)
		} else if s.Name != "" && s.Name != scope.Head().Name {
			fail(pgerror.FeatureNotSupported, "can only reindex the currently open database")
		}
		p.mustOwn(scope)
		for x := range catalog.All[*catalog.Index](p.cat.Catalog) {
			if s.Kind == pg.ReindexObjectType_REINDEX_OBJECT_DATABASE || x.Schema == scope.Head().OID {
				indexes = append(indexes, x)
			}
		}
	}
	for _, x := range indexes {
		if x.Storage != 0 && (!concurrently || !p.reindexOnline(x)) {
			p.lockIdle(p.cat.Relation(x.Table), kv.AccessExclusive)
			editObject(p, x, func(x *catalog.Index) { x.Storage = 0 })
		}
	}
}

func (p *planner) ownedRows(v *pg.RangeVar) *catalog.Relation {
	r := p.relation(v)
	if !r.IsTable() && r.Kind != catalog.MaterializedView {
		fail(pgerror.WrongObjectType, `"%s" is not a table or materialized view`, r.Name)
	}
	p.mustOwn(r)
	return r
}

// cluster records the index. Rows stay in the order of the primary key, which no query can rely on.
func (p *planner) cluster(s *pg.ClusterStmt) {
	if s.Relation == nil {
		p.outsideBlock("CLUSTER")
		return
	}
	r := p.ownedRows(s.Relation)
	p.lockIdle(r, kv.AccessExclusive)
	if s.Indexname != "" {
		p.clusterOn(r, s.Indexname)
	} else if !slices.ContainsFunc(r.Indexes, func(x *catalog.Index) bool { return x.ClusterOn }) {
		fail(pgerror.UndefinedObject, `there is no previously clustered index for table "%s"`, r.Name)
	}
}

func (p *planner) indexOf(r *catalog.Relation, name string) *catalog.Index {
	o := p.cat.RelationOrIndexNamed(r.Schema, name)
	if o == nil {
		fail(pgerror.UndefinedObject, `index "%s" for table "%s" does not exist`, name, r.Name)
	}
	x := r.Index(o.Head().OID)
	if x == nil {
		fail(pgerror.WrongObjectType, `"%s" is not an index for table "%s"`, name, r.Name)
	}
	return x
}

// clusterOn marks the index with a name, or none if that is empty.
func (p *planner) clusterOn(r *catalog.Relation, name string) {
	if name != "" {
		if x := p.indexOf(r, name); x.Predicate != "" || x.Method != "btree" && x.Method != "gist" {
			fail(pgerror.FeatureNotSupported, `cannot cluster on index "%s"`, name)
		}
	}
	edit(p, r, func(r *catalog.Relation) {
		for _, x := range r.Indexes {
			x.ClusterOn = x.Name == name
		}
	})
}

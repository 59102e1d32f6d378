package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// level is the state of one query or write.
type level struct {
	parent *level
	// query is nil for a write and for a standalone expression.
	query  *tree.Query
	clause Clause
	items  []*item
	// lateral says that the items of FROM so far may be read.
	lateral bool
	// seen has the name of every item, visible or not, to explain an error.
	seen []string
	// ctes are those in scope, bound has the finished ones, and active is the one being bound.
	ctes       []*cte
	bound      []*tree.CTE
	active     *cte
	windowDefs []*pg.Node

	// Counts of what has been bound, by which a construct learns what its arguments hold.
	reads, aggregates, windows, sets int
}

// item is a name of a FROM clause, with the columns that go by it.
type item struct {
	name    string
	source  tree.Source
	columns []binding
	// system are the columns that * leaves out.
	system []binding
	// relation is set if the item may also be named with its schema.
	relation *catalog.Relation
	// rowType is the type of the whole row, unless that is a record. The whole
	// row of a scalar function is its one column.
	rowType *types.Type
	scalar  bool
	use     *use

	// A join hides the columns of its sides from names that are not qualified.
	qualifiedOnly bool
	// An item is pending until its FROM clause is complete. Meanwhile only a
	// lateral reference sees it, and not even that if it is barred.
	pending, barred bool
}

// binding is a column by the name that a query knows it by.
type binding struct {
	name string
	expr *tree.Expr
	// use and attr say whose privilege reading it takes, if anyone's.
	use  *use
	attr int
}

func (b *Binder) push() *level {
	b.level = &level{parent: b.level}
	return b.level
}

func (b *Binder) pop(l *level) { b.level = l.parent }

func (l *level) sees(it *item) bool { return !it.pending || l.lateral }

// newItem names a source's own columns, after renaming them by an alias.
func (b *Binder) newItem(name string, s tree.Source, alias *pg.Alias) *item {
	base := s.Base()
	b.rename(base.Columns, alias, name)
	it := &item{name: name, source: s, columns: make([]binding, len(base.Columns))}
	for i, c := range base.Columns {
		it.columns[i] = binding{name: c.Name, expr: c.Ref()}
	}
	b.levels[s], b.level.seen = b.level, append(b.level.seen, name)
	return it
}

func (b *Binder) rename(columns []*tree.Column, alias *pg.Alias, table string) {
	names := words(alias.GetColnames())
	if len(names) > len(columns) {
		b.fail(nowhere, pgerror.InvalidColumnReference, `table "%s" has %d columns available but %d columns specified`,
			table, len(columns), len(names))
	}
	for i, name := range names {
		columns[i].Name = name
	}
}

// yield gives s a column for each of like.
func yield(s tree.Source, like []*tree.Column) { s.Base().Columns = copyColumns(like, s) }

func copyColumns(like []*tree.Column, s tree.Source) []*tree.Column {
	columns := make([]*tree.Column, len(like))
	for i, c := range like {
		columns[i] = &tree.Column{Name: c.Name, Type: c.Type, Source: s}
	}
	return columns
}

func (b *Binder) checkNames(earlier, later []*item) {
	for _, x := range earlier {
		for _, y := range later {
			if x.name != "" && x.name == y.name && (x.relation == nil || y.relation == nil || x.relation == y.relation) {
				b.fail(nowhere, pgerror.DuplicateAlias, `table name "%s" specified more than once`, x.name)
			}
		}
	}
}

// findItem returns the nearest item with a possibly qualified name, or nil.
func (b *Binder) findItem(parts []string, location int32) (*item, *level) {
	schema, name := b.split(parts, location)
	for l := b.level; l != nil; l = l.parent {
		var found *item
		for _, it := range l.items {
			if it.name != name || !l.sees(it) {
				continue
			}
			if schema != "" {
				if s := b.resolver.SchemaNamed(schema); s == nil || it.relation == nil || it.relation.Schema != s.OID {
					continue
				}
			}
			if found != nil {
				b.fail(location, pgerror.AmbiguousAlias, `table reference "%s" is ambiguous`, name)
			}
			b.checkLateral(it, location)
			found = it
		}
		if found != nil {
			return found, l
		}
	}
	return nil, nil
}

func (b *Binder) checkLateral(it *item, location int32) {
	if it.pending && it.barred {
		b.raise(pgerror.New(pgerror.InvalidColumnReference, `invalid reference to FROM-clause entry for table "%s"`, it.name).
			WithDetail("The combining JOIN type must be INNER or LEFT for a LATERAL reference."), location)
	}
}

func (b *Binder) missingItem(name string, location int32) {
	for l := b.level; l != nil; l = l.parent {
		err := pgerror.New(pgerror.UndefinedTable, `invalid reference to FROM-clause entry for table "%s"`, name)
		for _, it := range l.items {
			if it.use != nil && it.use.relation.Name == name && it.name != name && l.sees(it) {
				b.raise(err.WithHint(`Perhaps you meant to reference the table alias "%s".`, it.name), location)
			}
		}
		if slices.Contains(l.seen, name) {
			b.raise(err.WithHint(`There is an entry for table "%s", but it cannot be referenced from this part of the query.`, name), location)
		}
	}
	b.fail(location, pgerror.UndefinedTable, `missing FROM-clause entry for table "%s"`, name)
}

// columnOf returns the column of an item with a name, or nil.
func (b *Binder) columnOf(it *item, name string, location int32) *binding {
	var found *binding
	for i := range it.columns {
		if c := &it.columns[i]; c.name == name {
			if found != nil {
				b.fail(location, pgerror.AmbiguousColumn, `column reference "%s" is ambiguous`, name)
			}
			found = c
		}
	}
	if i := slices.IndexFunc(it.system, func(c binding) bool { return c.name == name }); found == nil && i >= 0 {
		return &it.system[i]
	}
	return found
}

// columnIn returns the column that a bare name finds at one level, or nil.
func (b *Binder) columnIn(l *level, name string, location int32) *binding {
	var found *binding
	for _, it := range l.items {
		if it.qualifiedOnly || !l.sees(it) {
			continue
		}
		if c := b.columnOf(it, name, location); c != nil {
			if found != nil {
				b.fail(location, pgerror.AmbiguousColumn, `column reference "%s" is ambiguous`, name)
			}
			b.checkLateral(it, location)
			found = c
		}
	}
	return found
}

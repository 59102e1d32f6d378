package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// from binds a FROM clause and adds its names to the current level.
func (b *Binder) from(nodes []*pg.Node) []tree.Source {
	l := b.level
	sources := make([]tree.Source, len(nodes))
	for i, node := range nodes {
		var items []*item
		sources[i], items = b.fromItem(node)
		b.checkNames(l.items, items)
		l.items = append(l.items, mark(items, true, false)...)
	}
	mark(l.items, false, false)
	return sources
}

func mark(items []*item, pending, barred bool) []*item {
	for _, it := range items {
		it.pending, it.barred = pending, barred
	}
	return items
}

// fromItem returns a source with the names that it gives. The last has its columns.
func (b *Binder) fromItem(node *pg.Node) (tree.Source, []*item) {
	var it *item
	switch n := node.Node.(type) {
	case *pg.Node_JoinExpr:
		return b.join(n.JoinExpr)
	case *pg.Node_RangeVar:
		it = b.namedItem(n.RangeVar)
	case *pg.Node_RangeSubselect:
		it = b.derivedItem(n.RangeSubselect)
	case *pg.Node_RangeFunction:
		it = b.functionsItem(n.RangeFunction)
	case *pg.Node_RangeTableSample:
		it = b.sampleItem(n.RangeTableSample)
	default:
		b.raise(pgerror.Unsupported("XMLTABLE"), locate(node))
	}
	return it.source, []*item{it}
}

func (b *Binder) namedItem(n *pg.RangeVar) *item {
	alias := n.Alias.GetAliasname()
	if n.Schemaname == "" {
		if c := b.findCTE(n.Relname); c != nil {
			return b.cteItem(c, n)
		}
		if row := b.inputs.Transitions[n.Relname]; row != nil {
			t := &tree.Transition{SourceBase: tree.SourceBase{Alias: alias}, Name: n.Relname}
			t.Columns = fieldColumns(row, t)
			return b.newItem(cmp.Or(alias, n.Relname), t, n.Alias)
		}
	}
	r := b.relation(n)
	t := b.table(r, alias)
	b.expand(t, n.Inh, tree.AccessShare)
	b.rename(t.Columns, n.Alias, tree.NameOf(t))
	u := b.newUse(r, b.role, catalog.Select)
	if b.needs.byTable == nil {
		b.needs.byTable = map[*tree.Table]*use{}
	}
	b.needs.byTable[t], b.levels[t], b.level.seen = u, b.level, append(b.level.seen, tree.NameOf(t))
	if g := b.guarded(u); g != nil {
		g.hide(t, catalog.Select)
	}
	return b.tableItem(t, u)
}

func fieldColumns(row *types.Type, s tree.Source) []*tree.Column {
	columns := make([]*tree.Column, len(row.Fields))
	for i, f := range row.Fields {
		columns[i] = &tree.Column{Name: f.Name, Type: f.Type, Source: s}
	}
	return columns
}

func (b *Binder) derivedItem(n *pg.RangeSubselect) *item {
	l := b.level
	defer l.in(fromSubquery)()
	l.lateral = n.Lateral
	d := derive(b.subquery(n.Subquery), cmp.Or(n.Alias.GetAliasname(), "unnamed_subquery"))
	l.lateral, d.Lateral = false, n.Lateral
	return b.newItem(n.Alias.GetAliasname(), d, n.Alias)
}

func (b *Binder) functionsItem(n *pg.RangeFunction) *item {
	l := b.level
	defer l.in(fromFunction)()
	f := &tree.Functions{SourceBase: tree.SourceBase{Alias: n.Alias.GetAliasname()}}
	calls := tableCalls(n)
	if len(n.Coldeflist) > 0 {
		switch {
		case len(calls) > 1:
			b.fail(nowhere, pgerror.SyntaxError, "several functions in FROM cannot share a column definition list")
		case len(calls[0].definitions) > 0:
			b.fail(nowhere, pgerror.SyntaxError, "multiple column definition lists are not allowed for the same function")
		case n.Ordinality:
			b.fail(nowhere, pgerror.SyntaxError, "WITH ORDINALITY cannot be used with a column definition list")
		}
		calls[0].definitions = n.Coldeflist
	}
	reads := l.reads
	l.lateral = true
	for _, syntax := range calls {
		name := ColumnName(syntax.node)
		if len(calls) == 1 {
			name = cmp.Or(f.Alias, name)
		}
		call := b.tableCall(f, syntax, name)
		f.Calls, f.Columns = append(f.Calls, call), append(f.Columns, call.Columns...)
	}
	l.lateral, f.Lateral = false, n.Lateral || l.reads != reads
	f.Alias = cmp.Or(f.Alias, ColumnName(calls[0].node))
	if n.Ordinality {
		f.Ordinality = &tree.Column{Name: "ordinality", Type: types.Int8, Source: f}
		f.Columns = append(f.Columns, f.Ordinality)
	}
	it := b.newItem(f.Alias, f, b.aliasAsStored(f, n.Alias))
	b.traceFields(it, f, len(n.Alias.GetColnames()) > 0)
	if only := f.Calls[0]; len(f.Columns) == len(only.Columns) {
		if it.scalar = !only.Expand; only.Expr.Type.Underlying().Kind == types.KindComposite {
			it.rowType = only.Expr.Type.Underlying()
		}
	}
	return it
}

// aliasAsStored fits a stored list of aliases, which once named every column,
// to calls whose row type has gained fields since. Nothing reads those.
func (b *Binder) aliasAsStored(f *tree.Functions, alias *pg.Alias) *pg.Alias {
	names := alias.GetColnames()
	gained := len(f.Columns) - len(names)
	if !b.stored || len(names) == 0 || gained <= 0 {
		return alias
	}
	var row *types.Type
	var ends []int
	end := 0
	for _, call := range f.Calls {
		end += len(call.Columns)
		if t := call.Expr.Type.Underlying(); t.Kind == types.KindComposite {
			if row != nil && !row.Is(t) {
				b.raise(pgerror.Unsupported("a view over ROWS FROM with several row types, once one has gained a field,"), nowhere)
			}
			row, ends = t, append(ends, end)
		}
	}
	for _, end := range ends {
		each := gained / len(ends)
		names = slices.Insert(slices.Clone(names), end-each, slices.Repeat([]*pg.Node{pg.MakeStrNode("?added?")}, each)...)
	}
	return &pg.Alias{Aliasname: alias.Aliasname, Colnames: names}
}

// traceFields makes a query that reads a field of a call's rows depend on it, though that takes no privilege.
// Aliases go by position, so with them it depends on every field.
func (b *Binder) traceFields(it *item, f *tree.Functions, aliased bool) {
	columns := it.columns
	for _, call := range f.Calls {
		row := call.Expr.Type.Underlying()
		if r, ok := b.resolver.RootOf(row.OID).(*catalog.Relation); ok {
			for i, field := range row.Fields {
				columns[i].use, columns[i].attr = &use{relation: r}, int(field.ID)
				if aliased {
					b.depend(r.OID, int(field.ID))
				}
			}
		}
		columns = columns[len(call.Columns):]
	}
}

type tableCallSyntax struct {
	node        *pg.Node
	definitions []*pg.Node
}

// tableCalls lists the calls of a function item, where unnest(a, b) stands for unnest(a), unnest(b).
func tableCalls(n *pg.RangeFunction) (calls []tableCallSyntax) {
	for _, pair := range n.Functions {
		items := pair.GetList().Items
		call, definitions := items[0].GetFuncCall(), items[1].GetList().GetItems()
		if len(call.GetArgs()) < 2 || !slices.Equal(words(call.Funcname), []string{"unnest"}) ||
			aggregateSyntax(call) != "" || call.Over != nil || call.FuncVariadic || len(definitions) > 0 {
			calls = append(calls, tableCallSyntax{items[0], definitions})
			continue
		}
		name := []*pg.Node{pg.MakeStrNode("pg_catalog"), pg.MakeStrNode("unnest")}
		for _, arg := range call.Args {
			calls = append(calls, tableCallSyntax{node: pg.MakeFuncCallNode(name, []*pg.Node{arg}, call.Location)})
		}
	}
	return calls
}

// tableCall binds a call in FROM. name is that of its column, if it has just one and no name for it.
func (b *Binder) tableCall(f *tree.Functions, syntax tableCallSyntax, name string) *tree.TableCall {
	e := b.known(b.expr(syntax.node))
	refuse := func(code pgerror.Code, format string, args ...any) {
		b.fail(locate(syntax.node), code, format, args...)
	}
	if slices.ContainsFunc(e.Args, func(arg *tree.Expr) bool { return arg.Contains(returnsSet) }) {
		refuse(pgerror.FeatureNotSupported, "set-returning functions must appear at top level of FROM")
	}
	t := e.Type.Underlying()
	call, _ := e.Op.(tree.Call)
	hasOutputs := call.Func != nil && len(call.Func.Outputs) > 0
	switch defined := len(syntax.definitions) > 0; {
	case defined && t.Is(types.Record) && (!hasOutputs || len(call.Func.Outputs) == 1):
		t = b.definedRecord(syntax.definitions)
		e = tree.New(e.Op, t, e.Args...)
	case defined && t.IsRow():
		refuse(pgerror.SyntaxError, "a column definition list is redundant for a function whose columns are declared")
	case defined:
		refuse(pgerror.SyntaxError, `a column definition list is only allowed for functions returning "record"`)
	case t.Is(types.Record) && (t.Fields == nil || !hasOutputs):
		refuse(pgerror.SyntaxError, `a column definition list is required for functions returning "record"`)
	case t.Kind == types.KindPseudo && !t.IsRow() && !t.Is(types.Void) && !t.Is(types.CString):
		refuse(pgerror.DatatypeMismatch, `function "%s" in FROM has unsupported return type %s`, name, t)
	}
	if t.IsRow() {
		return &tree.TableCall{Expr: e, Columns: fieldColumns(t, f), Expand: true}
	}
	if hasOutputs {
		name = cmp.Or(call.Func.Outputs[0].Name, name)
	}
	return &tree.TableCall{Expr: e, Columns: []*tree.Column{{Name: name, Type: e.Type, Source: f}}}
}

func (b *Binder) definedRecord(definitions []*pg.Node) *types.Type {
	var fields []types.Field
	for i, node := range definitions {
		def := node.GetColumnDef()
		if def.TypeName.Setof {
			b.fail(def.Location, pgerror.InvalidTableDefinition, `column "%s" cannot be declared SETOF`, def.Colname)
		}
		if slices.ContainsFunc(fields, func(f types.Field) bool { return f.Name == def.Colname }) {
			b.fail(def.Location, pgerror.DuplicateColumn, `column name "%s" specified more than once`, def.Colname)
		}
		t := b.collated(b.typeName(def.TypeName), def.CollClause.GetCollname(), def.Location)
		fields = append(fields, types.Field{ID: int16(i + 1), Name: def.Colname, Type: t})
	}
	return types.NewRecord(fields)
}

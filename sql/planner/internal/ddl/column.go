package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

const maxColumns = 1600

// columnSpec is a column definition with its clauses sorted out.
type columnSpec struct {
	name                   string
	typ                    *types.Type // nil where the column comes from elsewhere
	dimensions             int
	notNull, serial        bool
	defaultExpr, generated *pg.Node
	identity               *pg.Constraint
	constraints            []*pg.Constraint
}

var serialTypes = map[string]*types.Type{
	"smallserial": types.Int2, "serial2": types.Int2, "serial": types.Int4, "serial4": types.Int4,
	"bigserial": types.Int8, "serial8": types.Int8,
}

func (p *planner) columnSpec(def *pg.ColumnDef, table string) *columnSpec {
	c := &columnSpec{name: def.Colname}
	if name := def.TypeName; name != nil {
		if parts := stringsOf(name.Names); len(parts) == 1 && !name.PctType {
			c.typ = serialTypes[parts[0]]
		}
		if c.serial, c.dimensions = c.typ != nil, len(name.ArrayBounds); c.serial && c.dimensions > 0 {
			fail(pgerror.FeatureNotSupported, "array of serial is not implemented")
		}
		if name.Setof {
			fail(pgerror.InvalidTableDefinition, `column "%s" cannot be declared SETOF`, c.name)
		}
		if !c.serial {
			c.typ = p.typeOf(name)
		}
		c.typ = must(p.binder().Collated(c.typ, def.CollClause.GetCollname()))
		checkCompression(c.typ, def.Compression)
	}
	conflict := func(what string) {
		fail(pgerror.SyntaxError, `%s for column "%s" of table "%s"`, what, c.name, table)
	}
	nullable, sources := false, map[pg.ConstrType]int{}
	if c.serial {
		c.notNull, sources[pg.ConstrType_CONSTR_DEFAULT] = true, 1
	}
	for _, k := range withAttributes(def.Constraints) {
		switch k.Contype {
		case pg.ConstrType_CONSTR_NULL:
			nullable = true
		case pg.ConstrType_CONSTR_NOTNULL:
			c.notNull = true
		case pg.ConstrType_CONSTR_DEFAULT:
			c.defaultExpr = k.RawExpr
			sources[k.Contype]++
		case pg.ConstrType_CONSTR_GENERATED:
			c.generated = k.RawExpr
			sources[k.Contype]++
		case pg.ConstrType_CONSTR_IDENTITY:
			c.identity, c.notNull = k, true
			sources[k.Contype]++
		case pg.ConstrType_CONSTR_FOREIGN:
			k.FkAttrs = []*pg.Node{pg.MakeStrNode(c.name)}
			c.constraints = append(c.constraints, k)
		default:
			k.Keys = []*pg.Node{pg.MakeStrNode(c.name)}
			c.constraints = append(c.constraints, k)
		}
		switch {
		case nullable && c.notNull:
			conflict("conflicting NULL/NOT NULL declarations")
		case sources[k.Contype] > 1 && k.Contype == pg.ConstrType_CONSTR_DEFAULT:
			conflict("multiple default values specified")
		case sources[k.Contype] > 1 || len(sources) > 1:
			conflict("more than one of default, identity and generation expression specified")
		}
	}
	return c
}

// withAttributes returns copies of a column's constraints, with each DEFERRABLE
// or INITIALLY clause folded into the constraint before it.
func withAttributes(nodes []*pg.Node) (list []*pg.Constraint) {
	var sawDeferrable, sawInitially bool
	for _, n := range nodes {
		k := n.GetConstraint()
		if k.Contype < pg.ConstrType_CONSTR_ATTR_DEFERRABLE {
			list, sawDeferrable, sawInitially = append(list, proto.CloneOf(k)), false, false
			continue
		}
		if len(list) == 0 || list[len(list)-1].Contype < pg.ConstrType_CONSTR_PRIMARY {
			fail(pgerror.SyntaxError, "misplaced DEFERRABLE or INITIALLY clause")
		}
		last, saw := list[len(list)-1], &sawInitially
		switch k.Contype {
		case pg.ConstrType_CONSTR_ATTR_DEFERRABLE, pg.ConstrType_CONSTR_ATTR_NOT_DEFERRABLE:
			last.Deferrable, saw = k.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRABLE, &sawDeferrable
		default:
			last.Initdeferred = k.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRED
			last.Deferrable = last.Deferrable || last.Initdeferred && !sawDeferrable
		}
		if *saw {
			fail(pgerror.SyntaxError, "multiple DEFERRABLE or INITIALLY clauses not allowed")
		}
		if *saw = true; last.Initdeferred && !last.Deferrable {
			fail(pgerror.SyntaxError, "constraint declared INITIALLY DEFERRED must be DEFERRABLE")
		}
	}
	return list
}

func checkCompression(t *types.Type, method string) {
	switch {
	case method == "" || method == "default":
	case t.Len != -1:
		fail(pgerror.FeatureNotSupported, "column data type %s does not support compression", t)
	case method != "pglz" && method != "lz4":
		fail(pgerror.InvalidParameterValue, `invalid compression method "%s"`, method)
	}
}

// appendColumn adds a column to a relation that is being built or edited.
func appendColumn(r *catalog.Relation, name string, t *types.Type) *catalog.Column {
	if len(r.Columns) >= maxColumns {
		fail(pgerror.TooManyColumns, "tables can have at most %d columns", maxColumns)
	}
	if r.ColumnNamed(name) != nil {
		fail(pgerror.DuplicateColumn, `column "%s" specified more than once`, name)
	}
	checkColumnName(r, name)
	checkColumnType(r, name, t)
	if t.Collation != nil && t.Collation.OID == 0 { // its expression mixes collations
		panic(pgerror.New(pgerror.IndeterminateCollation, `no collation was derived for column "%s" with collatable type %s`, name, t).
			WithHint("Use the COLLATE clause to set the collation explicitly."))
	}
	col := &catalog.Column{ID: len(r.Columns) + 1, Name: name, Type: t}
	r.Columns = append(r.Columns, col)
	return col
}

func checkColumnName(r *catalog.Relation, name string) {
	if r.Kind != catalog.View && r.Kind != catalog.CompositeType && slices.Contains(systemColumns, name) {
		fail(pgerror.DuplicateColumn, `column name "%s" conflicts with a system column name`, name)
	}
}

func checkColumnType(r *catalog.Relation, name string, t *types.Type) {
	if containsType(t, func(t *types.Type) bool { return t.Kind == types.KindPseudo }) {
		fail(pgerror.InvalidTableDefinition, `column "%s" has pseudo-type %s`, name, t)
	}
	if containsType(t, func(t *types.Type) bool { return t.OID == r.RowTypeOID }) {
		fail(pgerror.InvalidTableDefinition, "composite type %s cannot be made a member of itself", r.Name)
	}
}

// containsType reports whether test holds for t or for a type that it is built from.
func containsType(t *types.Type, test func(*types.Type) bool) bool {
	return t != nil && (test(t) || containsType(t.Base, test) || containsType(t.Elem, test) ||
		slices.ContainsFunc(t.Fields, func(f types.Field) bool { return containsType(f.Type, test) }))
}

// defineValues gives a column that is in the catalog its default, identity or generation expression.
func (p *planner) defineValues(r *catalog.Relation, c *columnSpec) {
	r = current(p, r)
	col := r.ColumnNamed(c.name)
	switch {
	case c.serial:
		sequence := p.columnSequence(r, col, nil, false)
		p.setDefault(r, c.name, &catalog.Default{
			Header: catalog.Header{Uses: []catalog.Address{{OID: sequence.OID}}},
			Expr:   "nextval(" + parser.QuoteLiteral(p.qualified(sequence)) + "::regclass)",
		})
	case c.identity != nil:
		p.addIdentity(r, col, catalog.Identity(c.identity.GeneratedWhen[0]), c.identity.Options)
	case c.generated != nil:
		p.setDefault(r, c.name, p.generationExpr(r, col, c.generated))
	case c.defaultExpr != nil:
		p.setDefault(r, c.name, p.defaultExpr(c.defaultExpr, col.Type, col.Name))
	}
}

// setDefault gives a column of r a copy of d, which may be nil.
func (p *planner) setDefault(r *catalog.Relation, name string, d *catalog.Default) {
	edit(p, r, func(r *catalog.Relation) {
		col := r.ColumnNamed(name)
		if col.Default = nil; d != nil {
			col.Default = &catalog.Default{Header: catalog.Header{OID: p.newOID(), Uses: d.Uses}, Expr: d.Expr}
		}
	})
}

func assign(b *bind.Binder, e *tree.Expr, t *types.Type, column string) *tree.Expr {
	cast := must(b.Coerce(e, t, fn.Assignment))
	if cast == nil {
		panic(pgerror.New(pgerror.DatatypeMismatch, `column "%s" is of type %s but default expression is of type %s`, column, t, e.Type).
			WithHint("You will need to rewrite or cast the expression."))
	}
	return cast
}

// defaultExpr returns nil for a default of NULL, unless that overrides a domain's.
func (p *planner) defaultExpr(node *pg.Node, t *types.Type, column string) *catalog.Default {
	b := p.binder()
	e := assign(b, must(b.Expr(node, bind.Default, bind.Scope{})), t, column)
	if v, ok := e.Constant(); ok && v.IsNull() && t.Kind != types.KindDomain {
		return nil
	}
	return &catalog.Default{Header: catalog.Header{Uses: b.Uses()}, Expr: p.printer().Expr(e)}
}

func (p *planner) generationExpr(r *catalog.Relation, col *catalog.Column, node *pg.Node) *catalog.Default {
	x := p.tableExpr(r, node, bind.Generated)
	if x.wholeRow {
		fail(pgerror.InvalidObjectDefinition, "cannot use whole-row variable in column generation expression")
	}
	for _, id := range x.columns {
		if r.Column(id).Generated {
			fail(pgerror.InvalidObjectDefinition, `cannot use generated column "%s" in column generation expression`, r.Column(id).Name)
		}
	}
	if x.Volatility() != fn.IsImmutable {
		fail(pgerror.InvalidObjectDefinition, "generation expression is not immutable")
	}
	return &catalog.Default{Header: catalog.Header{Uses: x.uses}, Expr: p.printer().Expr(assign(p.binder(), x.Expr, col.Type, col.Name))}
}

// tableExpr is an expression over one table, with what it refers to.
type tableExpr struct {
	*tree.Expr
	uses                   []catalog.Address
	columns                []int
	wholeRow, systemColumn bool
}

func (p *planner) tableExpr(r *catalog.Relation, node *pg.Node, clause bind.Clause) tableExpr {
	table, b := p.table(r), p.binder()
	x := tableExpr{Expr: must(b.Expr(node, clause, bind.Over(table)))}
	x.uses = b.Uses()
	var visit func(e *tree.Expr)
	visit = func(e *tree.Expr) {
		if e == nil {
			return
		}
		if row, ok := e.Op.(tree.MakeRow); ok && row.Whole != nil {
			x.wholeRow = true
			return
		}
		if c := e.Column(); c != nil && c.Attr < 0 {
			x.systemColumn = true
		} else if c != nil && c.Source != nil && !slices.Contains(x.columns, c.Attr) {
			x.columns, x.uses = append(x.columns, c.Attr), append(x.uses, catalog.Address{OID: r.OID, Column: c.Attr})
		}
		for _, arg := range e.Args {
			visit(arg)
		}
	}
	visit(x.Expr)
	x.uses = distinct(x.uses)
	return x
}

func distinct(uses []catalog.Address) []catalog.Address {
	slices.SortFunc(uses, func(a, b catalog.Address) int { return cmp.Or(cmp.Compare(a.OID, b.OID), a.Column-b.Column) })
	return slices.Compact(uses)
}

// translation maps the columns of one relation to those of another, by name.
type translation struct{ from, to *catalog.Relation }

func (t translation) column(id int) int {
	if id <= 0 {
		return id
	}
	return t.to.ColumnNamed(t.from.Column(id).Name).ID
}

func (t translation) columns(ids []int) (mapped []int) {
	for _, id := range ids {
		mapped = append(mapped, t.column(id))
	}
	return mapped
}

func (t translation) uses(uses []catalog.Address) []catalog.Address {
	uses = slices.Clone(uses)
	for i, a := range uses {
		if a.OID == t.from.OID {
			uses[i] = catalog.Address{OID: t.to.OID, Column: t.column(a.Column)}
		}
	}
	return uses
}

// copyExpr fails if an expression of one table would mean something else in the other.
func (p *planner) copyExpr(t translation, text string) string {
	wholeRow := func(e *tree.Expr) bool {
		row, ok := e.Op.(tree.MakeRow)
		return ok && row.Whole != nil
	}
	if text != "" && p.storedExpr(text, p.table(t.from)).Contains(wholeRow) {
		fail(pgerror.FeatureNotSupported, "cannot convert whole-row table reference")
	}
	return text
}

func (p *planner) copyDefault(t translation, col *catalog.Column) {
	if d := col.Default; d != nil {
		p.setDefault(t.to, col.Name, &catalog.Default{Header: catalog.Header{Uses: t.uses(d.Uses)}, Expr: d.Expr})
	}
}

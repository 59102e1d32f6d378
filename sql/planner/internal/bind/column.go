package bind

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

func (b *Binder) columnRef(n *pg.ColumnRef) *tree.Expr {
	parts, star := words(n.Fields), endsInStar(n.Fields)
	if star {
		parts = parts[:len(parts)-1]
	}
	if len(parts) == 0 {
		b.fail(n.Location, pgerror.SyntaxError, `"*" is not allowed here`)
	}
	variable, used := b.variable(parts, n.Location)
	fromVariable := func() *tree.Expr {
		for _, name := range parts[used:] {
			variable = b.fieldOrCall(variable, name, n.Location)
		}
		return variable
	}
	// What has no fields cannot be what a longer name means.
	if variable != nil && (used < len(parts) || star) && !variable.Type.Underlying().IsRow() {
		variable = nil
	}
	if variable != nil && b.inputs.Conflict == tree.PreferVariable {
		return fromVariable()
	}
	e := b.findColumn(parts, star, n.Location)
	switch {
	case e == nil && variable != nil:
		return fromVariable()
	case e == nil:
		b.require(b.level, columns, n.Location)
		b.missingColumn(parts, star, n.Location)
	case variable != nil && b.inputs.Conflict == tree.RejectConflict:
		b.raise(pgerror.New(pgerror.AmbiguousColumn, `column reference "%s" is ambiguous`, strings.Join(parts, ".")).
			WithDetail("It could refer to either a PL/pgSQL variable or a table column."), n.Location)
	}
	b.require(b.level, columns, n.Location)
	return e
}

// findColumn returns the column or the whole row that a name means, or nil.
func (b *Binder) findColumn(parts []string, star bool, location int32) *tree.Expr {
	last := len(parts) - 1
	if !star && last > 0 {
		it, l := b.findItem(parts[:last], location)
		if it == nil {
			return nil
		}
		if c := b.columnOf(it, parts[last], location); c != nil {
			return b.readColumn(l, c, location)
		}
		return b.callOnRow(parts[last], func() *tree.Expr { return b.wholeRow(l, it, true) }, location)
	}
	for l := b.level; l != nil && !star; l = l.parent {
		if c := b.columnIn(l, parts[0], location); c != nil {
			return b.readColumn(l, c, location)
		}
	}
	if it, l := b.findItem(parts, location); it != nil {
		return b.wholeRow(l, it, true)
	}
	return nil
}

func (b *Binder) missingColumn(parts []string, star bool, location int32) {
	last := len(parts) - 1
	if star {
		b.missingItem(parts[last], location)
	}
	if last == 0 {
		b.fail(location, pgerror.UndefinedColumn, `column "%s" does not exist`, parts[0])
	}
	if it, _ := b.findItem(parts[:last], location); it == nil {
		b.missingItem(parts[last-1], location)
	}
	b.fail(location, pgerror.UndefinedColumn, "column %s.%s does not exist", parts[last-1], parts[last])
}

func (b *Binder) readColumn(l *level, c *binding, location int32) *tree.Expr {
	if c.attr < 0 {
		b.checkSystemColumn(c, location)
	}
	l.reads++
	b.read(c.use, c.attr)
	return c.expr
}

func (b *Binder) checkSystemColumn(c *binding, location int32) {
	switch clause := b.level.clause; {
	case c.attr != tree.AttrTableOID && (clause == Check || clause == Generated || clause == mergeWhen):
		b.fail(location, pgerror.InvalidColumnReference, `cannot use system column "%s" in %s`, c.name, clauses[clause].name)
	case c.expr == nil:
		b.raise(pgerror.Unsupported(`the system column "%s" here`, c.name), location)
	}
}

func (b *Binder) wholeRow(l *level, it *item, orScalar bool) *tree.Expr {
	l.reads++
	if it.scalar && orScalar {
		return it.columns[0].expr
	}
	args, names := make([]*tree.Expr, len(it.columns)), make([]string, len(it.columns))
	for i, c := range it.columns {
		if args[i], names[i] = c.expr, c.name; it.use == nil {
			b.read(c.use, c.attr)
		}
	}
	b.read(it.use, 0)
	t := it.rowType
	if t == nil {
		t = recordOf(args, names)
	}
	return tree.New(tree.MakeRow{Whole: it.source}, t, args...)
}

// recordOf returns the type of a row of fields. Without names they are f1, f2 and so on.
func recordOf(exprs []*tree.Expr, names []string) *types.Type {
	fields := make([]types.Field, len(exprs))
	for i, e := range exprs {
		fields[i] = types.Field{ID: int16(i + 1), Name: "f" + strconv.Itoa(i+1), Type: e.Type}
		if names != nil {
			fields[i].Name = names[i]
		}
	}
	return types.NewRecord(fields)
}

// expandStar returns the columns that node stands for, if it ends in a star.
func (b *Binder) expandStar(node *pg.Node) (expanded []binding, ok bool) {
	if ref := node.GetColumnRef(); endsInStar(ref.GetFields()) {
		return b.starOfName(ref), true
	}
	if n := node.GetAIndirection(); endsInStar(n.GetIndirection()) {
		return b.starOfRow(func() *tree.Expr { return b.indirection(n.Arg, n.Indirection[:len(n.Indirection)-1]) }), true
	}
	return nil, false
}

func (b *Binder) starOfName(ref *pg.ColumnRef) (expanded []binding) {
	expand := func(l *level, it *item) {
		for _, c := range it.columns {
			expanded = append(expanded, binding{name: c.name, expr: b.readColumn(l, &c, ref.Location)})
		}
	}
	parts := words(ref.Fields[:len(ref.Fields)-1])
	if len(parts) > 0 {
		it, l := b.findItem(parts, ref.Location)
		if it == nil || b.inputs.Variable != nil && b.columnRef(ref).Op != (tree.MakeRow{Whole: it.source}) && !it.scalar {
			return b.starOfRow(func() *tree.Expr { return b.columnRef(ref) })
		}
		expand(l, it)
		return expanded
	}
	found := false
	for _, it := range b.level.items {
		if !it.qualifiedOnly {
			expand(b.level, it)
			found = true
		}
	}
	if !found {
		b.fail(ref.Location, pgerror.SyntaxError, "SELECT * with no tables specified is not valid")
	}
	return expanded
}

// starOfRow returns the fields of a row. It binds the row again for each field
// if it has a subquery, since no query may be in a tree twice.
func (b *Binder) starOfRow(bind func() *tree.Expr) []binding {
	row := bind()
	t := row.Type.Underlying()
	if !t.IsRow() {
		b.fail(nowhere, pgerror.WrongObjectType, "type %s is not composite", row.Type)
	}
	if t.Fields == nil {
		b.fail(nowhere, pgerror.WrongObjectType, "record type has not been registered")
	}
	expanded := make([]binding, len(t.Fields))
	for i, f := range t.Fields {
		if i > 0 && row.Contains(isSubquery) {
			row = bind()
		}
		expanded[i] = binding{name: f.Name, expr: b.field(row, i)}
	}
	return expanded
}

// exprList binds the members of a row or a VALUES list, with stars expanded.
// If defaults are allowed, DEFAULT gives nil.
func (b *Binder) exprList(nodes []*pg.Node, defaults bool) []*tree.Expr {
	exprs := make([]*tree.Expr, 0, len(nodes))
	for _, node := range nodes {
		if expanded, ok := b.expandStar(node); ok {
			for _, c := range expanded {
				exprs = append(exprs, c.expr)
			}
		} else if defaults && node.GetSetToDefault() != nil {
			exprs = append(exprs, nil)
		} else {
			exprs = append(exprs, b.expr(node))
		}
	}
	return exprs
}

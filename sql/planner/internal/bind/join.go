package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
)

var joinKinds = map[pg.JoinType]tree.JoinKind{
	pg.JoinType_JOIN_INNER: tree.Inner, pg.JoinType_JOIN_LEFT: tree.Left, pg.JoinType_JOIN_RIGHT: tree.Right, pg.JoinType_JOIN_FULL: tree.Full,
}

func (b *Binder) join(n *pg.JoinExpr) (tree.Source, []*item) {
	l := b.level
	j := &tree.Join{SourceBase: tree.SourceBase{Alias: n.Alias.GetAliasname()}, Kind: joinKinds[n.Jointype], Using: words(n.UsingClause)}
	side := func(node *pg.Node, s *tree.Source, nullable bool) (items []*item) {
		if nullable {
			return behind(b, "an outer join", func() []*item { *s, items = b.fromItem(node); return items })
		}
		*s, items = b.fromItem(node)
		return items
	}
	leftNullable := j.Kind == tree.Right || j.Kind == tree.Full
	earlier := l.items
	left := side(n.Larg, &j.Left, leftNullable)
	l.items = slices.Concat(earlier, mark(left, true, leftNullable))
	right := side(n.Rarg, &j.Right, j.Kind == tree.Left || j.Kind == tree.Full)
	b.checkNames(left, right)
	items := mark(slices.Concat(left, right), false, false)

	leftColumns, rightColumns := left[len(left)-1].columns, right[len(right)-1].columns
	if n.IsNatural {
		for _, c := range leftColumns {
			if slices.ContainsFunc(rightColumns, func(d binding) bool { return d.name == c.name }) {
				j.Using = append(j.Using, c.name)
			}
		}
	}
	l.items = items
	j.On = b.condition(n.Quals, joinOn)
	l.items = earlier

	whole := &item{name: j.Alias, source: j, columns: b.merge(j, leftColumns, rightColumns)}
	b.levels[j] = l
	if n.Alias != nil {
		names := words(n.Alias.Colnames)
		if len(names) > len(whole.columns) {
			b.fail(nowhere, pgerror.InvalidColumnReference, `join expression "%s" has %d columns available but %d columns specified`,
				j.Alias, len(whole.columns), len(names))
		}
		for i, name := range names {
			whole.columns[i].name = name
		}
		return j, []*item{whole}
	}
	for _, it := range items {
		it.qualifiedOnly = true
	}
	if alias := n.JoinUsingAlias; alias != nil {
		merged := []*item{{name: alias.Aliasname, source: j, columns: whole.columns[:len(j.Using)], qualifiedOnly: true}}
		b.checkNames(items, merged)
		items = append(items, merged...)
	}
	return j, append(items, whole)
}

// merge adds the conditions of USING to j, and returns the columns of the join.
func (b *Binder) merge(j *tree.Join, left, right []binding) []binding {
	if len(j.Using) == 0 {
		return slices.Concat(left, right)
	}
	left, right = slices.Clone(left), slices.Clone(right)
	var merged []binding
	var tests []*tree.Expr
	for i, name := range j.Using {
		if slices.Contains(j.Using[:i], name) {
			b.fail(nowhere, pgerror.DuplicateColumn, `column name "%s" appears more than once in USING clause`, name)
		}
		pair := []*tree.Expr{b.takeColumn(&left, name, "left"), b.takeColumn(&right, name, "right")}
		t := b.commonType("JOIN/USING", pair, nowhere)
		tests = append(tests, b.test("JOIN/USING", equals, pair[0], pair[1], nowhere))
		leftIsCast := !pair[0].Type.Is(t)
		t = b.unify("JOIN/USING", pair, nowhere)
		e := pair[0]
		switch {
		case j.Kind == tree.Full:
			e = b.build(tree.Coalesce{}, t, pair...)
		case j.Kind == tree.Right || j.Kind == tree.Inner && leftIsCast:
			e = pair[1]
		}
		if e.Type.Mod != t.Mod {
			e = tree.New(tree.Cast{Method: tree.Relabel, Form: tree.ImplicitCast}, t, e)
		}
		merged = append(merged, binding{name: name, expr: e})
	}
	j.On = conjunction(tests...)
	return slices.Concat(merged, left, right)
}

// takeColumn removes a column of USING from one side's columns.
func (b *Binder) takeColumn(columns *[]binding, name, side string) *tree.Expr {
	named := func(c binding) bool { return c.name == name }
	i := slices.IndexFunc(*columns, named)
	if i < 0 {
		b.fail(nowhere, pgerror.UndefinedColumn, `column "%s" specified in USING clause does not exist in %s table`, name, side)
	}
	c := (*columns)[i]
	// A stored query was sound when it was defined, and a column may have been added since.
	if *columns = slices.Delete(*columns, i, i+1); !b.stored && slices.ContainsFunc(*columns, named) {
		b.fail(nowhere, pgerror.AmbiguousColumn, `common column name "%s" appears more than once in %s table`, name, side)
	}
	b.read(c.use, c.attr)
	return c.expr
}

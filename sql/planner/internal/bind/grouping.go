package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
)

// The limits of a GROUP BY clause.
const (
	maxCubeKeys     = 12
	maxGroupingSets = 4096
)

func (b *Binder) groupBy(s *pg.SelectStmt) {
	q := b.level.query
	if q.Grouping == nil {
		if len(s.GroupClause) == 0 && q.Having == nil {
			return
		}
		q.Grouping = &tree.Grouping{}
	}
	g := q.Grouping
	g.Written, g.Distinct = b.groupingElements(s.GroupClause), s.GroupDistinct
	sets := [][]int{{}}
	for _, element := range g.Written {
		var product [][]int
		for _, more := range b.expandSets(element) {
			for _, set := range sets {
				product = append(product, slices.Concat(set, more))
			}
			b.checkSetCount(product)
		}
		sets = product
	}
	for i, set := range sets {
		slices.Sort(set)
		sets[i] = slices.Compact(set)
	}
	if g.Distinct {
		slices.SortFunc(sets, slices.Compare)
		sets = slices.CompactFunc(sets, slices.Equal)
	}
	if len(sets) > 1 {
		g.Sets = sets
	}
}

func (b *Binder) checkSetCount(sets [][]int) {
	if len(sets) > maxGroupingSets {
		b.fail(nowhere, pgerror.StatementTooComplex, "too many grouping sets present (maximum %d)", maxGroupingSets)
	}
}

var groupingKeywords = map[pg.GroupingSetKind]string{
	pg.GroupingSetKind_GROUPING_SET_ROLLUP: "ROLLUP",
	pg.GroupingSetKind_GROUPING_SET_CUBE:   "CUBE",
	pg.GroupingSetKind_GROUPING_SET_SETS:   "GROUPING SETS",
}

func (b *Binder) groupingElements(nodes []*pg.Node) []tree.GroupingElement {
	elements := make([]tree.GroupingElement, len(nodes))
	for i, node := range nodes {
		if set := node.GetGroupingSet(); set != nil {
			elements[i] = tree.GroupingElement{Keyword: groupingKeywords[set.Kind], Elements: b.groupingElements(set.Content)}
		} else {
			elements[i].Keys = b.groupKeys(node)
		}
	}
	return elements
}

// groupKeys binds one key, or a list of them in parentheses.
func (b *Binder) groupKeys(node *pg.Node) (keys []int) {
	if row := node.GetRowExpr(); row.GetRowFormat() == pg.CoercionForm_COERCE_IMPLICIT_CAST {
		for _, member := range row.Args {
			keys = append(keys, b.groupKeys(member)...)
		}
		return keys
	}
	g := b.level.query.Grouping
	var e *tree.Expr
	t := b.namedTarget(node, groupBy)
	if t != nil {
		if i := slices.IndexFunc(g.Keys, func(k *tree.GroupKey) bool { return k.Expr == t.Expr }); i >= 0 {
			return []int{i}
		}
		e = new(*b.known(t.Expr))
		setTarget(t, e)
		e.Walk(func(e *tree.Expr) {
			if c := e.Column(); c != nil && b.computes(c) {
				defer b.level.in(groupBy)()
				if _, ok := c.Def.(*tree.WindowCall); ok {
					b.require(b.level, windows, locate(node))
				}
				b.require(b.level, aggregates, locate(node))
			}
		})
	} else {
		e = b.known(b.exprIn(node, groupBy))
	}
	b.requireEquality(e.Type, locate(node))
	// Two outputs are two keys even if they are equal, since a set may have one and lack the other.
	i := b.keyIndex(g, e)
	if i < 0 || t != nil && slices.ContainsFunc(b.level.query.Targets, func(t *tree.Target) bool { return t.Expr == g.Keys[i].Expr }) {
		i = addKey(g, e, false)
	}
	return []int{i}
}

// computes reports whether c is an aggregate or a window call of the current level.
func (b *Binder) computes(c *tree.Column) bool {
	switch g := b.level.query.Grouping; def := c.Def.(type) {
	case *tree.AggregateCall:
		return slices.Contains(g.Aggregates, def)
	case *tree.GroupingMask:
		return slices.Contains(g.Masks, def)
	}
	return c.Def != nil
}

func (b *Binder) keyIndex(g *tree.Grouping, e *tree.Expr) int {
	return slices.IndexFunc(g.Keys, func(k *tree.GroupKey) bool { return b.same(k.Expr, e) })
}

func addKey(g *tree.Grouping, e *tree.Expr, implied bool) int {
	k := &tree.GroupKey{Expr: e, Implied: implied}
	k.Column = &tree.Column{Type: e.Type, Def: k}
	if c := e.Column(); c != nil {
		k.Column.Name = c.Name
	}
	g.Keys = append(g.Keys, k)
	return len(g.Keys) - 1
}

func (b *Binder) expandSets(element tree.GroupingElement) (sets [][]int) {
	members := element.Elements
	subset := func(has func(i int) bool) {
		var set []int
		for i, m := range members {
			if has(i) {
				set = append(set, m.Keys...)
			}
		}
		sets = append(sets, set)
	}
	switch element.Keyword {
	case "":
		return [][]int{element.Keys}
	case "ROLLUP":
		for n := len(members); n >= 0; n-- {
			subset(func(i int) bool { return i < n })
		}
	case "CUBE":
		if len(members) > maxCubeKeys {
			b.fail(nowhere, pgerror.TooManyColumns, "CUBE is limited to %d elements", maxCubeKeys)
		}
		for mask := 1<<len(members) - 1; mask >= 0; mask-- {
			subset(func(i int) bool { return mask>>(len(members)-1-i)&1 != 0 })
		}
	default:
		for _, m := range members {
			sets = append(sets, b.expandSets(m)...)
			b.checkSetCount(sets)
		}
	}
	return sets
}

// readGroups makes the clauses after GROUP BY read its keys, in place of FROM's columns.
func (b *Binder) readGroups() {
	l := b.level
	q, g := l.query, l.query.Grouping
	if g == nil {
		return
	}
	for _, mask := range g.Masks {
		for _, arg := range mask.Args {
			i := b.keyIndex(g, arg)
			if i < 0 {
				b.fail(nowhere, pgerror.GroupingError, "arguments to GROUPING must be grouping expressions of the associated query level")
			}
			mask.Keys = append(mask.Keys, i)
		}
	}
	replacer(func(e *tree.Expr) *tree.Expr {
		// A constant is a key only where GROUP BY named that very target.
		key := slices.IndexFunc(g.Keys, func(k *tree.GroupKey) bool { return k.Expr == e })
		if _, constant := e.Constant(); key < 0 && !constant {
			key = b.keyIndex(g, e)
		}
		if key >= 0 {
			return g.Keys[key].Column.Ref()
		}
		c := e.Column()
		if c == nil || c.Source == nil || b.levels[c.Source] != l {
			return nil
		}
		if !b.decidedByKeys(g, c) {
			b.fail(nowhere, pgerror.GroupingError,
				`column "%s.%s" must appear in the GROUP BY clause or be used in an aggregate function`, tree.NameOf(c.Source), c.Name)
		}
		i := addKey(g, e, true)
		for j := range g.Sets {
			g.Sets[j] = append(g.Sets[j], i)
		}
		return g.Keys[i].Column.Ref()
	}).afterGrouping(q)
}

// decidedByKeys reports whether every grouping set has the primary key of c's table.
func (b *Binder) decidedByKeys(g *tree.Grouping, c *tree.Column) bool {
	t, ok := c.Source.(*tree.Table)
	if !ok {
		return false
	}
	key := t.Relation.PrimaryKey()
	if key == nil || key.Deferrable {
		return false
	}
	for _, id := range key.Columns {
		i := slices.IndexFunc(g.Keys, func(k *tree.GroupKey) bool {
			grouped := k.Expr.Column()
			return grouped != nil && grouped.Source == c.Source && grouped.Attr == id
		})
		if i < 0 || slices.ContainsFunc(g.Sets, func(set []int) bool { return !slices.Contains(set, i) }) {
			return false
		}
	}
	b.depend(key.OID, 0)
	return true
}

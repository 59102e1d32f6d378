package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

func (b *Binder) onConflict(t *target, n *pg.OnConflictClause) *tree.OnConflict {
	l, w := b.level, t.write
	updates := n.Action == pg.OnConflictAction_ONCONFLICT_UPDATE
	if updates && n.Infer == nil {
		b.raise(pgerror.New(pgerror.SyntaxError, "ON CONFLICT DO UPDATE requires inference specification or constraint name").
			WithHint("For example, ON CONFLICT (column_name)."), n.Location)
	}
	c := &tree.OnConflict{Excluded: copyRow(w.Target.Columns)}
	old, _ := b.oldRow(t)
	l.items = []*item{old}
	var infer func() []*catalog.Index
	if n.Infer != nil {
		infer = b.arbiters(t, n.Infer)
	}
	if updates {
		excluded, _ := b.rowItem(t, "excluded", c.Excluded, nil, w.Target.TableOID)
		excluded.system = nil
		l.items = append(l.items, excluded)
		c.Update = b.update(t, n.TargetList)
		c.Update.When = b.condition(n.WhereClause, where)
	}
	candidates := w.Target.Relation.Indexes
	if infer != nil {
		c.Arbiters = infer()
		candidates = c.Arbiters
	}
	if slices.ContainsFunc(candidates, func(x *catalog.Index) bool { return x.Deferrable }) {
		b.fail(nowhere, pgerror.ObjectNotInPrerequisiteState, "ON CONFLICT does not support deferrable unique constraints/exclusion constraints as arbiters")
	}
	if updates && slices.ContainsFunc(c.Arbiters, func(x *catalog.Index) bool { return x.Exclusion != nil }) {
		b.fail(nowhere, pgerror.WrongObjectType, "ON CONFLICT DO UPDATE not supported with exclusion constraints")
	}
	return c
}

// conflictKey is an element of a conflict target.
type conflictKey struct {
	expr *tree.Expr
	// collated is set if a collation was named.
	collated *types.Type
	opClass  string
}

// arbiters binds a conflict target. The search for its indexes is left for
// later, so that a fault in the rest of the clause is reported first.
func (b *Binder) arbiters(t *target, n *pg.InferClause) func() []*catalog.Index {
	table, top := t.write.Target, t.layers[0]
	if n.Conname != "" {
		k := top.relation.ConstraintNamed(n.Conname)
		if k == nil {
			b.fail(n.Location, pgerror.UndefinedObject, `constraint "%s" for table "%s" does not exist`, n.Conname, top.relation.Name)
		}
		if k.Index == 0 {
			b.fail(n.Location, pgerror.WrongObjectType, "constraint in ON CONFLICT clause has no associated index")
		}
		for _, id := range k.Columns {
			if id != 0 {
				b.read(top.use, id)
			}
		}
		return func() []*catalog.Index { return []*catalog.Index{top.relation.Index(k.Index)} }
	}
	keys := make([]conflictKey, len(n.IndexElems))
	for i, node := range n.IndexElems {
		keys[i] = b.conflictKey(node.GetIndexElem(), n.Location)
	}
	stated := conjuncts(b.condition(n.WhereClause, IndexPredicate))
	return func() (found []*catalog.Index) {
		for _, x := range table.Indexes {
			unproven := func(term *tree.Expr) bool { return !b.implies(stated, term) }
			if x.Unique && !x.Invalid && b.hasKeys(x, keys) && !slices.ContainsFunc(conjuncts(x.Where), unproven) {
				found = append(found, x.Index)
			}
		}
		if found == nil {
			b.fail(nowhere, pgerror.InvalidColumnReference, "there is no unique or exclusion constraint matching the ON CONFLICT specification")
		}
		return found
	}
}

func (b *Binder) conflictKey(n *pg.IndexElem, location int32) (k conflictKey) {
	if n.Ordering != pg.SortByDir_SORTBY_DEFAULT || n.NullsOrdering != pg.SortByNulls_SORTBY_NULLS_DEFAULT {
		b.fail(location, pgerror.InvalidColumnReference, "ASC/DESC and NULLS FIRST/LAST are not allowed in ON CONFLICT clause")
	}
	node := n.Expr
	if node == nil {
		node = pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(n.Name)}, location)
	}
	if k.expr = b.exprIn(node, IndexExpr); len(n.Collation) > 0 {
		k.collated = b.collated(k.expr.Type, n.Collation, location)
	}
	if len(n.Opclass) > 0 {
		k.opClass = lastWord(n.Opclass)
	}
	return k
}

// hasKeys reports whether x has exactly the keys, in any order.
func (b *Binder) hasKeys(x *tree.Index, keys []conflictKey) bool {
	covered := make([]bool, len(x.Keys))
	for _, k := range keys {
		found := false
		for i, key := range x.Keys {
			if !b.same(x.Exprs[i], k.expr) {
				continue
			}
			covered[i] = true
			sameClass := k.opClass == key.OpClass || key.OpClass == "" && !strings.HasSuffix(k.opClass, "_pattern_ops")
			found = found || (k.collated == nil || k.collated.Collation == key.Type.Collation) && (k.opClass == "" || sameClass)
		}
		if !found {
			return false
		}
	}
	return !slices.Contains(covered, false)
}

// implies reports whether term surely holds where all of stated do.
func (b *Binder) implies(stated []*tree.Expr, term *tree.Expr) bool {
	if term.Op == (tree.Or{}) && slices.ContainsFunc(term.Args, func(arm *tree.Expr) bool { return b.implies(stated, arm) }) {
		return true
	}
	return slices.ContainsFunc(stated, func(e *tree.Expr) bool {
		if call, ok := e.Op.(tree.Call); ok && call.Func.Strict && term.Op == (tree.IsNull{Negated: true}) {
			return slices.ContainsFunc(e.Args, func(arg *tree.Expr) bool { return b.same(tree.Uncast(arg), term.Args[0]) })
		}
		return b.same(withoutTruthTest(e), withoutTruthTest(term))
	})
}

// withoutTruthTest turns x = true into x, and x = false into NOT x.
func withoutTruthTest(e *tree.Expr) *tree.Expr {
	call, ok := e.Op.(tree.Call)
	if !ok || call.Operator == nil || call.Operator.Comparison != fn.Equal || !e.Args[1].Type.Is(types.Bool) {
		return e
	}
	switch c, ok := e.Args[1].Op.(*tree.Const); {
	case !ok || c.Value.IsNull() || c.Location != nowhere:
		return e
	case c.Value.Bool():
		return e.Args[0]
	}
	return negation(e.Args[0])
}

func conjuncts(e *tree.Expr) (terms []*tree.Expr) {
	if e == nil {
		return nil
	}
	if e.Op != (tree.And{}) {
		return []*tree.Expr{e}
	}
	for _, arg := range e.Args {
		terms = append(terms, conjuncts(arg)...)
	}
	return terms
}

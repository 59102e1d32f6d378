package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

var (
	lockStrengths = map[pg.LockClauseStrength]tree.LockStrength{
		pg.LockClauseStrength_LCS_FORKEYSHARE: tree.ForKeyShare, pg.LockClauseStrength_LCS_FORSHARE: tree.ForShare,
		pg.LockClauseStrength_LCS_FORNOKEYUPDATE: tree.ForNoKeyUpdate, pg.LockClauseStrength_LCS_FORUPDATE: tree.ForUpdate,
	}
	lockWaits = map[pg.LockWaitPolicy]tree.LockWait{pg.LockWaitPolicy_LockWaitSkip: tree.SkipLocked, pg.LockWaitPolicy_LockWaitError: tree.NoWait}
)

func (b *Binder) lockingClause(n *pg.LockingClause) {
	q, lock := b.level.query, tree.RowLock{Strength: lockStrengths[n.Strength], Wait: lockWaits[n.WaitPolicy]}
	b.checkLockable(q, lock)
	cover := func(s tree.Source, nullable bool) bool {
		if !b.lockSource(q, s, nullable, lock) {
			return false
		}
		q.Locking = append(q.Locking, tree.LockedSource{Source: s, Strength: lock.Strength, Wait: lock.Wait})
		return true
	}
	if len(n.LockedRels) == 0 {
		eachSource(q.From, false, func(s tree.Source, nullable bool) { cover(s, nullable) })
	}
	for _, node := range n.LockedRels {
		name := node.GetRangeVar()
		if name.Schemaname != "" {
			b.fail(name.Location, pgerror.SyntaxError, "%s must specify unqualified relation names", lock.Strength)
		}
		found := false
		eachSource(q.From, false, func(s tree.Source, nullable bool) {
			if tree.NameOf(s) != name.Relname {
				return
			}
			if found = true; !cover(s, nullable) {
				b.fail(name.Location, pgerror.FeatureNotSupported, "%s can be applied only to tables, views and subqueries", lock.Strength)
			}
		})
		if !found {
			b.fail(name.Location, pgerror.UndefinedTable, `relation "%s" in %s clause not found in FROM clause`, name.Relname, lock.Strength)
		}
	}
}

// eachSource visits sources and the sides of their joins, and says whether an outer join may put NULLs in their place.
func eachSource(sources []tree.Source, nullable bool, visit func(s tree.Source, nullable bool)) {
	for _, s := range sources {
		visit(s, nullable)
		if j, ok := s.(*tree.Join); ok {
			eachSource([]tree.Source{j.Left}, nullable || j.Kind == tree.Right || j.Kind == tree.Full, visit)
			eachSource([]tree.Source{j.Right}, nullable || j.Kind == tree.Left || j.Kind == tree.Full, visit)
		}
	}
}

func (b *Binder) lockAll(q *tree.Query, lock tree.RowLock) {
	b.checkLockable(q, lock)
	eachSource(q.From, false, func(s tree.Source, nullable bool) { b.lockSource(q, s, nullable, lock) })
}

func (b *Binder) checkLockable(q *tree.Query, lock tree.RowLock) {
	if obstacle := reshapes(q); obstacle != "" {
		b.fail(nowhere, pgerror.FeatureNotSupported, "%s is not allowed with %s", lock.Strength, obstacle)
	}
}

// reshapes names a clause by which the rows of q are not those of its sources, if it has one.
func reshapes(q *tree.Query) string {
	switch {
	case len(q.From) == 1 && is[*tree.SetOp](q.From[0]):
		return "UNION/INTERSECT/EXCEPT"
	case q.Distinct != nil:
		return "DISTINCT clause"
	case q.Grouping != nil && len(q.Grouping.Written) > 0:
		return "GROUP BY clause"
	case q.Having != nil:
		return "HAVING clause"
	case q.Grouping != nil:
		return "aggregate functions"
	case len(q.Windows) > 0:
		return "window functions"
	case slices.ContainsFunc(q.Targets, func(t *tree.Target) bool { return t.Expr.Contains(returnsSet) }):
		return "set-returning functions in the target list"
	}
	return ""
}

func is[T tree.Source](s tree.Source) bool {
	_, ok := s.(T)
	return ok
}

// lockSource locks the rows behind one source of q, and reports whether it is of a kind that has any.
func (b *Binder) lockSource(q *tree.Query, s tree.Source, nullable bool, lock tree.RowLock) bool {
	if d, ok := s.(*tree.Derived); ok {
		b.lockAll(d.Query, lock)
		return true
	}
	t, ok := s.(*tree.Table)
	if !ok {
		return false
	}
	r := t.Relation
	b.needs.byTable[t].privileges |= catalog.Update
	b.lock(r, tree.RowShare)
	switch {
	case nullable && !rejectsNulls(q.Where, t):
		b.fail(nowhere, pgerror.FeatureNotSupported, "%s cannot be applied to the nullable side of an outer join", lock.Strength)
	case r.Kind == catalog.View:
		b.lockAll(t.View, lock)
		return true
	case !r.IsTable():
		b.fail(nowhere, pgerror.WrongObjectType, `cannot lock rows in %s "%s"`, r.Kind, r.Name)
	case r.Virtual != nil:
		b.raise(pgerror.Unsupported(`locking rows of the system table "%s"`, r.Name), nowhere)
	}
	for _, leaf := range t.Partitions {
		b.lock(leaf.Relation, tree.RowShare)
	}
	if g := b.guarded(b.needs.byTable[t]); g != nil {
		g.hide(t, catalog.Update)
		lock.Policy = g.visible(t, catalog.Update|catalog.Select)
	}
	lock.Table = t
	if i := slices.IndexFunc(q.Locks, func(l tree.RowLock) bool { return l.Table == t }); i >= 0 {
		q.Locks[i].Strength, q.Locks[i].Wait = max(q.Locks[i].Strength, lock.Strength), max(q.Locks[i].Wait, lock.Wait)
	} else {
		q.Locks = append(q.Locks, lock)
	}
	return true
}

// rejectsNulls reports whether e, which may be nil, surely fails for a row in which an outer join left t out.
func rejectsNulls(e *tree.Expr, t *tree.Table) bool {
	if e == nil {
		return false
	}
	some := func() bool {
		return slices.ContainsFunc(e.Args, func(arg *tree.Expr) bool { return rejectsNulls(arg, t) })
	}
	switch op := e.Op.(type) {
	case *tree.Column:
		return op.Source == t
	case tree.Call:
		return op.Func.Strict && !slices.ContainsFunc(e.Args, func(arg *tree.Expr) bool { return arg.Type.Is(types.Bool) }) && some()
	case tree.And, tree.Cast:
		return some()
	case tree.IsNull:
		return op.Negated && e.Args[0].Column() != nil && some()
	}
	return false
}

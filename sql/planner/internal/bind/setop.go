package bind

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
)

var setOpKinds = map[pg.SetOperation]tree.SetOpKind{
	pg.SetOperation_SETOP_UNION: tree.Union, pg.SetOperation_SETOP_INTERSECT: tree.Intersect, pg.SetOperation_SETOP_EXCEPT: tree.Except,
}

func (b *Binder) setOperation(s *pg.SelectStmt, self *cte) {
	op := &tree.SetOp{Kind: setOpKinds[s.Op], All: s.All}
	name := op.Kind.String()
	b.level.clause = fromSubquery
	side := func(s *pg.SelectStmt, barred bool) *tree.Query {
		if len(s.LockingClause) > 0 {
			b.fail(nowhere, pgerror.FeatureNotSupported, "%s is not allowed with UNION/INTERSECT/EXCEPT",
				lockStrengths[s.LockingClause[0].GetLockingClause().Strength])
		}
		if barred {
			return behind(b, name, func() *tree.Query { return b.query(s, nil) })
		}
		return b.query(s, nil)
	}
	op.Left = side(s.Larg, op.All && op.Kind != tree.Union)
	if self != nil {
		b.startRecursion(self, op)
	}
	op.Right = side(s.Rarg, op.Kind == tree.Except || op.All && op.Kind == tree.Intersect)
	left, right := op.Left.Outputs(), op.Right.Outputs()
	if len(left) != len(right) {
		b.fail(nowhere, pgerror.SyntaxError, "each %s query must have the same number of columns", name)
	}
	for i, c := range left {
		pair := []*tree.Expr{op.Left.Targets[i].Expr, op.Right.Targets[i].Expr}
		t := b.commonType(name, pair, nowhere)
		if pair[0].Type.Is(pair[1].Type) {
			t = b.sharedType(t, pair)
		} else if t.Collatable {
			t = t.WithCollation(b.collationOf(pair))
		}
		if !op.All || op.Kind != tree.Union {
			b.requireEquality(t, nowhere)
		}
		op.Columns = append(op.Columns, &tree.Column{Name: c.Name, Type: t, Source: op})
	}
	cast := func(i int, e *tree.Expr) *tree.Expr {
		t := op.Columns[i].Type
		return withCollation(b.toCommon(name, e, t, nowhere), t.Collation)
	}
	op.Left, op.Right = b.castOutputs(op.Left, cast), b.castOutputs(op.Right, cast)
	b.yieldAll("", op)
}

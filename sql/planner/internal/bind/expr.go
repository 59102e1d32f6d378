package bind

import (
	"fmt"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/typing"
)

func (b *Binder) expr(node *pg.Node) *tree.Expr {
	switch n := node.GetNode().(type) {
	case *pg.Node_ColumnRef:
		return b.columnRef(n.ColumnRef)
	case *pg.Node_AConst:
		return b.literal(n.AConst)
	case *pg.Node_ParamRef:
		return b.param(n.ParamRef)
	case *pg.Node_AExpr:
		return b.operation(n.AExpr)
	case *pg.Node_BoolExpr:
		return b.logic(n.BoolExpr)
	case *pg.Node_FuncCall:
		return b.call(n.FuncCall)
	case *pg.Node_TypeCast:
		return b.typeCast(n.TypeCast)
	case *pg.Node_CollateClause:
		return b.collate(n.CollateClause)
	case *pg.Node_AIndirection:
		return b.indirection(n.AIndirection.Arg, n.AIndirection.Indirection)
	case *pg.Node_AArrayExpr:
		return b.array(n.AArrayExpr, nil)
	case *pg.Node_RowExpr:
		return b.row(n.RowExpr)
	case *pg.Node_SubLink:
		return b.subLink(n.SubLink)
	case *pg.Node_CaseExpr:
		return b.caseExpr(n.CaseExpr)
	case *pg.Node_CoalesceExpr:
		args := b.exprs(n.CoalesceExpr.Args)
		return b.conditional("COALESCE", b.build(tree.Coalesce{}, b.unify("COALESCE", args, n.CoalesceExpr.Location), args...))
	case *pg.Node_MinMaxExpr:
		return b.extremum(n.MinMaxExpr)
	case *pg.Node_NullTest:
		return isNull(b.expr(n.NullTest.Arg), n.NullTest.Nulltesttype == pg.NullTestType_IS_NOT_NULL)
	case *pg.Node_BooleanTest:
		return b.booleanTest(n.BooleanTest)
	case *pg.Node_SqlvalueFunction:
		return b.keywordFunction(n.SqlvalueFunction)
	case *pg.Node_GroupingFunc:
		return b.groupingMask(n.GroupingFunc)
	case *pg.Node_SetToDefault:
		b.fail(n.SetToDefault.Location, pgerror.SyntaxError, "DEFAULT is not allowed in this context")
	case *pg.Node_XmlExpr, *pg.Node_XmlSerialize:
		b.raise(pgerror.Unsupported("XML"), locate(node))
	}
	b.raise(pgerror.Unsupported("the expression %s", kindOf(node)), locate(node))
	return nil
}

func kindOf(node *pg.Node) string {
	return strings.TrimPrefix(fmt.Sprintf("%T", node.GetNode()), "*pg_query.Node_")
}

func (b *Binder) exprs(nodes []*pg.Node) []*tree.Expr {
	exprs := make([]*tree.Expr, len(nodes))
	for i, node := range nodes {
		exprs[i] = b.expr(node)
	}
	return exprs
}

func (b *Binder) logic(n *pg.BoolExpr) *tree.Expr {
	op, name := tree.Op(tree.And{}), "AND"
	switch n.Boolop {
	case pg.BoolExprType_OR_EXPR:
		op, name = tree.Or{}, "OR"
	case pg.BoolExprType_NOT_EXPR:
		op, name = tree.Not{}, "NOT"
	}
	args := make([]*tree.Expr, len(n.Args))
	for i, node := range n.Args {
		args[i] = b.argumentOf(name, b.expr(node), types.Bool, node)
	}
	return tree.New(op, types.Bool, args...)
}

func isNull(e *tree.Expr, negated bool) *tree.Expr {
	return tree.New(tree.IsNull{Negated: negated, Fields: e.Type.Underlying().IsRow()}, types.Bool, e)
}

var booleanTests = map[pg.BoolTestType]tree.Op{
	pg.BoolTestType_IS_TRUE:        tree.IsBool{Value: true},
	pg.BoolTestType_IS_NOT_TRUE:    tree.IsBool{Value: true, Negated: true},
	pg.BoolTestType_IS_FALSE:       tree.IsBool{},
	pg.BoolTestType_IS_NOT_FALSE:   tree.IsBool{Negated: true},
	pg.BoolTestType_IS_UNKNOWN:     tree.IsNull{},
	pg.BoolTestType_IS_NOT_UNKNOWN: tree.IsNull{Negated: true},
}

func (b *Binder) booleanTest(n *pg.BooleanTest) *tree.Expr {
	name := strings.ReplaceAll(n.Booltesttype.String(), "_", " ")
	return tree.New(booleanTests[n.Booltesttype], types.Bool, b.argumentOf(name, b.expr(n.Arg), types.Bool, n.Arg))
}

func (b *Binder) caseExpr(n *pg.CaseExpr) *tree.Expr {
	var subject *tree.Expr
	var local *tree.Column
	if n.Arg != nil {
		subject = b.known(b.expr(n.Arg))
		local = &tree.Column{Type: subject.Type}
	}
	// ELSE comes first, since it weighs most in the choice of a type.
	conditions, results := make([]*tree.Expr, len(n.Args)), make([]*tree.Expr, len(n.Args)+1)
	for i, node := range n.Args {
		when := node.GetCaseWhen()
		test := b.expr(when.Expr)
		if local != nil {
			test = b.operator(equals, local.Ref(), test, when.Location)
		}
		conditions[i], results[i+1] = b.argumentOf("CASE/WHEN", test, types.Bool, when.Expr), b.expr(when.Result)
	}
	if results[0] = null(types.Unknown); n.Defresult != nil {
		results[0] = b.expr(n.Defresult)
	}
	t := b.unify("CASE", results, n.Location)
	args := make([]*tree.Expr, 0, 2*len(conditions)+1)
	for i, test := range conditions {
		args = append(args, test, results[i+1])
	}
	e := tree.New(tree.Case{}, t, append(args, results[0])...)
	if local != nil {
		e = tree.New(tree.Let{Column: local}, t, subject, e)
	}
	return b.conditional("CASE", e)
}

// conditional checks a construct that may leave some of its arguments alone.
func (b *Binder) conditional(construct string, e *tree.Expr) *tree.Expr {
	if b.level.sets > 0 && e.Contains(returnsSet) {
		b.raise(pgerror.New(pgerror.FeatureNotSupported, "set-returning functions are not allowed in %s", construct).
			WithHint("You might be able to move the set-returning function into a LATERAL FROM item."), nowhere)
	}
	return e
}

func (b *Binder) extremum(n *pg.MinMaxExpr) *tree.Expr {
	args := b.exprs(n.Args)
	t := b.unify(strings.ToUpper(extremumName(n)), args, n.Location)
	if !t.Ordered() {
		b.fail(n.Location, pgerror.UndefinedFunction, "could not identify a comparison function for type %s", t)
	}
	return b.build(tree.Extremum{Greatest: n.Op == pg.MinMaxOp_IS_GREATEST}, t, args...)
}

// array binds ARRAY[…]. If a cast follows, target is its type.
func (b *Binder) array(n *pg.A_ArrayExpr, target *types.Type) *tree.Expr {
	elems, nested := make([]*tree.Expr, len(n.Elements)), false
	for i, node := range n.Elements {
		if inner := node.GetAArrayExpr(); inner != nil {
			elems[i] = b.array(inner, target)
		} else {
			elems[i] = b.expr(node)
		}
		nested = nested || elems[i].Type.IsArray() && elems[i].Type.Elem.Array().Is(elems[i].Type)
	}
	if target != nil {
		member := target.Elem
		if nested {
			member = target
		}
		for i, e := range elems {
			elems[i] = b.cast(e, member, n.Location)
		}
		return b.build(tree.MakeArray{Nested: nested}, target, elems...)
	}
	if len(elems) == 0 {
		b.raise(pgerror.New(pgerror.IndeterminateDatatype, "cannot determine type of empty array").
			WithHint("Explicitly cast to the desired type, for example ARRAY[]::integer[]."), n.Location)
	}
	t := b.unify("ARRAY", elems, n.Location)
	if !nested {
		t = b.arrayOf(t, n.Location)
	}
	return b.build(tree.MakeArray{Nested: nested}, t, elems...)
}

func (b *Binder) arrayOf(t *types.Type, location int32) *types.Type {
	array, err := typing.ArrayOf(t)
	b.raise(err, location)
	return array
}

// maxColumns is the most fields of a row and the most outputs of a query.
const maxColumns = 1664

func (b *Binder) row(n *pg.RowExpr) *tree.Expr {
	fields := b.exprList(n.Args, false)
	if len(fields) > maxColumns {
		b.fail(n.Location, pgerror.TooManyColumns, "ROW expressions can have at most %d entries", maxColumns)
	}
	return makeRow(fields)
}

func makeRow(fields []*tree.Expr) *tree.Expr {
	return tree.New(tree.MakeRow{}, recordOf(fields, nil), fields...)
}

var (
	clockKeywords = map[string]*types.Type{
		"CURRENT_DATE": types.Date, "CURRENT_TIME": types.TimeTZ, "CURRENT_TIMESTAMP": types.TimestampTZ,
		"LOCALTIME": types.Time, "LOCALTIMESTAMP": types.Timestamp,
	}
	sessionKeywords = map[string]string{
		"CURRENT_ROLE": "current_user", "CURRENT_USER": "current_user", "USER": "current_user",
		"SESSION_USER": "session_user", "CURRENT_CATALOG": "current_database", "CURRENT_SCHEMA": "current_schema",
	}
)

// keywordFunction binds CURRENT_DATE and its kin to the functions that they stand for.
func (b *Binder) keywordFunction(n *pg.SQLValueFunction) *tree.Expr {
	keyword := keywordOf(n)
	var e *tree.Expr
	if t := clockKeywords[keyword]; t != nil {
		e = b.cast(b.builtin("now"), t, n.Location)
	} else {
		e = b.builtin(sessionKeywords[keyword])
	}
	mod := types.NoMod
	if n.Typmod >= 0 {
		var err error
		mod, err = e.Type.Codec().ParseMod(e.Type, []int32{n.Typmod})
		b.raise(err, n.Location)
		keyword = fmt.Sprintf("%s(%d)", keyword, mod)
	}
	call := e.Op.(tree.Call)
	call.Form, call.Spelling = tree.Syntax, &tree.Spelling{Keyword: keyword}
	return fit(tree.New(call, e.Type, e.Args...), mod, tree.Syntax)
}

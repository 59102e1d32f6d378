package deparse

import (
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// casts says whether an implicit cast at the top of an expression is printed.
type casts bool

const (
	showImplicit casts = true
	hideImplicit casts = false
)

// resolve returns what e stands for, without the steps that SQL cannot spell.
func (w *writer) resolve(e *tree.Expr) *tree.Expr {
	for {
		switch op := e.Op.(type) {
		case *tree.Column:
			if key, ok := op.Def.(*tree.GroupKey); ok {
				e = key.Expr
				continue
			}
			if value := w.locals[op]; value != nil {
				e = value
				continue
			}
		case tree.Cast:
			if op.Form == tree.Syntax || op == (tree.Cast{Method: tree.Relabel, Form: tree.ImplicitCast}) && e.Type.Is(e.Args[0].Type) {
				e = e.Args[0]
				continue
			}
		case tree.Call:
			if op.Form == tree.Widening {
				e = e.Args[0]
				continue
			}
		case tree.Let:
			if !w.isSimpleCase(e) {
				w.locals[op.Column], e = e.Args[0], e.Args[1]
				continue
			}
		}
		return e
	}
}

func (w *writer) custom(e *tree.Expr) bool {
	if w.Custom == nil {
		return false
	}
	s, ok := w.Custom(e)
	w.putIf(ok, s)
	return ok
}

func (w *writer) expr(e *tree.Expr, implicit casts) {
	if w.locals[e.Column()] == nil && w.custom(e) {
		return
	}
	if resolved := w.resolve(e); resolved != e {
		w.expr(resolved, implicit)
		return
	}
	if isCast(e) {
		w.cast(e, implicit)
		return
	}
	switch op := e.Op.(type) {
	case *tree.Column:
		w.reference(op)
	case *tree.Const:
		w.constant(e.Type, op.Value, labelIfNeeded)
	case tree.Default:
		w.put("DEFAULT")
	case tree.Param:
		w.param(op.Index)
	case tree.Call:
		w.call(e, op)
	case tree.Case:
		w.caseExpr(nil, e)
	case tree.Let:
		w.caseExpr(e.Args[0], e.Args[1])
	case tree.NullIf:
		w.listed("NULLIF", e.Args)
	case tree.Coalesce:
		w.listed("COALESCE", e.Args)
	case tree.Extremum:
		w.listed(choose(op.Greatest, "GREATEST", "LEAST"), e.Args)
	case tree.MakeArray:
		w.put("ARRAY[")
		w.list(e.Args)
		w.put("]")
		w.putIf(len(e.Args) == 0, "::"+w.Type(e.Type))
	case tree.MakeRow:
		w.row(e, op)
	case tree.Field, tree.SetField, tree.Subscript:
		w.part(e)
	case tree.Subquery:
		w.subquery(e, op)
	default:
		w.parenthesize(!w.Pretty, func() { w.operation(e, implicit) })
	}
}

// operation prints what is written with an operator or a keyword between or beside its operands.
func (w *writer) operation(e *tree.Expr, implicit casts) {
	joined := func(separator string, implicit casts) {
		for i, arg := range e.Args {
			w.putIf(i > 0, separator)
			w.operand(arg, e, implicit)
		}
	}
	switch op := e.Op.(type) {
	case tree.And:
		joined(" AND ", hideImplicit)
	case tree.Or:
		joined(" OR ", hideImplicit)
	case tree.IsDistinct:
		joined(" IS DISTINCT FROM ", showImplicit)
	case tree.Not:
		w.put("NOT ")
		w.operand(e.Args[0], e, hideImplicit)
	case tree.IsNull:
		w.operand(e.Args[0], e, showImplicit)
		if op.Fields || !e.Args[0].Type.Underlying().IsRow() {
			w.put(choose(op.Negated, " IS NOT NULL", " IS NULL"))
		} else {
			w.put(choose(op.Negated, " IS DISTINCT FROM NULL", " IS NOT DISTINCT FROM NULL"))
		}
	case tree.IsBool:
		w.operand(e.Args[0], e, hideImplicit)
		w.put(choose(op.Negated, " IS NOT ", " IS "), choose(op.Value, "TRUE", "FALSE"))
	case tree.Collate:
		w.operand(e.Args[0], e, implicit)
		w.put(" COLLATE ")
		w.put(w.Collation(e.Type.Collation))
	case tree.Quantified:
		w.operand(e.Args[0], e, showImplicit)
		w.put(" ", w.operator(op.Operator), choose(op.All, " ALL (", " ANY ("))
		w.operand(e.Args[1], e, showImplicit)
		// Without the cast it would read as a test of each of the subquery's rows.
		if sub, ok := w.resolve(e.Args[1]).Op.(tree.Subquery); ok && sub.Kind == tree.Scalar {
			w.put("::", w.Type(e.Args[1].Type))
		}
		w.put(")")
	default:
		panic(pgerror.Internal("cannot print the expression %T", op))
	}
}

func choose(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func (w *writer) list(exprs []*tree.Expr) {
	each(w, exprs, func(e *tree.Expr) { w.expr(e, showImplicit) })
}

func (w *writer) listed(name string, args []*tree.Expr) {
	w.put(name, "(")
	w.list(args)
	w.put(")")
}

func (w *writer) reference(c *tree.Column) {
	switch def := c.Def.(type) {
	case *tree.AggregateCall:
		w.aggregate(def)
	case *tree.WindowCall:
		w.windowCall(def)
	case *tree.GroupingMask:
		w.listed("GROUPING", def.Args)
	default:
		w.column(c)
	}
}

func isCast(e *tree.Expr) bool {
	form := tree.FormOf(e)
	return form == tree.ImplicitCast || form == tree.ExplicitCast
}

func (w *writer) cast(e *tree.Expr, implicit casts) {
	arg := w.resolve(e.Args[0])
	if cast, ok := e.Op.(tree.Cast); ok && cast.Method == tree.ToDomain {
		// The domain's modifier is applied by the same cast.
		if inner, ok := arg.Op.(tree.Cast); ok && inner.Method == tree.Fit && arg.Type.Mod == e.Type.Underlying().Mod {
			arg = arg.Args[0]
		}
	}
	if tree.FormOf(e) == tree.ImplicitCast && implicit == hideImplicit {
		w.operand(arg, e, hideImplicit)
		return
	}
	if v, ok := arg.Constant(); ok && arg.Type.Is(e.Type) && arg.Type.Mod == types.NoMod {
		w.constant(arg.Type, v, labelNever)
	} else {
		w.parenthesize(!w.Pretty, func() { w.operand(arg, e, hideImplicit) })
	}
	w.put("::", w.Type(e.Type))
}

// isSimpleCase reports whether a Let is CASE x WHEN ….
func (w *writer) isSimpleCase(let *tree.Expr) bool {
	body, subject := let.Args[1], let.Op.(tree.Let).Column
	if body.Op != (tree.Case{}) {
		return false
	}
	for i := 0; i+1 < len(body.Args); i += 2 {
		test := body.Args[i]
		if call, ok := test.Op.(tree.Call); !ok || call.Operator == nil || len(test.Args) != 2 || tree.Uncast(test.Args[0]).Column() != subject {
			return false
		}
	}
	return true
}

func (w *writer) caseExpr(subject, e *tree.Expr) {
	w.keyword("CASE", 0, itemStep, 0)
	if subject != nil {
		w.put(" ")
		w.expr(subject, showImplicit)
	}
	word := func(s string, before int) {
		w.putIf(!w.Indent, " ")
		w.keyword(s, before, 0, 0)
	}
	last := len(e.Args) - 1
	for i := 0; i < last; i += 2 {
		test := e.Args[i]
		if subject != nil {
			test = test.Args[1]
		}
		word("WHEN ", 0)
		w.expr(test, hideImplicit)
		w.put(" THEN ")
		w.expr(e.Args[i+1], showImplicit)
	}
	word("ELSE ", 0)
	w.expr(e.Args[last], showImplicit)
	word("END", -itemStep)
}

// wholeRow reports whether e prints as name.*.
func wholeRow(e *tree.Expr) bool {
	row, _ := e.Op.(tree.MakeRow)
	_, join := row.Whole.(*tree.Join)
	return row.Whole != nil && !join
}

func (w *writer) row(e *tree.Expr, op tree.MakeRow) {
	if wholeRow(e) {
		name, _ := w.sourceName(op.Whole)
		w.put(parser.QuoteIdent(name), ".*")
		return
	}
	if op.Whole != nil {
		// A join has no name here, and ROW would lose the names of its columns.
		w.put("(SELECT joined.*::record FROM (SELECT ")
		for i, arg := range e.Args {
			w.putIf(i > 0, ", ")
			w.member(arg, showImplicit)
			w.put(" AS ", parser.QuoteIdent(e.Type.Fields[i].Name))
		}
		w.put(") joined)")
		return
	}
	w.put("ROW(")
	each(w, e.Args, func(arg *tree.Expr) { w.member(arg, showImplicit) })
	w.put(")")
	w.putIf(e.Type.Kind == types.KindComposite, "::"+w.Type(e.Type))
}

// member prints an item of a list in which name.* would be expanded.
func (w *writer) member(e *tree.Expr, implicit casts) {
	if w.expr(e, implicit); wholeRow(w.resolve(e)) {
		w.put("::", w.Type(e.Type))
	}
}

// part prints a field or a subscript, or an assignment to one.
func (w *writer) part(e *tree.Expr) {
	container, value := w.resolve(e.Args[0]), e.Args[len(e.Args)-1]
	_, ofField := container.Op.(tree.Field)
	_, ofElement := container.Op.(tree.Subscript)
	field := func(i int) {
		w.parenthesize(!ofField && !ofElement, func() { w.expr(container, showImplicit) })
		w.put(".", parser.QuoteIdent(w.fieldName(container.Type, i)))
	}
	switch op := e.Op.(type) {
	case tree.Field:
		field(op.Index)
		return
	case tree.SetField:
		field(op.Index)
	case tree.Subscript:
		c := container.Column()
		w.parenthesize(!ofField && (c == nil || c.Def != nil), func() { w.expr(container, showImplicit) })
		if !op.Assign {
			w.subscripts(e.Args[1:], op.Slice)
			return
		}
		w.subscripts(e.Args[1:len(e.Args)-1], op.Slice)
	}
	w.put(" := ")
	w.expr(value, hideImplicit)
}

func (w *writer) subscripts(indexes []*tree.Expr, slice bool) {
	for i, index := range indexes {
		if w.put(choose(slice && i%2 == 1, ":", "[")); index != nil {
			w.expr(index, hideImplicit)
		}
		w.putIf(!slice || i%2 == 1, "]")
	}
}

func (w *writer) subquery(e *tree.Expr, op tree.Subquery) {
	w.putIf(op.Kind == tree.Collect, "ARRAY")
	w.put("(")
	switch op.Kind {
	case tree.Exists:
		w.put("EXISTS ")
	case tree.Any, tree.All:
		w.subqueryTest(e.Args[0], op)
	}
	w.parenthesize(op.Kind != tree.Scalar && op.Kind != tree.Collect, func() { w.query(op.Query, outputs{}) })
	w.put(")")
}

// subqueryTest finds, in the test of ANY or ALL, what is compared to each output, and how.
func (w *writer) subqueryTest(test *tree.Expr, op tree.Subquery) {
	var left []*tree.Expr
	var operator string
	for _, output := range op.Query.Outputs() {
		test.Contains(func(e *tree.Expr) bool {
			if let, ok := e.Op.(tree.Let); ok && !w.isSimpleCase(e) {
				w.locals[let.Column] = e.Args[0]
			}
			call, ok := e.Op.(tree.Call)
			if ok = ok && call.Operator != nil && len(e.Args) == 2 && tree.Uncast(e.Args[1]).Column() == output; ok {
				left, operator = append(left, e.Args[0]), w.operator(call.Operator)
			}
			return ok
		})
	}
	if len(left) == 1 && w.resolve(left[0]).Op == (tree.MakeRow{}) {
		w.listed("ROW", left)
	} else {
		w.parenthesize(len(left) > 1, func() { w.list(left) })
	}
	if op.Kind == tree.Any && operator == "=" {
		w.put(" IN ")
	} else {
		w.put(" ", operator, choose(op.Kind == tree.Any, " ANY ", " ALL "))
	}
}

package bind

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/typing"
)

var (
	equals    = []string{"="}
	notEquals = []string{"<>"}
)

func (b *Binder) operation(n *pg.A_Expr) *tree.Expr {
	name := words(n.Name)
	switch n.Kind {
	case pg.A_Expr_Kind_AEXPR_OP_ANY, pg.A_Expr_Kind_AEXPR_OP_ALL:
		left := b.expr(n.Lexpr)
		return b.quantified(name, left, b.expr(n.Rexpr), n.Kind == pg.A_Expr_Kind_AEXPR_OP_ALL, n.Location)
	case pg.A_Expr_Kind_AEXPR_DISTINCT, pg.A_Expr_Kind_AEXPR_NOT_DISTINCT:
		return b.distinctTest(n)
	case pg.A_Expr_Kind_AEXPR_NULLIF:
		left := b.expr(n.Lexpr)
		test := b.test("NULLIF", equals, left, b.expr(n.Rexpr), n.Location)
		if tree.FormOf(test.Args[0]) == tree.Widening {
			return once(left, func(left *tree.Expr) *tree.Expr {
				return tree.New(tree.Case{}, left.Type, b.operator(equals, left, test.Args[1], n.Location), null(left.Type), left)
			})
		}
		return tree.New(tree.NullIf{Equal: operatorOf(test)}, test.Args[0].Type, test.Args...)
	case pg.A_Expr_Kind_AEXPR_IN:
		return b.inList(name, n)
	case pg.A_Expr_Kind_AEXPR_BETWEEN, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN,
		pg.A_Expr_Kind_AEXPR_BETWEEN_SYM, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM:
		return b.between(n)
	}
	return b.infix(name, n.Lexpr, n.Rexpr, n.Location)
}

// infix binds an operator, whose left side is nil if it is a prefix.
func (b *Binder) infix(name []string, leftNode, rightNode *pg.Node, location int32) *tree.Expr {
	var left *tree.Expr
	if leftNode != nil {
		left = b.expr(leftNode)
	}
	if leftNode.GetRowExpr() != nil {
		if sub := rightNode.GetSubLink(); sub.GetSubLinkType() == pg.SubLinkType_EXPR_SUBLINK {
			return b.compareToSubquery(name, left.Args, sub)
		}
		if rightNode.GetRowExpr() != nil {
			return b.compareRows(name, left.Args, b.expr(rightNode).Args, location)
		}
	}
	return b.operator(name, left, b.expr(rightNode), location)
}

func operatorOf(call *tree.Expr) *fn.Op { return call.Op.(tree.Call).Operator }

func (b *Binder) operator(name []string, left, right *tree.Expr, location int32) *tree.Expr {
	args := []*tree.Expr{left, right}
	if left == nil {
		args = args[1:]
	}
	op := b.findOperator(name, typesOf(args), location)
	e := b.apply(tree.Call{Func: op.Func, Operator: op}, args, paramTypes(op.Func), location)
	if t := e.Args[0].Type; op.Comparison != fn.NotComparison {
		b.requireCollation(t, pgerror.IndeterminateCollation, location)
		if t.IsArray() && !t.Ordered() {
			b.fail(location, pgerror.UndefinedFunction, "could not identify an equality operator for type %s", t.Elem)
		}
		for i, arg := range e.Args {
			e.Args[i] = widened(arg)
		}
	}
	return e
}

// widened replaces an implicit cast that could fail, where only the order of its result matters.
func widened(e *tree.Expr) *tree.Expr {
	if call, ok := e.Op.(tree.Call); ok && call.Form == tree.ImplicitCast {
		if cast := fn.FindCast(e.Args[0].Type.Underlying(), e.Type); cast != nil && cast.Widen != nil {
			return tree.New(tree.Call{Func: cast.Widen, Form: tree.Widening}, e.Type, e.Args...)
		}
	}
	return e
}

// test is operator for a construct that needs one boolean.
func (b *Binder) test(construct string, name []string, left, right *tree.Expr, location int32) *tree.Expr {
	e := b.operator(name, left, right, location)
	if !e.Type.Is(types.Bool) {
		b.fail(location, pgerror.DatatypeMismatch, "%s requires %s operator to yield boolean", construct, name[len(name)-1])
	}
	if returnsSet(e) {
		b.fail(location, pgerror.DatatypeMismatch, "%s must not return a set", construct)
	}
	return e
}

func (b *Binder) findOperator(name []string, args []*types.Type, location int32) *fn.Op {
	schema, symbol := b.split(name, location)
	ops, err := b.resolver.FindOperators(schema, symbol)
	b.raise(err, location)
	if b.stored && schema == "" {
		// NULLIF, USING and their like have no way to name their operator's schema.
		t := args[0].Underlying()
		if home := b.resolver.HomeOf(t.Schema, t.Extension); home != catalog.PgCatalog {
			more, _ := b.resolver.FindOperators(b.resolver.SchemaName(home), symbol)
			ops = append(ops, more...)
		}
	}
	ops = slices.DeleteFunc(ops, func(op *fn.Op) bool { return len(op.Func.Params) != len(args) })
	op := exactOperator(ops, args)
	if op == nil {
		signatures := make([][]*types.Type, len(ops))
		for i, op := range ops {
			signatures[i] = paramTypes(op.Func)
		}
		best := b.rules.Choose(signatures, args)
		if len(best) != 1 {
			b.noOperator(strings.Join(name, "."), args, len(best) > 1, location)
		}
		op = ops[best[0]]
	}
	b.depend(op.OID, 0)
	return op
}

// exactOperator takes an unknown argument to have the other's type, or its domain's base.
func exactOperator(ops []*fn.Op, args []*types.Type) *fn.Op {
	find := func(left, right *types.Type) *fn.Op {
		for _, op := range ops {
			if params := op.Func.Params; params[0].Type.Is(left) && params[len(params)-1].Type.Is(right) {
				return op
			}
		}
		return nil
	}
	left, right := args[0], args[len(args)-1]
	switch {
	case left.Is(types.Unknown):
		left = right
	case !right.Is(types.Unknown):
		return find(left, right)
	}
	return cmp.Or(find(left, left), find(left.Underlying(), left.Underlying()))
}

func (b *Binder) noOperator(name string, args []*types.Type, ambiguous bool, location int32) {
	text := name + " " + args[len(args)-1].String()
	if len(args) == 2 {
		text = args[0].String() + " " + text
	}
	if ambiguous {
		b.raise(pgerror.New(pgerror.AmbiguousFunction, "operator is not unique: %s", text).
			WithHint("Could not choose a best candidate operator. You might need to add explicit type casts."), location)
	}
	b.raise(pgerror.New(pgerror.UndefinedFunction, "operator does not exist: %s", text).
		WithHint("No operator matches the given name and argument types. You might need to add explicit type casts."), location)
}

// quantified binds left op ANY (array), or ALL.
func (b *Binder) quantified(name []string, left, array *tree.Expr, all bool, location int32) *tree.Expr {
	elem := types.Unknown
	if t := array.Type.Underlying(); t.IsArray() {
		elem = t.Elem
	} else if !t.Is(types.Unknown) {
		b.fail(location, pgerror.WrongObjectType, "op ANY/ALL (array) requires array on right side")
	}
	test := b.operator(name, left, null(elem), location)
	if !test.Type.Is(types.Bool) || returnsSet(test) {
		b.fail(location, pgerror.WrongObjectType, "op ANY/ALL (array) requires operator to yield boolean")
	}
	if wanted := test.Args[1].Type; !wanted.Is(elem) {
		array = b.coerce(array, b.arrayOf(typing.Bare(wanted), location), fn.Implicit)
	}
	return b.build(tree.Quantified{Operator: operatorOf(test), All: all}, types.Bool, test.Args[0], array)
}

// inList gathers the members that read no column into an array, and tests the others one by one.
func (b *Binder) inList(name []string, n *pg.A_Expr) *tree.Expr {
	all := name[0] == "<>"
	left := b.expr(n.Lexpr)
	var members, fixed, varying []*tree.Expr
	for _, node := range n.Rexpr.GetList().Items {
		reads := b.level.reads
		e := b.expr(node)
		if members = append(members, e); b.level.reads == reads {
			fixed = append(fixed, e)
		} else {
			varying = append(varying, e)
		}
	}
	var array *tree.Expr
	if len(fixed) > 1 {
		t := b.rules.Shared(append([]*types.Type{left.Type}, typesOf(fixed)...))
		if t != nil && !t.Is(types.Record) && t.Array() != nil {
			for i, e := range fixed {
				fixed[i] = b.coerce(e, t, fn.Implicit)
			}
			array, members = b.build(tree.MakeArray{}, t.Array(), fixed...), varying
		}
	}
	tests := func(left *tree.Expr) *tree.Expr {
		var terms []*tree.Expr
		if array != nil {
			terms = append(terms, b.quantified(name, left, array, all, n.Location))
		}
		for _, e := range members {
			if isRowConstructor(left) && isRowConstructor(e) {
				terms = append(terms, b.compareRows(name, left.Args, e.Args, n.Location))
			} else {
				terms = append(terms, b.test("IN", name, left, e, n.Location))
			}
		}
		if all {
			return conjunction(terms...)
		}
		return disjunction(terms...)
	}
	switch {
	case len(members) == 0 || len(members) == 1 && array == nil:
		return tests(left)
	case isRowConstructor(left):
		return onceEach(left.Args, func(fields []*tree.Expr) *tree.Expr { return tests(makeRow(fields)) })
	}
	return once(left, tests)
}

func isRowConstructor(e *tree.Expr) bool { return e.Op == tree.MakeRow{} }

// onceEach is once for several expressions.
func onceEach(exprs []*tree.Expr, body func([]*tree.Expr) *tree.Expr) *tree.Expr {
	exprs = slices.Clone(exprs)
	var from func(int) *tree.Expr
	from = func(i int) *tree.Expr {
		if i == len(exprs) {
			return body(exprs)
		}
		return once(exprs[i], func(e *tree.Expr) *tree.Expr { exprs[i] = e; return from(i + 1) })
	}
	return from(0)
}

func (b *Binder) between(n *pg.A_Expr) *tree.Expr {
	// What is bound for each comparison doubles the work where it nests.
	b.raise(b.env.Interrupted(), nowhere)
	if n.Lexpr.GetRowExpr() != nil || n.Lexpr.GetParamRef() != nil {
		return b.betweenBounds(n, func(op []string, bound *pg.Node) *tree.Expr { return b.infix(op, n.Lexpr, bound, n.Location) })
	}
	return once(b.expr(n.Lexpr), func(subject *tree.Expr) *tree.Expr {
		return b.betweenBounds(n, func(op []string, bound *pg.Node) *tree.Expr {
			return b.operator(op, subject, b.expr(bound), n.Location)
		})
	})
}

func (b *Binder) betweenBounds(n *pg.A_Expr, test func(op []string, bound *pg.Node) *tree.Expr) *tree.Expr {
	bounds := n.Rexpr.GetList().Items
	compare := func(op string, bound *pg.Node) *tree.Expr {
		return b.argumentOf("BETWEEN", test([]string{op}, bound), types.Bool, bound)
	}
	inside := func(low, high *pg.Node) *tree.Expr { return conjunction(compare(">=", low), compare("<=", high)) }
	outside := func(low, high *pg.Node) *tree.Expr { return disjunction(compare("<", low), compare(">", high)) }
	switch n.Kind {
	case pg.A_Expr_Kind_AEXPR_BETWEEN:
		return inside(bounds[0], bounds[1])
	case pg.A_Expr_Kind_AEXPR_NOT_BETWEEN:
		return outside(bounds[0], bounds[1])
	case pg.A_Expr_Kind_AEXPR_BETWEEN_SYM:
		return disjunction(inside(bounds[0], bounds[1]), inside(bounds[1], bounds[0]))
	}
	return conjunction(outside(bounds[0], bounds[1]), outside(bounds[1], bounds[0]))
}

func (b *Binder) distinctTest(n *pg.A_Expr) *tree.Expr {
	negated := n.Kind == pg.A_Expr_Kind_AEXPR_NOT_DISTINCT
	if n.Rexpr.GetAConst().GetIsnull() {
		return tree.New(tree.IsNull{Negated: !negated}, types.Bool, b.expr(n.Lexpr))
	}
	if n.Lexpr.GetAConst().GetIsnull() {
		return tree.New(tree.IsNull{Negated: !negated}, types.Bool, b.expr(n.Rexpr))
	}
	lefts := []*tree.Expr{b.expr(n.Lexpr)}
	rights := []*tree.Expr{b.expr(n.Rexpr)}
	if isRowConstructor(lefts[0]) && isRowConstructor(rights[0]) {
		lefts, rights = lefts[0].Args, rights[0].Args
		b.checkWidths(lefts, rights, n.Location)
	}
	terms := make([]*tree.Expr, len(lefts))
	for i, left := range lefts {
		test := b.test("IS DISTINCT FROM", equals, left, rights[i], n.Location)
		terms[i] = tree.New(tree.IsDistinct{Equal: operatorOf(test)}, types.Bool, test.Args...)
	}
	e := cmp.Or(disjunction(terms...), tree.NewBool(false))
	if negated {
		return negation(e)
	}
	return e
}

func (b *Binder) checkWidths(left, right []*tree.Expr, location int32) {
	if len(left) != len(right) {
		b.fail(location, pgerror.SyntaxError, "unequal number of entries in row expressions")
	}
}

// orderings has the two operators of each direction in which rows can be compared.
var orderings = map[string]struct{ strict, loose string }{
	"<": {"<", "<="}, "<=": {"<", "<="}, "~<~": {"~<~", "~<=~"}, "~<=~": {"~<~", "~<=~"},
	">": {">", ">="}, ">=": {">", ">="}, "~>~": {"~>~", "~>=~"}, "~>=~": {"~>~", "~>=~"},
}

// compareRows compares two rows field by field.
func (b *Binder) compareRows(name []string, left, right []*tree.Expr, location int32) *tree.Expr {
	b.checkWidths(left, right, location)
	if len(left) == 0 {
		b.fail(location, pgerror.FeatureNotSupported, "cannot compare rows of zero length")
	}
	last := len(name) - 1
	compare := func(symbol string, x, y *tree.Expr) *tree.Expr {
		return b.test("row comparison", append(name[:last:last], symbol), x, y, location)
	}
	tests := make([]*tree.Expr, len(left))
	for i := range left {
		tests[i] = compare(name[last], left[i], right[i])
	}
	switch symbol := name[last]; {
	case len(tests) == 1 || symbol == "=":
		return conjunction(tests...)
	case symbol == "<>":
		return disjunction(tests...)
	case orderings[symbol].strict == "":
		b.raise(pgerror.New(pgerror.FeatureNotSupported, "could not determine interpretation of row comparison operator %s", symbol).
			WithHint("Row comparison operators must be associated with btree operator families."), location)
	}
	// (a, b) < (x, y) is a <= x AND (a < x OR b < y), whose first term can bound an index scan.
	ordering, result := orderings[name[last]], tests[len(tests)-1]
	for _, test := range slices.Backward(tests[:len(tests)-1]) {
		result = onceEach(test.Args, func(pair []*tree.Expr) *tree.Expr {
			return conjunction(compare(ordering.loose, pair[0], pair[1]), disjunction(compare(ordering.strict, pair[0], pair[1]), result))
		})
	}
	return result
}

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
	"github.com/sqld/sqld/sql/planner/internal/typing"
)

// maxArguments is the most arguments of a call.
const maxArguments = 100

// invocation is a call whose function is not chosen yet.
type invocation struct {
	name []string
	args []*tree.Expr
	// names are those of the last arguments.
	names    []string
	spread   bool
	location int32
}

// candidate is one way for a function to take an invocation's arguments.
type candidate struct {
	*fn.Function
	// params has the type that each argument must have, and positions its
	// parameter, unless the arguments are in order.
	params    []*types.Type
	positions []int
	// gathers says that the last arguments go to the variadic parameter.
	gathers bool
}

// Function resolves a call with arguments of the given types, and returns its result type too.
func (b *Binder) Function(name []*pg.Node, args []*types.Type) (*fn.Function, *types.Type, error) {
	var f *fn.Function
	t, err := guard(b, func() *types.Type {
		in := &invocation{name: words(name), location: nowhere}
		for _, t := range args {
			in.args = append(in.args, null(t))
		}
		in.spread = len(args) > 0 && args[len(args)-1].IsArray()
		c := b.mustResolve(in, "function")
		f = c.Function
		if f.Result.IsPolymorphic() && slices.ContainsFunc(args, (*types.Type).IsPolymorphic) {
			return f.Result
		}
		binding, _ := b.rules.Unify(c.params, args)
		t, err := binding.Resolve(f.Result)
		b.raise(err, nowhere)
		return t
	})
	return f, t, err
}

// Call binds a CALL statement.
func (b *Binder) Call(n *pg.CallStmt) (*tree.Expr, error) {
	return guard(b, func() *tree.Expr {
		l := b.push()
		defer b.pop(l)
		l.clause = callArgument
		in := b.invocation(n.Funccall)
		c := b.mustResolve(in, "procedure")
		if c.Kind != fn.KindProcedure {
			b.raise(pgerror.New(pgerror.WrongObjectType, "%s is not a procedure", in).WithHint("To call a function, use SELECT."), in.location)
		}
		b.refuseAggregateSyntax(n.Funccall)
		e := b.invoke(in, c, tree.Plain)
		b.settleParams()
		return e
	})
}

func (b *Binder) invocation(n *pg.FuncCall) *invocation {
	in := &invocation{name: words(n.Funcname), spread: n.FuncVariadic, location: n.Location}
	if len(n.Args) > maxArguments {
		b.fail(n.Location, pgerror.TooManyArguments, "cannot pass more than %d arguments to a function", maxArguments)
	}
	for _, node := range n.Args {
		if named := node.GetNamedArgExpr(); named != nil {
			if slices.Contains(in.names, named.Name) {
				b.fail(named.Location, pgerror.SyntaxError, `argument name "%s" used more than once`, named.Name)
			}
			in.names, node = append(in.names, named.Name), named.Arg
		} else if len(in.names) > 0 {
			b.fail(locate(node), pgerror.SyntaxError, "positional argument cannot follow named argument")
		}
		// JDBC marks the place of an OUT parameter with a parameter of type void.
		if e := b.expr(node); node.GetParamRef() == nil || !e.Type.Is(types.Void) || len(in.names) > 0 || n.AggWithinGroup {
			in.args = append(in.args, e)
		}
	}
	return in
}

func (in *invocation) String() string {
	args := make([]string, len(in.args))
	for i, e := range in.args {
		if args[i] = e.Type.String(); i >= len(in.args)-len(in.names) {
			args[i] = in.names[i-len(in.args)+len(in.names)] + " => " + args[i]
		}
	}
	return strings.Join(in.name, ".") + "(" + strings.Join(args, ", ") + ")"
}

func (b *Binder) call(n *pg.FuncCall) *tree.Expr {
	before := b.level.tally()
	in := b.invocation(n)
	direct := before.since()
	if n.AggWithinGroup {
		before = b.level.tally()
		for _, node := range n.AggOrder {
			in.args = append(in.args, b.expr(node.GetSortBy().Node))
		}
	}
	best := b.resolve(in)
	if len(in.args) == 1 && len(in.names) == 0 && !in.spread && aggregateSyntax(n) == "" && n.Over == nil {
		if e := b.callAsSyntax(in, best); e != nil {
			return e
		}
	}
	c := b.chosen(in, best, "function")
	switch {
	case c.Kind == fn.KindProcedure:
		b.raise(pgerror.New(pgerror.WrongObjectType, "%s is a procedure", in).WithHint("To call a procedure, use CALL."), n.Location)
	case c.Kind == fn.KindFunction:
		b.refuseAggregateSyntax(n)
	case n.Over != nil || c.Kind == fn.KindWindow:
		return b.windowCall(n, in, c, before)
	default:
		return b.aggregate(n, in, c, before, direct)
	}
	if n.Funcformat == pg.CoercionForm_COERCE_SQL_SYNTAX {
		return b.invoke(in, c, tree.Syntax)
	}
	return b.invoke(in, c, tree.Plain)
}

// aggregateSyntax names a clause of n that only an aggregate takes, if it has one.
func aggregateSyntax(n *pg.FuncCall) string {
	switch {
	case n.AggStar:
		return lastWord(n.Funcname) + "(*)"
	case n.AggDistinct:
		return "DISTINCT"
	case n.AggWithinGroup:
		return "WITHIN GROUP"
	case len(n.AggOrder) > 0:
		return "ORDER BY"
	case n.AggFilter != nil:
		return "FILTER"
	}
	return ""
}

func (b *Binder) refuseAggregateSyntax(n *pg.FuncCall) {
	if clause := aggregateSyntax(n); clause != "" {
		b.fail(n.Location, pgerror.WrongObjectType, "%s specified, but %s is not an aggregate function", clause, lastWord(n.Funcname))
	}
	if n.Over != nil {
		b.fail(n.Location, pgerror.WrongObjectType, "OVER specified, but %s is not a window function nor an aggregate function", lastWord(n.Funcname))
	}
}

// callAsSyntax returns the cast that type(x) means, or the field that field(row) does, or nil.
func (b *Binder) callAsSyntax(in *invocation, best []candidate) *tree.Expr {
	arg := in.args[0]
	if len(best) == 1 && best[0].params[0].Is(arg.Type) {
		return nil
	}
	if t, _ := b.resolver.FindType(b.split(in.name, in.location)); t != nil && !t.IsRow() && (t.Schema != catalog.TempSchema || len(in.name) > 1) {
		_, literal := arg.Constant()
		method, _ := b.rules.Path(arg.Type, t, fn.Explicit)
		if literal && arg.Type.Is(types.Unknown) || method == typing.Relabel || method == typing.ViaText && !arg.Type.IsRow() ||
			len(best) == 0 && method == typing.ByFunction {
			b.depend(t.OID, 0)
			return b.cast(arg, t, in.location)
		}
	}
	if i := fieldIndex(arg.Type, in.name[0]); len(best) == 0 && len(in.name) == 1 && i >= 0 {
		return b.field(arg, i)
	}
	return nil
}

// callOnRow returns the call that row.name stands for, or nil if there is no such function.
func (b *Binder) callOnRow(name string, row func() *tree.Expr, location int32) *tree.Expr {
	if functions, _ := b.resolver.FindFunctions("", name); len(functions) == 0 {
		return nil
	}
	in := &invocation{name: []string{name}, args: []*tree.Expr{row()}, location: location}
	best := b.resolve(in)
	if len(best) != 1 || best[0].Kind != fn.KindFunction {
		return nil
	}
	return b.invoke(in, best[0], tree.Plain)
}

// builtin calls a function that a construct stands for.
func (b *Binder) builtin(name string, args ...*tree.Expr) *tree.Expr {
	in := &invocation{name: []string{"pg_catalog", name}, args: args, location: nowhere}
	return b.invoke(in, b.mustResolve(in, "function"), tree.Plain)
}

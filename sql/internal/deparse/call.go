package deparse

import (
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func (w *writer) call(e *tree.Expr, op tree.Call) {
	switch {
	case op.Operator != nil:
		w.parenthesize(!w.Pretty, func() {
			if len(e.Args) == 2 {
				w.operand(e.Args[0], e, showImplicit)
				w.put(" ")
			}
			w.put(w.operator(op.Operator), " ")
			w.operand(e.Args[len(e.Args)-1], e, showImplicit)
		})
	case op.Spelling != nil && op.Spelling.Keyword != "":
		w.put(op.Spelling.Keyword)
	case op.Form == tree.Syntax && w.standardSyntax(e, op.Func.Name):
	default:
		w.put(w.Function(op.Func), "(")
		w.arguments(op, e.Args)
		w.put(")")
	}
}

func (w *writer) arguments(call tree.Call, args []*tree.Expr) {
	f, last := call.Func, len(args)-1
	spread := call.Spread || f.Variadic && !f.Params[len(f.Params)-1].Type.Is(types.Any)
	spelling := call.Spelling
	if spelling == nil {
		spelling = &tree.Spelling{}
		for i := range args {
			spelling.Written = append(spelling.Written, i)
		}
	}
	for n, i := range spelling.Written {
		w.putIf(n > 0, ", ")
		w.putIf(spread && i == last, "VARIADIC ")
		if n >= len(spelling.Written)-spelling.Named {
			w.put(parser.QuoteIdent(f.Params[i].Name), " => ")
		}
		w.expr(args[i], showImplicit)
	}
}

// syntaxes has the standard's forms of calls, by the function's name and its
// number of arguments. A digit stands for an argument. After # it is a constant
// that is written as a word, and after @ an operand.
var syntaxes = map[string]string{
	"timezone/2":         "(@1 AT TIME ZONE @0)",
	"overlaps/4":         "((0, 1) OVERLAPS (2, 3))",
	"extract/2":          "EXTRACT(#0 FROM 1)",
	"is_normalized/1":    "(@0 IS NORMALIZED)",
	"is_normalized/2":    "(@0 IS #1 NORMALIZED)",
	"normalize/1":        "NORMALIZE(0)",
	"normalize/2":        "NORMALIZE(0, #1)",
	"pg_collation_for/1": "COLLATION FOR (0)",
	"overlay/3":          "OVERLAY(0 PLACING 1 FROM 2)",
	"overlay/4":          "OVERLAY(0 PLACING 1 FROM 2 FOR 3)",
	"position/2":         "POSITION((1) IN (0))",
	"substring/2":        "SUBSTRING(0 FROM 1)",
	"substring/3":        "SUBSTRING(0 FROM 1 FOR 2)",
	"btrim/1":            "TRIM(BOTH FROM 0)",
	"btrim/2":            "TRIM(BOTH 1 FROM 0)",
	"ltrim/1":            "TRIM(LEADING FROM 0)",
	"ltrim/2":            "TRIM(LEADING 1 FROM 0)",
	"rtrim/1":            "TRIM(TRAILING FROM 0)",
	"rtrim/2":            "TRIM(TRAILING 1 FROM 0)",
}

// standardSyntax prints a call in a form of the grammar's own, if it has one.
func (w *writer) standardSyntax(e *tree.Expr, name string) bool {
	args := e.Args
	if spelling := e.Op.(tree.Call).Spelling; spelling != nil {
		args = args[:len(spelling.Written)]
	}
	form := syntaxes[name+"/"+strconv.Itoa(len(args))]
	if name == "substring" && args[1].Type.Is(types.Text) {
		form = choose(len(args) == 3, "SUBSTRING(0 SIMILAR 1 ESCAPE 2)", "")
	}
	var word types.Value
	if i := strings.IndexByte(form, '#'); i >= 0 {
		word, _ = args[form[i+1]-'0'].Constant()
		if word.IsNull() || word.Text() == "" || strings.ContainsFunc(strings.ToLower(word.Text()), func(r rune) bool { return (r < 'a' || r > 'z') && r != '_' }) {
			return false
		}
	}
	for i := 0; i < len(form); i++ {
		switch c := form[i]; {
		case c == '#':
			w.put(word.Text())
			i++
		case c == '@':
			i++
			w.operand(args[form[i]-'0'], e, hideImplicit)
		case c >= '0' && c <= '9':
			w.expr(args[c-'0'], hideImplicit)
		default:
			w.put(form[i : i+1])
		}
	}
	return form != ""
}

func (w *writer) aggregate(a *tree.AggregateCall) {
	w.put(w.Function(a.Func), "(")
	w.putIf(a.Distinct, "DISTINCT ")
	if a.Func.OrderedSet {
		w.list(a.Direct)
		w.put(") WITHIN GROUP (ORDER BY ")
	} else {
		w.putIf(len(a.Args) == 0, "*")
		w.arguments(tree.Call{Func: a.Func, Spread: a.Spread}, a.Args)
		w.putIf(len(a.OrderBy) > 0, " ORDER BY ")
	}
	w.orders(a.OrderBy, w.key)
	w.filter(a.Filter)
}

// filter ends a call, with its optional FILTER clause.
func (w *writer) filter(e *tree.Expr) {
	if e != nil {
		w.put(") FILTER (WHERE ")
		w.expr(e, hideImplicit)
	}
	w.put(")")
}

// key prints an expression of ORDER BY, GROUP BY and their like.
func (w *writer) key(e *tree.Expr) {
	e = w.resolve(e)
	c := e.Column()
	call, isCall := e.Op.(tree.Call)
	if v, ok := e.Constant(); ok {
		w.constant(e.Type, v, labelAlways)
	} else if c != nil && c.Def == nil || wholeRow(e) {
		w.expr(e, showImplicit)
	} else {
		w.parenthesize(w.Pretty || c != nil || isCall && call.Operator == nil, func() { w.expr(e, showImplicit) })
	}
}

func (w *writer) orders(orders []tree.Order, key func(*tree.Expr)) {
	each(w, orders, func(o tree.Order) {
		key(o.Expr)
		w.putIf(o.Descending, " DESC")
		w.putIf(o.NullsFirst != o.Descending, choose(o.NullsFirst, " NULLS FIRST", " NULLS LAST"))
	})
}

func (w *writer) windowCall(c *tree.WindowCall) {
	w.put(w.Function(c.Func), "(")
	w.putIf(len(c.Args) == 0 && c.Func.Kind == fn.KindAggregate, "*")
	w.arguments(tree.Call{Func: c.Func}, c.Args)
	w.filter(c.Filter)
	w.put(" OVER ")
	if c.Window.Name != "" {
		w.ident(c.Window.Name)
	} else {
		w.window(c.Window)
	}
}

func (w *writer) window(def *tree.Window) {
	var parts []string
	add := func(present bool, keyword string, print func()) {
		if present {
			parts = append(parts, keyword+w.capture(print))
		}
	}
	add(len(def.PartitionBy) > 0, "PARTITION BY ", func() { each(w, def.PartitionBy, w.key) })
	add(len(def.OrderBy) > 0, "ORDER BY ", func() { w.orders(def.OrderBy, w.key) })
	f := def.Frame
	add(f != tree.Frame{}, [...]string{"RANGE ", "ROWS ", "GROUPS "}[f.Mode], func() {
		between := f.End.Kind != tree.DefaultBound
		w.putIf(between, "BETWEEN ")
		if w.frameBound(f.Start, "UNBOUNDED PRECEDING"); between {
			w.put(" AND ")
			w.frameBound(f.End, "UNBOUNDED FOLLOWING")
		}
		w.put([...]string{"", " EXCLUDE CURRENT ROW", " EXCLUDE GROUP", " EXCLUDE TIES"}[f.Exclude])
	})
	w.put("(", strings.Join(parts, " "), ")")
}

func (w *writer) frameBound(b tree.FrameBound, unbounded string) {
	if b.Offset == nil {
		w.put(choose(b.Kind == tree.CurrentRow, "CURRENT ROW", unbounded))
		return
	}
	w.expr(b.Offset, hideImplicit)
	w.put(choose(b.Kind == tree.Preceding, " PRECEDING", " FOLLOWING"))
}

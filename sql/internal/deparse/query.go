package deparse

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/parser"
)

// outputs says how the columns of a query are named.
type outputs struct {
	names []string
	// visible says that the names matter, so that even ?column? is written out.
	visible bool
	// cast says that a set operation casts the outputs, and will again.
	cast bool
}

// onlySource returns the one source of q, if it is a T that was not written as an item of FROM.
func onlySource[T tree.Source](q *tree.Query) (source T, ok bool) {
	if len(q.From) != 1 || q.From[0].Base().Alias != "" {
		return source, false
	}
	source, ok = q.From[0].(T)
	return source, ok
}

// written returns q without the query that the binder puts around another to cast its outputs.
func written(q *tree.Query) *tree.Query {
	d, ok := onlySource[*tree.Derived](q)
	if !ok {
		return q
	}
	inner := *d.Query
	inner.With = slices.Concat(q.With, inner.With)
	return written(&inner)
}

func (w *writer) query(q *tree.Query, out outputs) {
	q = written(q)
	indent, taken := w.indent, len(w.taken)
	defer func() { w.indent, w.taken = indent, w.taken[:taken] }()
	key := func(ref *tree.Expr) {
		w.key(q.Targets[position(q, ref.Column())].Expr)
	}
	byNumber := func(ref *tree.Expr) { w.put(strconv.Itoa(position(q, ref.Column()) + 1)) }
	op, isSetOp := onlySource[*tree.SetOp](q)
	if !isSetOp {
		w.nameSources(q.From)
	}
	w.with(q.With)
	if isSetOp {
		w.setOperation(op, out)
		key = byNumber
	} else {
		w.startStatement()
		if v, ok := onlySource[*tree.Values](q); ok {
			w.values(v.Rows, ",")
		} else {
			w.selection(q, out, key)
		}
	}
	if len(q.OrderBy) > 0 {
		w.clause(" ORDER BY ", 1)
		w.orders(q.OrderBy, key)
	}
	w.limit(q)
	for _, lock := range q.Locking {
		w.clause(" "+lock.Strength.String(), 0)
		w.put(" OF ", parser.QuoteIdent(w.sources[lock.Source]), [...]string{"", " SKIP LOCKED", " NOWAIT"}[lock.Wait])
	}
}

func position(q *tree.Query, output *tree.Column) int {
	return slices.IndexFunc(q.Targets, func(t *tree.Target) bool { return t.Column == output })
}

func (w *writer) with(ctes []*tree.CTE) {
	if len(ctes) == 0 {
		return
	}
	w.startStatement()
	w.put("WITH ")
	w.putIf(slices.ContainsFunc(ctes, func(c *tree.CTE) bool { return c.Recursive }), "RECURSIVE ")
	each(w, ctes, func(c *tree.CTE) {
		if w.ident(c.Name); c.Named {
			w.parenthesize(true, func() { each(w, c.Columns, func(c *tree.Column) { w.ident(c.Name) }) })
		}
		w.put(" AS ")
		w.putIf(c.Materialized, "MATERIALIZED ")
		w.putIf(c.NotMaterialized, "NOT MATERIALIZED ")
		w.put("(")
		w.keyword("", 0, 0, 0)
		w.statement(c.Body)
		w.keyword(")", 0, 0, 0)
	})
	w.keyword(choose(w.Indent, "", " "), -clauseStep, 0, 0)
}

func (w *writer) startStatement() {
	if w.Indent {
		w.indent += clauseStep
		w.put(" ")
	}
}

func (w *writer) values(rows [][]*tree.Expr, separator string) {
	w.put("VALUES ")
	each(w, rows, func(row []*tree.Expr) {
		w.parenthesize(true, func() {
			for i, e := range row {
				w.putIf(i > 0, separator)
				w.member(e, hideImplicit)
			}
		})
	})
}

func (w *writer) selection(q *tree.Query, out outputs, key func(*tree.Expr)) {
	w.put("SELECT")
	w.putIf(q.Distinct != nil, " DISTINCT")
	if q.DistinctOn {
		w.put(" ON (")
		each(w, q.Distinct, func(c *tree.Column) { key(c.Ref()) })
		w.put(")")
	}
	w.targets(q.Targets[:len(q.Outputs())], out)
	w.from(" FROM ", q.From)
	w.optional(" WHERE ", 1, q.Where)
	if g := q.Grouping; g != nil && len(g.Written) > 0 {
		w.clause(" GROUP BY ", 1)
		w.putIf(g.Distinct, "DISTINCT ")
		w.groupingElements(q, g.Written, false)
	}
	w.optional(" HAVING ", 0, q.Having)
	named := slices.DeleteFunc(slices.Clone(q.Windows), func(def *tree.Window) bool { return def.Name == "" })
	if len(named) > 0 {
		w.clause(" WINDOW ", 1)
		each(w, named, func(def *tree.Window) {
			w.put(parser.QuoteIdent(def.Name), " AS ")
			w.window(def)
		})
	}
}

func (w *writer) optional(keyword string, extra int, e *tree.Expr) {
	if e != nil {
		w.clause(keyword, extra)
		w.expr(e, hideImplicit)
	}
}

func (w *writer) targets(targets []*tree.Target, out outputs) {
	multiline := false
	for i, t := range targets {
		w.put(choose(i == 0, " ", ", "))
		name, implied := t.Column.Name, choose(out.visible, "", "?column?")
		if i < len(out.names) {
			name = out.names[i]
		}
		e := w.resolve(t.Expr)
		if out.cast {
			e = w.resolve(tree.Uncast(e))
		}
		if c := e.Column(); c != nil && (c.Source != nil || w.columns[c] != "") {
			implied = w.nameOf(c)
		}
		text := w.capture(func() {
			w.member(e, showImplicit)
			w.putIf(name != implied, " AS "+parser.QuoteIdent(name))
		})
		w.item(text, i > 0, multiline)
		multiline = strings.Contains(text[1:], "\n")
	}
}

// item writes a member of a list, on a new line if it may go there and this one is full.
func (w *writer) item(text string, mayWrap, mustWrap bool) {
	line := len(w.text) - 1 - bytes.LastIndexByte(w.text, '\n')
	switch {
	case !w.Indent || w.Wrap < 0:
	case text[0] == '\n':
		w.trim()
	case mayWrap && (mustWrap || line+len(text) > w.Wrap):
		w.clause("", itemStep)
	}
	w.put(text)
}

func (w *writer) groupingElements(q *tree.Query, elements []tree.GroupingElement, asSets bool) {
	each(w, elements, func(element tree.GroupingElement) {
		if element.Keyword == "" {
			w.parenthesize(asSets || len(element.Keys) != 1, func() { each(w, element.Keys, func(i int) { w.groupKey(q, q.Grouping.Keys[i]) }) })
			return
		}
		sets := element.Keyword == "GROUPING SETS"
		w.put(element.Keyword, choose(sets, " (", "("))
		w.groupingElements(q, element.Elements, sets)
		w.put(")")
	})
}

// groupKey prints a key by its output's number if its expression would not find
// that output again: a constant, or one that another key has too.
func (w *writer) groupKey(q *tree.Query, k *tree.GroupKey) {
	_, constant := k.Expr.Constant()
	twin := slices.ContainsFunc(q.Grouping.Keys, func(other *tree.GroupKey) bool { return other != k && other.Expr.Equal(k.Expr) })
	i := slices.IndexFunc(q.Targets, func(t *tree.Target) bool { return !t.Hidden && t.Expr.Column() == k.Column })
	if i >= 0 && q.Grouping.Sets != nil && (constant || twin) {
		w.put(strconv.Itoa(i + 1))
	} else {
		w.key(k.Expr)
	}
}

func (w *writer) limit(q *tree.Query) {
	w.optional(" OFFSET ", 0, q.Offset)
	if q.Limit == nil {
		return
	}
	v, constant := q.Limit.Constant()
	switch {
	case q.WithTies:
		w.clause(" FETCH FIRST ", 0)
		w.parenthesize(true, func() { w.expr(q.Limit, hideImplicit) })
		w.put(" ROWS WITH TIES")
	case constant && v.IsNull():
		w.clause(" LIMIT ALL", 0)
	default:
		w.optional(" LIMIT ", 0, q.Limit)
	}
}

func (w *writer) setOperation(op *tree.SetOp, out outputs) {
	out.cast = true
	if left := bareSetOperation(op.Left); left == nil {
		w.term(op.Left, out)
		w.keyword(choose(w.Indent, "", " "), 0, 0, 0)
	} else if left.Kind == op.Kind && left.All == op.All {
		w.setOperation(left, out)
		w.keyword(choose(w.Indent, "", " "), 0, 0, 0)
	} else {
		w.put("(")
		w.keyword("", clauseStep, 0, 0)
		w.setOperation(left, out)
		w.keyword(") ", -clauseStep, 0, 0)
	}
	w.put(op.Kind.String(), choose(op.All, " ALL ", " "))
	out.visible = false
	right := bareSetOperation(op.Right)
	if right == nil {
		w.keyword("", 0, 0, 0)
		w.term(op.Right, out)
		return
	}
	w.put("(")
	w.keyword("", clauseStep, 0, 0)
	w.setOperation(right, out)
	w.keyword(")", -clauseStep, 0, 0)
}

func hasOuterClauses(q *tree.Query) bool {
	return len(q.With)+len(q.OrderBy)+len(q.Locking) > 0 || q.Limit != nil || q.Offset != nil
}

// bareSetOperation returns the set operation that q is, if it has no clause of its own.
func bareSetOperation(q *tree.Query) *tree.SetOp {
	op, _ := onlySource[*tree.SetOp](q)
	if hasOuterClauses(q) {
		return nil
	}
	return op
}

func (w *writer) term(q *tree.Query, out outputs) {
	w.parenthesize(hasOuterClauses(written(q)), func() { w.query(q, out) })
}

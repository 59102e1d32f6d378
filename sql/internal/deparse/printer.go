package deparse

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// Printer prints as pg_get_expr and pg_get_viewdef do. It takes the names of
// objects from Resolver by OID, so a tree that was bound before a rename prints
// with the new names, and it qualifies those that the search path does not find.
type Printer struct {
	Resolver *catalog.Resolver
	Env      *types.Env
	// Pretty leaves out needless parentheses. Indent breaks lines, as pg_get_expr does.
	Pretty, Indent bool
	// Wrap is the width up to which a query's outputs and sources share a line.
	Wrap int
	// Qualify puts the table's name before the columns of a standalone expression.
	Qualify bool
	// Custom may print any expression itself, as EXPLAIN does columns and subplans.
	Custom func(*tree.Expr) (string, bool)

	stored bool
}

// Stored returns the printer of text for the catalog, which no setting affects.
func Stored(r *catalog.Resolver, env *types.Env) Printer {
	plain := types.NewEnv()
	// The usual style cannot spell the least interval in a way that reads back.
	plain.IntervalStyle = types.IntervalISO8601
	plain.Session, plain.TransactionStart, plain.StatementStart = env.Session, env.TransactionStart, env.StatementStart
	return Printer{Resolver: r.ForStored(), Env: plain, stored: true}
}

// Expr prints an expression, without an implicit cast at its top.
func (p Printer) Expr(e *tree.Expr) string {
	w := p.writer()
	w.expr(e, hideImplicit)
	return string(w.text)
}

// ExprOver prints an expression over a table. Its subqueries put the table's name before that one's columns.
func (p Printer) ExprOver(t *tree.Table, e *tree.Expr) string {
	w := p.writer()
	w.over, w.taken = t, []string{w.plainName(t)}
	w.expr(e, hideImplicit)
	return string(w.text)
}

// Query prints a query, without a semicolon. Names, if any, replace those of its outputs.
func (p Printer) Query(q *tree.Query, names ...string) string {
	w := p.writer()
	for _, c := range q.Outputs()[min(len(names), len(q.Outputs())):] {
		names = append(slices.Clip(names), c.Name)
	}
	w.query(q, outputs{names: names, visible: true})
	return string(w.text)
}

// writer is the state of one printing.
type writer struct {
	Printer
	text   []byte
	indent int
	// routine is the one whose body is being printed, if any.
	routine *catalog.Routine
	// over is the table of ExprOver.
	over tree.Source
	// taken has the names of the sources in scope.
	taken   []string
	sources map[tree.Source]string
	columns map[*tree.Column]string
	// spelled has the text of the columns that have no source.
	spelled map[*tree.Column]string
	// locals has what the columns of enclosing Lets stand for.
	locals map[*tree.Column]*tree.Expr
}

func (p Printer) writer() *writer {
	return &writer{
		Printer: p, sources: map[tree.Source]string{}, columns: map[*tree.Column]string{},
		spelled: map[*tree.Column]string{}, locals: map[*tree.Column]*tree.Expr{},
	}
}

func (w *writer) put(parts ...string) {
	for _, s := range parts {
		w.text = append(w.text, s...)
	}
}

func (w *writer) putIf(condition bool, s string) {
	if condition {
		w.put(s)
	}
}

// The steps of indentation.
const (
	clauseStep = 8
	itemStep   = 4
	maxIndent  = 40
)

// keyword writes s, at the start of a new line if lines are broken. The indent
// changes by before and after, and this line alone has extra more.
func (w *writer) keyword(s string, before, after, extra int) {
	if w.Indent {
		w.indent += before
		amount := max(w.indent, 0)
		if amount >= maxIndent {
			amount = (maxIndent + (amount-maxIndent)/itemStep) % maxIndent
		}
		w.trim()
		w.put("\n", strings.Repeat(" ", amount+extra))
		w.indent = max(w.indent+after, 0)
	}
	w.put(s)
}

func (w *writer) clause(s string, extra int) { w.keyword(s, -clauseStep, clauseStep, extra) }

func (w *writer) trim() {
	for len(w.text) > 0 && w.text[len(w.text)-1] == ' ' {
		w.text = w.text[:len(w.text)-1]
	}
}

// capture returns what print writes.
func (w *writer) capture(print func()) string {
	saved := w.text
	w.text = nil
	print()
	s := string(w.text)
	w.text = saved
	return s
}

// parenthesize puts what print writes in parentheses, if they are needed.
func (w *writer) parenthesize(needed bool, print func()) {
	w.putIf(needed, "(")
	print()
	w.putIf(needed, ")")
}

// each prints a list with commas.
func each[T any](w *writer, list []T, print func(T)) {
	for i, item := range list {
		w.putIf(i > 0, ", ")
		print(item)
	}
}

func (w *writer) ident(name string) { w.put(parser.QuoteIdent(name)) }

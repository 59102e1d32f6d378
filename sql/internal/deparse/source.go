package deparse

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func (w *writer) from(keyword string, sources []tree.Source) {
	for i, s := range sources {
		if i == 0 {
			w.clause(keyword, 2)
			w.source(s)
		} else {
			w.put(", ")
			w.item(w.capture(func() { w.source(s) }), true, false)
		}
	}
}

func (w *writer) source(s tree.Source) {
	w.putIf(s.Base().Lateral, "LATERAL ")
	switch s := s.(type) {
	case *tree.Join:
		w.join(s)
		return
	case *tree.Functions:
		w.functions(s)
		return
	case *tree.Table:
		w.putIf(s.Only, "ONLY ")
		w.put(w.Relation(s.Relation))
		defer w.sample(s.Sample)
	case *tree.Derived:
		w.parenthesize(true, func() { w.query(s.Query, outputs{visible: true}) })
	case *tree.CTERef:
		w.ident(s.CTE.Name)
	case *tree.Transition:
		w.ident(s.Name)
	}
	if renamed := w.renamesColumns(s); renamed || s.Base().Alias != "" || w.sources[s] != w.plainName(s) {
		w.alias(s, renamed)
	}
}

func (w *writer) sample(s *tree.Sample) {
	if s == nil {
		return
	}
	w.put(" TABLESAMPLE ", s.Method, " (")
	if w.expr(s.Test.Args[0], hideImplicit); s.Repeatable {
		w.put(") REPEATABLE (")
		w.expr(s.Test.Args[1], hideImplicit)
	}
	w.put(")")
}

func (w *writer) renamesColumns(s tree.Source) bool {
	for i, c := range s.Base().Columns {
		if _, own := w.ownName(s, i); w.columns[c] != own {
			return true
		}
	}
	return false
}

func (w *writer) alias(s tree.Source, withColumns bool) {
	w.put(" ", parser.QuoteIdent(w.sources[s]))
	if columns := s.Base().Columns; withColumns && len(columns) > 0 {
		w.parenthesize(true, func() { each(w, columns, func(c *tree.Column) { w.ident(w.columns[c]) }) })
	}
}

// needsDefinitions reports whether a call's columns come from a column definition list.
func needsDefinitions(c *tree.TableCall) bool {
	call, ok := c.Expr.Op.(tree.Call)
	return c.Expr.Type.Is(types.Record) && (!ok || len(call.Func.Outputs) < 2)
}

// definitions prints a column definition list, which may also be the list of aliases.
func (w *writer) definitions(call *tree.TableCall, asAliases bool) {
	w.parenthesize(true, func() {
		each(w, call.Columns, func(c *tree.Column) {
			own := call.Expr.Type.Fields[slices.Index(call.Columns, c)].Name
			w.put(parser.QuoteIdent(choose(asAliases, w.columns[c], own)), " ", w.Type(c.Type))
			if c.Type.Collation != nil {
				w.put(" COLLATE ", w.Collation(c.Type.Collation))
			}
		})
	})
}

func (w *writer) functions(f *tree.Functions) {
	first := f.Calls[0]
	if len(f.Calls) == 1 && needsDefinitions(first) && f.Ordinality == nil {
		w.tableCall(first)
		w.alias(f, false)
		w.definitions(first, true)
		return
	}
	isOther := func(c *tree.TableCall) bool {
		call, ok := c.Expr.Op.(tree.Call)
		return !ok || call.Func.Name != "unnest" || call.Func.Schema != catalog.PgCatalog || needsDefinitions(c)
	}
	switch {
	case len(f.Calls) == 1 && !needsDefinitions(first):
		w.tableCall(first)
	case !slices.ContainsFunc(f.Calls, isOther):
		w.put("UNNEST(")
		each(w, f.Calls, func(c *tree.TableCall) { w.list(c.Expr.Args) })
		w.put(")")
	default:
		w.put("ROWS FROM(")
		each(w, f.Calls, func(c *tree.TableCall) {
			if w.tableCall(c); needsDefinitions(c) {
				w.put(" AS ")
				w.definitions(c, false)
			}
		})
		w.put(")")
	}
	w.putIf(f.Ordinality != nil, " WITH ORDINALITY")
	// A list of names goes by position, and the row type may lose a column.
	w.alias(f, !w.stored || w.renamesColumns(f))
}

func (w *writer) tableCall(c *tree.TableCall) {
	e := w.resolve(c.Expr)
	switch op := e.Op.(type) {
	case tree.Coalesce, tree.Extremum, tree.NullIf:
		w.expr(e, showImplicit)
		return
	case tree.Call:
		if op.Operator == nil && !isCast(e) {
			w.expr(e, showImplicit)
			return
		}
	}
	w.put("CAST(")
	w.expr(e, hideImplicit)
	w.put(" AS ", w.Type(e.Type), ")")
}

func (w *writer) join(j *tree.Join) {
	w.putIf(!w.Pretty, "(")
	w.source(j.Left)
	kind := [...]string{tree.Inner: " JOIN ", tree.Left: " LEFT JOIN ", tree.Right: " RIGHT JOIN ", tree.Full: " FULL JOIN "}[j.Kind]
	w.clause(choose(j.Kind == tree.Inner && j.On == nil, " CROSS JOIN ", kind), itemStep)
	_, nested := j.Right.(*tree.Join)
	w.parenthesize(w.Pretty && nested, func() { w.source(j.Right) })
	switch {
	case w.keepsUsing(j):
		w.put(" USING (")
		each(w, j.Using, w.ident)
		w.put(")")
	case j.On != nil:
		w.put(" ON ")
		w.parenthesize(!w.Pretty, func() { w.expr(j.On, hideImplicit) })
	case j.Kind != tree.Inner:
		w.put(" ON TRUE")
	}
	w.putIf(!w.Pretty, ")")
}

// keepsUsing reports whether the names of USING still find the columns that
// they found, and will whatever columns the tables gain.
func (w *writer) keepsUsing(j *tree.Join) bool {
	for i, name := range j.Using {
		test := j.On
		if len(j.Using) > 1 {
			test = j.On.Args[i]
		}
		if !w.findsFirst(j.Left, name, test.Args[0]) || !w.findsFirst(j.Right, name, test.Args[1]) {
			return false
		}
	}
	return len(j.Using) > 0
}

// findsFirst reports whether e is the first column of s that has a name.
func (w *writer) findsFirst(s tree.Source, name string, e *tree.Expr) bool {
	j, ok := s.(*tree.Join)
	if !ok {
		c := tree.Uncast(e).Column()
		return c != nil && c.Source == s && w.columns[c] == name
	}
	if slices.Contains(j.Using, name) && j.Alias == "" {
		return w.keepsUsing(j)
	}
	return w.findsFirst(j.Left, name, e)
}

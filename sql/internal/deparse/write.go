package deparse

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/parser"
)

// Statement prints a query, or a write that was bound with tree.Inputs.AsWritten.
func (p Printer) Statement(s tree.Statement) string {
	w := p.writer()
	w.statement(s)
	return string(w.text)
}

func (w *writer) statement(s tree.Statement) {
	if q, ok := s.(*tree.Query); ok {
		w.query(q, outputs{visible: true})
		return
	}
	indent, taken := w.indent, len(w.taken)
	w.write(s.(*tree.Write))
	w.indent, w.taken = indent, w.taken[:taken]
}

func (w *writer) write(s *tree.Write) {
	t := s.Target
	w.nameSources([]tree.Source{t})
	if s.Command != tree.Insert {
		w.nameSources(s.From)
	}
	w.nameRow(w.sources[t], s.New, t)
	for _, c := range []*tree.Column{s.NewTableOID, s.NewXmax} {
		if c != nil {
			w.spelled[c] = parser.QuoteIdent(w.sources[t]) + "." + c.Name
		}
	}
	w.with(s.With)
	w.startStatement()
	w.put([...]string{tree.Insert: "INSERT INTO ", tree.Update: "UPDATE ", tree.Delete: "DELETE FROM ", tree.Merge: "MERGE INTO "}[s.Command])
	w.putIf(t.Only, "ONLY ")
	if w.put(w.Relation(t.Relation)); w.sources[t] != w.plainName(t) {
		w.put(choose(s.Command == tree.Insert, " AS ", " "), parser.QuoteIdent(w.sources[t]))
	}
	switch s.Command {
	case tree.Insert:
		w.insertion(s.Actions[0], s.From, t)
		w.onConflict(s.OnConflict, t)
	case tree.Merge:
		w.merge(s)
	default:
		if s.Command == tree.Update {
			w.assignments(s.Actions[0])
		}
		w.from(choose(s.Command == tree.Update, " FROM ", " USING "), s.From)
		w.optional(" WHERE ", 1, s.Where)
	}
	if len(s.Returning) > 0 {
		w.clause(" RETURNING", 1)
		w.targets(s.Returning, outputs{visible: true})
	}
}

// nameRow names the columns of another version of a table's row.
func (w *writer) nameRow(name string, row []*tree.Column, t *tree.Table) {
	for i, c := range row {
		w.columns[c] = w.columns[t.Columns[i]]
		w.spelled[c] = parser.QuoteIdent(name) + "." + parser.QuoteIdent(w.columns[c])
	}
}

// destination prints the column or the part of it that is assigned to, and returns the value.
func (w *writer) destination(a tree.Assignment) *tree.Expr {
	w.ident(w.columns[a.Column])
	for e := a.Value; ; {
		step := tree.Uncast(e)
		subscript, _ := step.Op.(tree.Subscript)
		if field, ok := step.Op.(tree.SetField); ok {
			w.put(".", parser.QuoteIdent(w.fieldName(step.Type, field.Index)))
		} else if subscript.Assign {
			w.subscripts(step.Args[1:len(step.Args)-1], subscript.Slice)
		} else {
			return e
		}
		e = step.Args[len(step.Args)-1]
	}
}

func (w *writer) insertion(a *tree.Action, from []tree.Source, t *tree.Table) {
	var source tree.Source
	if len(from) > 0 {
		source = from[0]
	}
	rows := [][]*tree.Expr{nil}
	if len(a.Written) > 0 {
		w.put(" (")
		each(w, a.Written, func(assignment tree.Assignment) { rows[0] = append(rows[0], w.destination(assignment)) })
		w.put(")")
	}
	w.putIf(a.Overriding != "", " OVERRIDING "+a.Overriding+" VALUE")
	w.put(" ")
	if v, ok := source.(*tree.Values); ok {
		if rows = v.Rows; len(a.Written) == 0 {
			rows = slices.Repeat([][]*tree.Expr{{tree.New(tree.Default{}, t.Columns[0].Type)}}, len(rows))
		}
	}
	if d, ok := source.(*tree.Derived); ok {
		w.query(d.Query, outputs{})
	} else if len(rows[0]) == 0 {
		w.put("DEFAULT VALUES")
	} else {
		w.clause("", 2)
		w.values(rows, choose(source == nil, ", ", ","))
	}
}

func (w *writer) assignments(a *tree.Action) {
	w.put(" SET ")
	for i := 0; i < len(a.Written); {
		w.putIf(i > 0, ", ")
		var value *tree.Expr
		name := w.capture(func() { value = w.destination(a.Written[i]) })
		shared := slices.IndexFunc(a.Shared, func(t *tree.Target) bool {
			return value.Contains(func(e *tree.Expr) bool { return e.Column() == t.Column })
		})
		if shared < 0 {
			w.put(name, " = ")
			w.expr(value, hideImplicit)
			i++
			continue
		}
		q := a.Shared[shared].Expr.Op.(tree.Subquery).Query.From[0].(*tree.Derived).Query
		group := a.Written[i : i+len(q.Outputs())]
		w.parenthesize(true, func() { each(w, group, func(assignment tree.Assignment) { w.destination(assignment) }) })
		w.put(" = ")
		w.parenthesize(true, func() { w.query(q, outputs{}) })
		i += len(group)
	}
}

func (w *writer) onConflict(c *tree.OnConflict, t *tree.Table) {
	if c == nil {
		return
	}
	w.put(" ON CONFLICT")
	if c.Arbiters != nil {
		x := t.Indexes[slices.IndexFunc(t.Indexes, func(x *tree.Index) bool { return x.OID == c.Arbiters[0].OID })]
		w.parenthesize(true, func() {
			each(w, x.Exprs, func(e *tree.Expr) { w.parenthesize(e.Column() == nil, func() { w.put(w.Expr(e)) }) })
		})
		w.optional(" WHERE ", 1, x.Where)
	}
	if c.Update == nil {
		w.put(" DO NOTHING")
		return
	}
	w.nameRow("excluded", c.Excluded, t)
	w.taken = append(w.taken, "excluded")
	w.put(" DO UPDATE")
	w.assignments(c.Update)
	w.optional(" WHERE ", 1, c.Update.When)
}

func (w *writer) merge(s *tree.Write) {
	w.from(" USING ", s.From)
	w.optional(" ON ", 2, s.Where)
	for _, a := range s.Actions {
		w.clause(choose(a.Matched, " WHEN MATCHED", " WHEN NOT MATCHED"), 2)
		w.optional(" AND ", 3, a.When)
		w.clause(" THEN ", 3)
		w.put([...]string{tree.Insert: "INSERT", tree.Update: "UPDATE", tree.Delete: "DELETE", tree.Nothing: "DO NOTHING"}[a.Command])
		switch a.Command {
		case tree.Insert:
			w.insertion(a, nil, s.Target)
		case tree.Update:
			w.assignments(a)
		}
	}
}

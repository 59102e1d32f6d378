package deparse

import (
	"slices"
	"strconv"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/parser"
)

// Body prints the bound statements of a routine that was written as RETURN or BEGIN ATOMIC.
func (p Printer) Body(r *catalog.Routine, statements []tree.Statement) string {
	w := p.writer()
	if w.routine = r; r.Return {
		w.put("RETURN ")
		w.expr(statements[0].(*tree.Query).Targets[0].Expr, hideImplicit)
		return string(w.text)
	}
	w.put("BEGIN ATOMIC\n")
	for _, s := range statements {
		w.indent = 1
		if q, ok := s.(*tree.Query); ok {
			w.query(q, outputs{})
		} else {
			w.statement(s)
		}
		w.put(";\n")
	}
	w.put("END")
	return string(w.text)
}

// param prints a routine's parameter by name, after the routine's own where a column could hide it.
func (w *writer) param(index int) {
	var inputs []catalog.Param
	if w.routine != nil {
		inputs = slices.DeleteFunc(slices.Clone(w.routine.Params), func(p catalog.Param) bool { return !p.Mode.IsInput() })
	}
	if index >= len(inputs) || inputs[index].Name == "" || slices.Contains(w.taken, w.routine.Name) {
		w.put("$", strconv.Itoa(index+1))
		return
	}
	w.putIf(len(w.taken) > 0, parser.QuoteIdent(w.routine.Name)+".")
	w.ident(inputs[index].Name)
}

package explain

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/sqld/sqld/sql/internal/deparse"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
)

// describer turns nodes into steps.
type describer struct {
	printer deparse.Printer
	verbose bool
	// qualify is set if the plan has several sources of rows.
	qualify bool
	// definitions has the text of each column that a node beneath has computed.
	definitions map[*tree.Column]string
	subplans    map[*plan.Subplan]string
	// pending has the subplans that are met in the details of the step being described.
	pending []*plan.Subplan
}

func newDescriber(s *plan.Statement, printer deparse.Printer, verbose bool) *describer {
	d := &describer{printer: printer, verbose: verbose, definitions: map[*tree.Column]string{}, subplans: map[*plan.Subplan]string{}}
	d.printer.Custom = d.custom
	d.qualify = verbose || countSources(s.Root) > 1
	return d
}

func countSources(n plan.Node) (count int) {
	if mapped, ok := n.(*plan.MappedRangeScan); ok && mapped.Keys == nil || len(n.Inputs()) == 0 {
		return 1
	}
	for _, input := range n.Inputs() {
		count += countSources(input)
	}
	return count
}

func (d *describer) custom(e *tree.Expr) (string, bool) {
	switch op := e.Op.(type) {
	case *tree.Column:
		return d.column(op), true
	case plan.Invariant:
		return d.expr(e.Args[0]), true
	case plan.Switch:
		return "(alternatives: " + d.expr(e.Args[0]) + " or " + d.expr(e.Args[1]) + ")", true
	case *plan.Subplan:
		if d.subplans[op] == "" {
			d.subplans[op], d.pending = fmt.Sprintf("SubPlan %d", len(d.subplans)+1), append(d.pending, op)
		}
		return "(" + d.subplans[op] + ")", true
	}
	return "", false
}

func (d *describer) expr(e *tree.Expr) string {
	if e == nil {
		return ""
	}
	return d.printer.Expr(e)
}

func (d *describer) column(c *tree.Column) string {
	if text, ok := d.definitions[c]; ok {
		return text
	}
	if c.Source == nil || !d.qualify {
		return c.Name
	}
	source := c.Source.Base().Alias
	if t, ok := c.Source.(*tree.Table); ok {
		source = cmp.Or(source, t.Relation.Name)
	}
	return strings.TrimPrefix(source+"."+c.Name, ".")
}

func (d *describer) call(name string, args []*tree.Expr) string {
	return name + "(" + cmp.Or(list(args, d.expr), "*") + ")"
}

func (d *describer) sortKey(k plan.SortKey) string {
	text := d.column(k.Column)
	if k.Descending {
		text += " DESC"
	}
	switch {
	case k.NullsFirst == k.Descending:
		return text
	case k.NullsFirst:
		return text + " NULLS FIRST"
	}
	return text + " NULLS LAST"
}

func list[T any](elements []T, format func(T) string) string {
	texts := make([]string, len(elements))
	for i, element := range elements {
		texts[i] = format(element)
	}
	return strings.Join(texts, ", ")
}

func conjunction(tests []string) string {
	if len(tests) > 1 {
		return "(" + strings.Join(tests, " AND ") + ")"
	}
	return strings.Join(tests, "")
}

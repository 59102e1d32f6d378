package explain

import (
	"fmt"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
)

// scan describes n, whose first keys a mapped range may supply.
func (d *describer) scan(s *step, n *plan.Scan, mapped []string) {
	defer func(was bool) { d.qualify = was }(d.qualify)
	at := slices.IndexFunc(n.Table.Indexes, func(x *tree.Index) bool { return x.Index == n.Index || n.Index == nil && x.Clustered })
	key := func(i int) string {
		d.qualify = d.verbose
		defer func() { d.qualify = true }()
		return d.expr(n.Table.Indexes[at].Exprs[i])
	}
	var tests []string
	for i, value := range mapped {
		tests = append(tests, fmt.Sprintf("(%s = %s)", key(i), value))
	}
	for i, m := range n.Span.Prefix {
		switch {
		case m.Value == nil:
			tests = append(tests, fmt.Sprintf("(%s IS NULL)", key(i)))
		case m.Any:
			tests = append(tests, fmt.Sprintf("(%s = ANY (%s))", key(i), d.expr(m.Value)))
		default:
			tests = append(tests, fmt.Sprintf("(%s = %s)", key(i), d.expr(m.Value)))
		}
	}
	for i, bound := range []plan.Bound{n.Span.Lower, n.Span.Upper} {
		operator := "><"[i : i+1]
		if bound.Inclusive {
			operator += "="
		}
		if bound.Value != nil {
			tests = append(tests, fmt.Sprintf("(%s %s %s)", key(len(n.Span.Prefix)), operator, d.expr(bound.Value)))
		}
	}
	kind := "Seq Scan"
	if n.Index != nil || len(tests) > 0 || n.Reverse || n.Distinct != nil {
		kind, s.index = "Index Scan", n.Table.Indexes[at].Name
	}
	if n.Reverse {
		kind += " Backward"
	}
	if n.Distinct != nil {
		s.add("Distinct Key", d.column(n.Distinct))
	}
	s.on(kind, n.Table)
	s.add("Index Cond", conjunction(tests))
	s.add("Skip", d.expr(n.Skip))
	d.qualify = d.verbose
	s.add("Filter", d.expr(n.Filter))
}

// span describes another kind of reading of a span of an index.
func (d *describer) span(s *step, kind string, t *tree.Table, x *catalog.Index, span plan.Span) {
	d.scan(s, &plan.Scan{Table: t, Index: x, Span: span}, nil)
	s.on(kind, t)
}

func (d *describer) terms(s *step, n *plan.TermScan) {
	x := n.Table.Indexes[slices.IndexFunc(n.Table.Indexes, func(x *tree.Index) bool { return x.Index == n.Index })]
	var tests []string
	for _, p := range n.Probes {
		tests = append(tests, fmt.Sprintf("(%s %s %s)", d.expr(x.Exprs[p.Key]), p.Operator, d.expr(p.Operand)))
	}
	s.index = x.Name
	s.on("Term Scan", n.Table)
	s.add("Index Cond", conjunction(tests))
}

func (d *describer) mapped(s *step, n *plan.MappedRangeScan) {
	s.kind = "Mapped Range Scan"
	lookup := &step{node: n.Lookup}
	if n.Keys == nil {
		lookup.on("Fetch", n.Lookup.Table)
	} else {
		var keys []string
		for _, id := range n.Keys {
			source := n.Primary.Table.Columns
			keys = append(keys, d.column(source[slices.IndexFunc(source, func(c *tree.Column) bool { return c.Attr == id })]))
		}
		d.scan(lookup, n.Lookup, keys)
	}
	lookup.inputs, s.inputs[1] = s.inputs[1].inputs, lookup
	if n.Kind == tree.Left {
		s.add("Join Type", "Left")
	}
	s.add("Filter", d.expr(n.On))
}

package explain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
)

var (
	joinKinds = map[tree.JoinKind]string{tree.Left: " Left", tree.Right: " Right", tree.Full: " Full", tree.Semi: " Semi", tree.Anti: " Anti"}
	commands  = map[tree.Command]string{tree.Insert: "Insert", tree.Update: "Update", tree.Delete: "Delete", tree.Merge: "Merge"}
	setOps    = map[tree.SetOpKind]string{tree.Intersect: "Intersect", tree.Except: "Except"}
)

// step describes n after its inputs, which define the columns that it reads.
func (d *describer) step(n plan.Node) *step {
	s := &step{node: n}
	for _, input := range n.Inputs() {
		s.inputs = append(s.inputs, d.step(input))
	}
	d.describe(s)
	s.title = cmp.Or(s.title, s.kind)
	pending := d.pending
	d.pending = nil
	// A projection is no step of its own, unless there is none to merge it with.
	if _, ok := n.(*plan.Project); ok {
		s = s.inputs[0]
		s.details = slices.DeleteFunc(s.details, func(d detail) bool { return d.name == "Output" })
	}
	if outputs := list(n.Outputs(), d.column); d.verbose && outputs != "" {
		s.details = slices.Insert(s.details, 0, detail{"Output", outputs})
	}
	defer func(was bool) { d.qualify = was }(d.qualify)
	d.qualify = true
	for _, sub := range pending {
		root := d.step(sub.Root)
		root.label, s.inputs = d.subplans[sub], append(s.inputs, root)
	}
	return s
}

func (s *step) add(name, text string) {
	if text != "" {
		s.details = append(s.details, detail{name, text})
	}
}

func (s *step) on(kind string, t *tree.Table) {
	s.kind, s.relation, s.title = kind, t.Relation.Name, kind
	if s.index != "" {
		s.title += " using " + s.index
	}
	if s.title += " on " + s.relation; t.Alias != "" && t.Alias != s.relation {
		s.title += " " + t.Alias
	}
}

func (d *describer) describe(s *step) {
	switch n := s.node.(type) {
	case *plan.Scan:
		d.scan(s, n, nil)
	case *plan.TotalsScan:
		d.span(s, "Totals Scan", n.Table, n.Index, n.Span)
	case *plan.RankCount:
		d.span(s, "Rank Count", n.Table, n.Index, n.Span)
	case *plan.TermScan:
		d.terms(s, n)
	case *plan.Fetch:
		s.on("Fetch", n.Table)
	case *plan.MappedRangeScan:
		d.mapped(s, n)
	case *plan.VirtualScan:
		if s.on("Catalog Scan", n.Table); n.Value != nil {
			s.add("Lookup", fmt.Sprintf("(%s = %s)", n.Table.Relation.Column(n.Attr).Name, d.expr(n.Value)))
		}
	case *plan.Values:
		if s.kind = "Values Scan"; len(n.Rows) <= 1 {
			s.kind = "Result"
		}
		if len(n.Rows) == 0 {
			s.add("One-Time Filter", "false")
		}
	case *plan.FunctionScan:
		s.kind = "Function Scan"
		s.add("Function Call", list(n.Calls, func(c *tree.TableCall) string { return d.expr(c.Expr) }))
	case *plan.TransitionScan:
		s.kind, s.title = "Named Tuplestore Scan", "Named Tuplestore Scan on "+n.Name
	case *plan.CTEScan:
		s.kind, s.title = "CTE Scan", "CTE Scan on "+n.CTE.Name
	case *plan.WorkScan:
		s.kind, s.title = "WorkTable Scan", "WorkTable Scan on "+n.CTE.Name
	case *plan.With:
		s.kind, s.inputs[0].label = "With", "CTE "+n.CTE.Name
	case *plan.HashJoin:
		s.kind, s.title = "Hash Join", "Hash"+joinKinds[n.Kind]+" Join"
		if len(n.LeftKeys) == 0 {
			s.kind, s.title = "Nested Loop", "Nested Loop"+joinKinds[n.Kind]+" Join"
		}
		s.add("Hash Cond", equalities(n.LeftKeys, n.RightKeys, d.expr))
		s.add("Join Filter", d.expr(n.On))
	case *plan.MergeJoin:
		s.kind, s.title = "Merge Join", "Merge"+joinKinds[n.Kind]+" Join"
		s.add("Merge Cond", equalities(n.LeftKeys, n.RightKeys, d.column))
		s.add("Join Filter", d.expr(n.On))
	case *plan.Apply:
		method := "Lateral"
		if n.Lookup {
			method = "Lookup"
		}
		s.kind, s.title = method+" Join", method+joinKinds[n.Kind]+" Join"
		s.add("Join Filter", d.expr(n.On))
	case *plan.Append:
		s.kind = "Append"
	case *plan.MergeAppend:
		s.kind = "Merge Append"
		s.add("Sort Key", list(n.Keys, d.sortKey))
	case *plan.RecursiveUnion:
		s.kind = "Recursive Union"
	case *plan.SetOp:
		if s.kind, s.title = "SetOp", "HashSetOp "+setOps[n.Kind]; n.All {
			s.title += " All"
		}
	default:
		d.describeUnary(s)
	}
}

func (d *describer) describeUnary(s *step) {
	switch n := s.node.(type) {
	case *plan.Filter:
		s.kind = "Filter"
		s.add("Filter", d.expr(n.Test))
	case *plan.Gate:
		s.kind = "Result"
		s.add("One-Time Filter", d.expr(n.Test))
	case *plan.Project:
		for i, c := range n.Columns {
			d.definitions[c] = d.expr(n.Exprs[i])
		}
	case *plan.Sort:
		if s.kind = "Sort"; n.Presorted > 0 {
			s.kind = "Incremental Sort"
		}
		s.add("Sort Key", list(n.Keys, d.sortKey))
		s.add("Presorted Key", list(n.Keys[:n.Presorted], d.sortKey))
		s.add("First Rows", d.expr(n.Count))
	case *plan.Limit:
		s.kind = "Limit"
	case *plan.Distinct:
		if s.kind = "Hash Distinct"; n.Sorted {
			s.kind = "Unique"
		}
		s.add("Distinct Key", list(n.On, d.column))
	case *plan.Aggregate:
		d.aggregate(s, n)
	case *plan.Window:
		s.kind = "WindowAgg"
		for _, c := range n.Calls {
			d.definitions[c.Column] = c.Func.Name + "(" + list(c.Args, d.expr) + ") OVER (?)"
		}
	case *plan.LockRows:
		s.kind = "LockRows"
	case *plan.Write:
		s.on(commands[n.Spec.Command], n.Spec.Target)
	}
}

func (d *describer) aggregate(s *step, n *plan.Aggregate) {
	switch s.kind = "Aggregate"; {
	case n.Sorted:
		s.title = "GroupAggregate"
	case len(n.Keys) > 0:
		s.title = "HashAggregate"
	}
	for _, k := range n.Keys {
		d.definitions[k.Column] = d.expr(k.Expr)
	}
	for _, a := range n.Aggregates {
		d.definitions[a.Column] = d.call(a.Func.Name, a.Args)
	}
	s.add("Group Key", list(n.Keys, func(k *tree.GroupKey) string { return d.column(k.Column) }))
}

func equalities[T any](left, right []T, format func(T) string) string {
	tests := make([]string, len(left))
	for i := range left {
		tests[i] = fmt.Sprintf("(%s = %s)", format(left[i]), format(right[i]))
	}
	return conjunction(tests)
}

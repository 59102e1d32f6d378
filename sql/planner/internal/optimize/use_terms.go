package optimize

import (
	"math"
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/inverted"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// termShare is the part of a table that one test of its terms is taken to keep.
const termShare = 0.01

// useTerms asks an inverted index which rows may pass, and then tests those.
//
//	                             Filter(tags @> x)
//	Scan(t: tags @> x)    =>     └─ Fetch(t)
//	                                └─ TermScan(t_tags, tags @> x)
var useTerms = implementation("UseTerms", func(o *optimizer, n *node, scan *logical.Scan, want required) (offers []candidate) {
	t := scan.Table
	for _, x := range t.Indexes {
		if x.Shape() != catalog.Inverted || !x.Readable() || len(want.order) > 0 ||
			slices.ContainsFunc(o.Conjuncts(x.Where.Rewrite(o.Fold)), func(e *tree.Expr) bool { return !o.Implies(scan.Tests, e) }) {
			continue
		}
		probes := o.probes(scan, x)
		if len(probes) == 0 {
			continue
		}
		rows := max(o.TableRows(t.Relation)*termShare/math.Sqrt(float64(len(probes))), 1)
		found := plan.Estimate{Rows: rows, Cost: seekCost + rows*entryCost*want.share}
		offers = append(offers, leaf(found.Cost+rows*want.share*(fetchCost+evalCost(scan.Tests)), func() plan.Node {
			ids := &plan.TermScan{Leaf: plan.Leaf{Estimate: found, Columns: columns{t.RowID}}, Table: t, Index: x.Index, Probes: slices.Clone(probes)}
			for i, p := range probes {
				ids.Probes[i].Operand = o.emitOnce(p.Operand)
			}
			return o.fetchAndTest(n, scan, ids)
		})...)
	}
	return offers
})

// probes returns those tests of a scan that an inverted index serves.
func (o *optimizer) probes(scan *logical.Scan, x *tree.Index) (probes []plan.Probe) {
	own := logical.TableColumns(scan.Table)
	for i, k := range o.keysOf(x) {
		class := inverted.ClassOf(k.typ, x.Keys[i].OpClass)
		for _, test := range scan.Tests {
			call, ok := test.Op.(tree.Call)
			if class == nil || !ok || call.Operator == nil || call.Func.Body.Scalar == nil || len(test.Args) != 2 {
				continue
			}
			for side, operator := range []string{call.Operator.Name, inverted.Commuted(call.Operator.Name)} {
				key, operand := test.Args[side], test.Args[1-side]
				if class.Serves(operator) && isOperand(operand, own) && o.Same(logical.Bare(key), k.expr) {
					probes = append(probes, plan.Probe{Key: i, Operator: operator, Operand: operand})
				}
			}
		}
	}
	return probes
}

package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// maxUnionArms bounds the scans that one OR becomes.
const maxUnionArms = 16

// indexUnion reads the arms of an OR through a key each.
//
//	                               Distinct(row id)
//	Scan(t: a = 1 OR b = 2)   =>   └─ Append
//	                                  ├─ Scan(t: a = 1)
//	                                  └─ Scan(t: b = 2)
var indexUnion = transformation("IndexUnion", func(o *optimizer, n *node, scan *logical.Scan) (others []*node) {
	if n.Volatile || len(scan.Table.Indexes) == 0 {
		return nil
	}
	disjunctions, plain := logical.Split(scan.Tests, func(e *tree.Expr) bool { return e.Op == tree.Or{} })
	own := logical.TableColumns(scan.Table)
	for i, or := range disjunctions {
		if len(or.Args) > maxUnionArms || logical.HasSubquery(or) || o.Selectivity(own, or) > 1/mappedCost {
			continue
		}
		rest := slices.Delete(slices.Clone(disjunctions), i, i+1)
		needed := n.Columns.With(scan.Table.RowID).With(logical.Reads(rest...).Only(own)...)
		union := &logical.Combine{Kind: tree.Union, All: true}
		arms := logical.Map(or.Args, func(arm *tree.Expr) *node {
			union.Parts = append(union.Parts, needed)
			return logical.New(&logical.Scan{Table: scan.Table, Tests: slices.Concat(plain, o.Conjuncts(arm))}, needed)
		})
		others = append(others, logical.New(union, needed, arms...).Wrap(&logical.Distinct{On: columns{scan.Table.RowID}}).Where(rest))
	}
	return others
})

// minIntersected is the fewest entries for which a second index may spare enough fetches.
const minIntersected = 200

// indexIntersection fetches only the records that two indexes both lead to.
//
//	                               Fetch(t: a = 1, b = 2)
//	Scan(t: a = 1, b = 2)     =>   └─ HashSemiJoin(row id)
//	                                  ├─ IndexScan(t_a, a = 1)
//	                                  └─ IndexScan(t_b, b = 2)
var indexIntersection = implementation("IndexIntersection", func(o *optimizer, n *node, scan *logical.Scan, want required) (offers []candidate) {
	paths, _ := logical.Split(o.pathsOf(scan), func(p *path) bool {
		return p.index != nil && p.reads >= minIntersected && len(p.residual) < len(scan.Tests) && o.mayRead(p)
	})
	if len(paths) < 2 || len(want.order) > 0 || n.Volatile {
		return nil
	}
	t := scan.Table
	for _, probe := range paths {
		for _, build := range paths {
			shared := func(id int) bool { return slices.Contains(build.index.KeyColumns(), id) }
			if slices.ContainsFunc(probe.index.KeyColumns(), shared) {
				continue
			}
			both := plan.Estimate{Rows: max(probe.reads*build.reads/o.TableRows(t.Relation), o.Rows(n))}
			both.Cost = build.cost(false, 1) + build.reads*buildCost + probe.cost(false, want.share) + probe.reads*want.share*probeCost
			offers = append(offers, leaf(both.Cost+both.Rows*want.share*(fetchCost+evalCost(scan.Tests)), func() plan.Node {
				ids := func(p path) plan.Node {
					p.residual = nil
					return o.scan(&p, columns{t.RowID}, false)
				}
				key := columns{t.RowID}.Refs()
				join := &plan.HashJoin{Join: plan.Join{Estimate: both, Kind: tree.Semi, Left: ids(*probe), Right: ids(*build)}, LeftKeys: key, RightKeys: key}
				return o.fetchAndTest(n, scan, join)
			})...)
		}
	}
	return offers
})

// fetchAndTest returns the rows of the scan n among those whose ids a plan yields.
func (o *optimizer) fetchAndTest(n *node, scan *logical.Scan, ids plan.Node) plan.Node {
	needed := n.Columns.With(logical.Reads(scan.Tests...).Only(logical.TableColumns(scan.Table))...).Without(ids.Outputs())
	return o.filtered(&plan.Fetch{Unary: plan.Unary{Estimate: *ids.Estimated(), Input: ids}, Table: scan.Table, Columns: needed}, scan.Tests)
}

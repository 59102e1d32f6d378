package optimize

import (
	"slices"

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

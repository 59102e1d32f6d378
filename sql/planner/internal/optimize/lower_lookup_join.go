package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// lowerLookupJoin asks the engine to follow the keys of one table to the rows of
// another, when the first key holds the second.
//
//	Join(line.product = product.id)        MappedRangeScan(line_product_idx, product)
//	├─ Scan(line)                      =>
//	└─ Scan(product)
var lowerLookupJoin = implementation("LowerLookupJoin", func(o *optimizer, n *node, join *logical.Join, want required) (offers []candidate) {
	left, right := n.Inputs[0], n.Inputs[1]
	outer, isScan := left.Op.(*logical.Scan)
	inner, bothScans := right.Op.(*logical.Scan)
	if !isScan || !bothScans || join.Lateral || right.Volatile || join.Kind != tree.Inner && join.Kind != tree.Left || !want.within(left) {
		return nil
	}
	for _, primary := range o.pathsOf(outer) {
		reverse, ordered := primary.direction(want.order)
		if !ordered || !primary.covers(left.Columns) || !o.mayRead(primary) {
			continue
		}
		for _, target := range o.pathsOf(inner) {
			lookup := &path{table: inner.Table, index: target.index, covered: target.covered, residual: inner.Tests, seeks: 1}
			keys, used, on := mapKeys(primary, target, join.On)
			if len(keys) == 0 || !lookup.covers(right.Columns) || !o.mayRead(lookup) || slices.ContainsFunc(used, o.IsImplied) {
				continue
			}
			lookup.reads = max(o.TableRows(inner.Table.Relation)*o.Selectivity(right.Columns, used...), 1)
			matching := max(o.Rows(left)*want.share, 1) * lookup.reads * (rowCost + evalCost(inner.Tests) + evalCost(on))
			offers = append(offers, leaf(primary.cost(reverse, want.share)+o.mappingCost(left, primary, want)+matching, func() plan.Node {
				return &plan.MappedRangeScan{
					Kind: join.Kind, Primary: o.scan(primary, left.Columns, reverse), Lookup: o.scan(lookup, right.Columns, false),
					Keys: keys, On: o.emitTests(on),
				}
			})...)
		}
	}
	return offers
})

// mayRead reports whether the rule that would read a path by itself is on.
func (o *optimizer) mayRead(p *path) bool {
	if p.index == nil {
		return o.Enabled(usePrimaryKey.name)
	}
	return o.Enabled(useIndex.name)
}

// mapKeys returns the ids of primary's key columns that tests equate with the
// first of lookup's, and parts those tests from the others.
func mapKeys(primary, lookup *path, tests []*tree.Expr) (ids []int, used, rest []*tree.Expr) {
	targets := lookup.keys
	if lookup.index != nil {
		targets = targets[:len(lookup.index.Keys)]
	}
	rest = tests
	for _, target := range targets {
		c := target.expr.Column()
		if !isMappable(target) || !lookup.table.Relation.Column(c.Attr).NotNull {
			break
		}
		var source key
		i := slices.IndexFunc(rest, func(test *tree.Expr) bool {
			l, r, ok := logical.Equated(test, primary.table.Columns, columns{c})
			return ok && logical.Bare(r).Column() == c && slices.ContainsFunc(primary.keys, func(k key) bool {
				source = k
				return k.expr.Column() == logical.Bare(l).Column() && isMappable(k) && encodeAlike(k, target)
			})
		})
		if i < 0 {
			break
		}
		ids, used, rest = append(ids, source.expr.Column().Attr), append(used, rest[i]), slices.Delete(slices.Clone(rest), i, i+1)
	}
	return ids, used, rest
}

func isMappable(k key) bool { return k.expr.Column() != nil && !k.descending && !k.nullsFirst }

func encodeAlike(a, b key) bool {
	return logical.SameType(a.typ, b.typ) || a.typ.PlainKey() && b.typ.PlainKey() && a.typ.Category == b.typ.Category
}

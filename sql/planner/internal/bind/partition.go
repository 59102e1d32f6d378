package bind

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/typing"
)

// partitionBound returns what is true of exactly the rows that belong in t, or nil if it is no partition.
func (b *Binder) partitionBound(t *tree.Table) *tree.Expr {
	var terms []*tree.Expr
	for r := t.Relation; r.Parent != 0; {
		parent := b.resolver.Relation(r.Parent)
		keys := b.keys(t, parent, parent.PartitionKey.Keys)
		for i, k := range parent.PartitionKey.Keys {
			keys[i] = withCollation(keys[i], k.Type.Collation)
		}
		switch strategy := parent.PartitionKey.Strategy; {
		case r.Bound.Default || strategy == catalog.ByHash:
			terms = append(terms, routesTo(b.resolver.Router(parent), r, keys))
		case strategy == catalog.ByList:
			terms = append(terms, b.listBound(keys[0], r.Bound.In))
		default:
			for _, key := range keys {
				terms = append(terms, tree.New(tree.IsNull{Negated: true}, types.Bool, key))
			}
			terms = append(terms, b.rangeBound(keys, r.Bound.From, ">"), b.rangeBound(keys, r.Bound.To, "<"))
		}
		r = parent
	}
	return conjunction(terms...)
}

// routesTo asks the router, for a partition whose bound is no simple test of the keys.
func routesTo(router *catalog.Router, partition *catalog.Relation, keys []*tree.Expr) *tree.Expr {
	f := &fn.Function{
		OID: partition.OID, Schema: catalog.PgCatalog, Name: "satisfies_partition", Kind: fn.KindFunction,
		Params: []fn.Param{{Type: types.Any}}, Variadic: true, Result: types.Bool,
		Body: fn.Raw(func(_ *types.Env, key []types.Value) (types.Value, error) {
			found := router.Route(key)
			return types.NewBool(found != nil && found.OID == partition.OID), nil
		}),
	}
	return tree.New(tree.Call{Func: f}, types.Bool, keys...)
}

func (b *Binder) compareToBound(symbol string, key *tree.Expr, d catalog.BoundDatum) *tree.Expr {
	defer b.enterStored(true)()
	return b.operator([]string{symbol}, key, tree.NewConst(typing.Bare(d.Type), d.Value), nowhere)
}

func (b *Binder) listBound(key *tree.Expr, list []catalog.BoundDatum) *tree.Expr {
	var tests []*tree.Expr
	for _, d := range list {
		if !d.Value.IsNull() {
			tests = append(tests, b.compareToBound("=", key, d))
		}
	}
	if len(tests) < len(list) {
		return disjunction(tree.New(tree.IsNull{}, types.Bool, key), disjunction(tests...))
	}
	return conjunction(tree.New(tree.IsNull{Negated: true}, types.Bool, key), disjunction(tests...))
}

// rangeBound tests that keys are on one side of a bound: ">" for a lower one,
// which is included, and "<" for an upper one. It is nil for an open end.
func (b *Binder) rangeBound(keys []*tree.Expr, bound []catalog.BoundDatum, side string) *tree.Expr {
	if bound[0].Infinite != 0 {
		return nil
	}
	strict, loose := b.compareToBound(side, keys[0], bound[0]), b.compareToBound(side+"=", keys[0], bound[0])
	switch {
	case len(keys) > 1 && bound[1].Infinite == 0:
		return conjunction(loose, disjunction(strict, b.rangeBound(keys[1:], bound[1:], side)))
	case len(keys) > 1 && bound[1].Infinite > 0 == (side == "<"), len(keys) == 1 && side == ">":
		return loose
	}
	return strict
}

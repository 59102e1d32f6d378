package bind

import (
	"math"
	"math/rand/v2"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// sampled decides whether a row is in a sample, from the percentage, the seed and the row's key.
var sampled = &fn.Function{
	Schema: catalog.PgCatalog, Name: "sampled", Kind: fn.KindFunction, Result: types.Bool,
	Params: []fn.Param{{Type: types.Float4}, {Type: types.Float8}, {Type: types.Bytea}},
	Body: fn.Raw(func(_ *types.Env, args []types.Value) (types.Value, error) {
		percent, seed := args[0], args[1]
		if percent.IsNull() || !(percent.Float() >= 0 && percent.Float() <= 100) {
			return types.Null, pgerror.New(pgerror.InvalidTablesampleArgument, "sample percentage must be between 0 and 100")
		}
		if seed.IsNull() {
			return types.Null, pgerror.New(pgerror.InvalidTablesampleRepeat, "TABLESAMPLE REPEATABLE parameter cannot be null")
		}
		var source rand.PCG
		hash := math.Float64bits(seed.Float())
		for _, c := range args[2].Bytes() {
			source.Seed(hash, uint64(c))
			hash = source.Uint64()
		}
		return types.NewBool(float64(hash>>11)/(1<<53)*100 < percent.Float()), nil
	}),
}

// sampleItem binds TABLESAMPLE. A table has no pages to choose, so both methods choose rows.
func (b *Binder) sampleItem(n *pg.RangeTableSample) *item {
	it := b.namedItem(n.Relation.GetRangeVar())
	t, ok := it.source.(*tree.Table)
	if !ok || !t.Relation.HasRows() && t.Relation.Kind != catalog.PartitionedTable {
		b.fail(n.Location, pgerror.FeatureNotSupported, "TABLESAMPLE clause can only be applied to tables and materialized views")
	}
	method := lastWord(n.Method)
	if method != "bernoulli" && method != "system" {
		b.fail(n.Location, pgerror.UndefinedObject, "tablesample method %s does not exist", method)
	}
	if len(n.Args) != 1 {
		b.fail(n.Location, pgerror.InvalidTablesampleArgument, "tablesample method %s requires 1 argument, not %d", method, len(n.Args))
	}
	percent := b.argumentOf("TABLESAMPLE", b.exprIn(n.Args[0], fromFunction), types.Float4, n.Args[0])
	seed := b.builtin("random")
	if n.Repeatable != nil {
		seed = b.argumentOf("REPEATABLE", b.exprIn(n.Repeatable, fromFunction), types.Float8, n.Repeatable)
	}
	t.Sample = &tree.Sample{
		Method: method, Repeatable: n.Repeatable != nil, Test: tree.New(tree.Call{Func: sampled}, types.Bool, percent, seed, t.RowID.Ref()),
	}
	return it
}

package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/inverted"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// measures has, for each method that PostgreSQL lacks, how many INCLUDE columns
// it takes, or -1 for any number.
var measures = map[string]int{
	catalog.MethodCount: 0, catalog.MethodVersion: 0, catalog.MethodRank: -1,
	catalog.MethodCountNonNull: 1, catalog.MethodSum: 1,
	catalog.MethodCountUpdates: 1, catalog.MethodMaxEver: 1, catalog.MethodMinEver: 1,
}

func init() {
	for method := range measures {
		indexParameters[method] = map[string]parameter{}
	}
	indexParameters[catalog.MethodVersion][catalog.KeepDeletes] = func(value string) bool {
		v, err := datetime.ParseInterval(value, types.NoMod, types.IntervalPostgres)
		return err == nil && v.Sign() >= 0
	}
}

// sortsKeys reports whether a method keeps its keys in order, as btree does.
func sortsKeys(method string) bool {
	_, own := measures[method]
	return own || isOrdered(method)
}

// hasEntries is false for an index that is only recorded: one whose keys have no terms.
func hasEntries(x *catalog.Index) bool {
	return x.Shape() != catalog.Inverted ||
		slices.ContainsFunc(x.Keys, func(k catalog.Key) bool { return inverted.ClassOf(k.Type, k.OpClass) != nil })
}

func checkMeasureCount(s *pg.IndexStmt) {
	switch wanted, own := measures[s.AccessMethod]; {
	case !own || wanted < 0 || wanted == len(s.IndexIncludingParams):
	case wanted == 0:
		fail(pgerror.FeatureNotSupported, `access method "%s" does not support included columns`, s.AccessMethod)
	default:
		panic(pgerror.New(pgerror.InvalidObjectDefinition, `access method "%s" needs exactly one included column`, s.AccessMethod).
			WithHint("Write USING %s (group) INCLUDE (column), with ((true)) for no grouping.", s.AccessMethod))
	}
}

// checkMeasure refuses a column that an index cannot aggregate exactly.
func checkMeasure(r *catalog.Relation, x *catalog.Index) {
	if measures[x.Method] != 1 {
		return
	}
	switch t := r.Column(x.Include[0]).Type.Underlying(); {
	case x.Method == catalog.MethodSum && !slices.ContainsFunc([]*types.Type{types.Int2, types.Int4, types.Int8, types.Numeric}, t.Is):
		panic(pgerror.New(pgerror.FeatureNotSupported, `access method "sum" does not support type %s`, t).
			WithDetail("Only sums of integers and of numeric can be kept exactly as rows come and go."))
	case x.Shape() == catalog.History && !t.Ordered():
		fail(pgerror.UndefinedFunction, "could not identify an ordering operator for type %s", t)
	}
}

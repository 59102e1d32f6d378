package ddl

import (
	"slices"
	"strings"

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

// operatorClass checks that a method can index a type, and returns the name of
// the class unless that is the default one.
func (p *planner) operatorClass(method string, t *types.Type, names []*pg.Node) string {
	u := t.Underlying()
	standard := p.defaultClass(method, u)
	if len(names) == 0 {
		if standard == "" {
			panic(pgerror.New(pgerror.UndefinedObject, `data type %s has no default operator class for access method "%s"`, t, method).
				WithHint("You must specify an operator class for the index or define a default operator class for the data type."))
		}
		return ""
	}
	name := names[len(names)-1].GetString_().GetSval()
	if name == standard {
		return ""
	}
	accepts, known := p.otherClass(method, name, u)
	if !known {
		fail(pgerror.UndefinedObject, `operator class "%s" does not exist for access method "%s"`, name, method)
	} else if !accepts {
		fail(pgerror.DatatypeMismatch, `operator class "%s" does not accept data type %s`, name, t)
	}
	return name
}

func (p *planner) defaultClass(method string, t *types.Type) string {
	name := t.Name
	switch {
	case t.IsArray():
		name = "array"
	case t.IsRow():
		name = "record"
	case t.Kind == types.KindEnum:
		name = "enum"
	case t.Kind == types.KindRange:
		name = "range"
	case t.Is(types.Varchar):
		name = "text"
	case t.Is(types.CIDR):
		name = "inet"
	}
	native := map[string][]string{
		"gin": {"array", "jsonb", "tsvector"}, "gist": {"range", "tsvector", "tsquery"}, "spgist": {"range", "inet", "text"},
	}
	switch scalar := t.Ordered() && !t.IsArray() && !t.IsRow() && !t.Is(types.JSONB); {
	case method == "brin" && scalar:
		return name + "_minmax_ops"
	case method != "brin" && sortsKeys(method) && t.Ordered(), slices.Contains(native[method], name):
		return name + "_ops"
	case method == "gist" && scalar && p.cat.ExtensionNamed("btree_gist") != nil:
		return "gist_" + name + "_ops"
	case method == "gin" && scalar && p.cat.ExtensionNamed("btree_gin") != nil:
		return name + "_ops"
	}
	return ""
}

func (p *planner) otherClass(method, name string, t *types.Type) (accepts, known bool) {
	text := t.Is(types.Text) || t.Is(types.Varchar) || t.Is(types.CIText)
	switch method + " " + name {
	case "btree text_pattern_ops", "btree varchar_pattern_ops", "btree varchar_ops", "btree text_ops",
		"hash text_pattern_ops", "hash varchar_pattern_ops", "hash varchar_ops":
		return text && !t.Is(types.CIText), true
	case "btree bpchar_pattern_ops", "hash bpchar_pattern_ops":
		return t.Is(types.BPChar), true
	case "btree citext_pattern_ops":
		return t.Is(types.CIText), true
	case "btree cidr_ops", "hash cidr_ops", "gist inet_ops":
		return t.Category == types.CategoryNetwork, true
	case "gin jsonb_path_ops":
		return t.Is(types.JSONB), true
	case "gin gin_trgm_ops", "gist gist_trgm_ops":
		return text, p.cat.ExtensionNamed("pg_trgm") != nil
	}
	if method == "brin" {
		kind, _ := strings.CutPrefix(name, strings.TrimSuffix(p.defaultClass(method, t), "minmax_ops"))
		known = slices.Contains([]string{"bloom_ops", "minmax_multi_ops", "inclusion_ops"}, kind)
		return known, known
	}
	return false, slices.ContainsFunc(types.Builtins(), func(other *types.Type) bool { return p.defaultClass(method, other) == name })
}

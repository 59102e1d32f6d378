package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/inverted"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/bind"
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

func (p *planner) addExclusion(r *catalog.Relation, def *pg.Constraint) {
	checkTablespace(def.Indexspace)
	method := cmp.Or(def.AccessMethod, "btree")
	checkIndexMethod(&pg.IndexStmt{AccessMethod: method})
	x := &catalog.Index{
		Header: catalog.Header{OID: p.newOID(), Name: def.Conname}, Method: method, Deferrable: def.Deferrable,
		Options: setParameters(nil, def.Options, indexParameters[method]),
	}
	if exclusionOperators[method] == nil {
		fail(pgerror.FeatureNotSupported, `access method "%s" does not support exclusion constraints`, method)
	}
	if def.WhereClause != nil {
		x.Predicate = p.printer().Expr(p.indexExpr(x, p.tableExpr(r, def.WhereClause, bind.IndexPredicate), "predicate"))
	}
	for _, n := range def.Exclusions {
		pair := n.GetList().Items
		_, operator := p.split(stringsOf(pair[1].GetList().Items))
		x.Keys, x.Exclusion = append(x.Keys, p.indexKey(r, x, pair[0].GetIndexElem())), append(x.Exclusion, operator)
	}
	for _, name := range stringsOf(def.Including) {
		x.Include = append(x.Include, indexedColumn(r, name).ID)
	}
	p.checkExclusion(x)
	k := p.newConstraint(catalog.Exclusion, def)
	k.Columns = x.KeyColumns()
	p.addIndex(r, x, k, true)
}

// exclusionOperators has, for each method, the operators whose sides can change places.
var exclusionOperators = map[string][]string{
	"btree": {"="}, "hash": {"="}, "gist": {"=", "<>", "&&", "-|-", "~="}, "spgist": {"=", "<>", "&&", "-|-", "~="},
}

func (p *planner) checkExclusion(x *catalog.Index) {
	must(p.binder().Exclusion(x))
	for _, operator := range x.Exclusion {
		if !slices.Contains(exclusionOperators[x.Method], operator) {
			fail(pgerror.WrongObjectType, `operator %s cannot be used in an exclusion constraint with access method "%s"`, operator, x.Method)
		}
	}
}

// An index that is built concurrently starts out invalid, with empty storage
// that writers keep up. The session then commits, fills it, and runs FinishBuild.

// mayBuildOnline is false where no one else writes, and where followers must
// make the same change in one step.
func (p *planner) mayBuildOnline(r *catalog.Relation) bool {
	return r.Persistence != catalog.Temporary && !p.sharesStorageOf(r)
}

func (p *planner) buildOnline(r *catalog.Relation, x *catalog.Index, replaces catalog.OID) {
	if p.mayBuildOnline(r) && hasEntries(x) {
		p.script.Builds = append(p.script.Builds, change.OnlineBuild{Index: x.OID, Replaces: replaces})
	}
}

func (p *planner) isOnline(x *catalog.Index) bool {
	return slices.ContainsFunc(p.script.Builds, func(b change.OnlineBuild) bool { return b.Index == x.OID })
}

// reindexOnline builds a copy of x to take its place, or resumes x's own build.
// It reports whether x can be rebuilt so.
func (p *planner) reindexOnline(x *catalog.Index) bool {
	r := p.cat.Relation(x.Table)
	switch {
	case !p.mayBuildOnline(r) || x.Deferrable || x.Exclusion != nil:
		return false
	case x.Building():
		p.buildOnline(r, x, 0)
		return true
	}
	twin := &catalog.Index{
		Header: catalog.Header{OID: p.newOID(), Name: chooseName(x.Name, "", "ccnew", p.relationNameTaken(r.Schema)), Uses: x.Uses},
		Method: x.Method, Keys: slices.Clone(x.Keys), Include: x.Include, Predicate: x.Predicate,
		Unique: x.Unique, NullsNotDistinct: x.NullsNotDistinct, Options: x.Options,
	}
	p.lockIdle(r, kv.Share)
	p.buildOnline(r, twin, x.OID)
	p.addIndex(r, twin, nil, false)
	return true
}

// FinishBuild returns the planner that makes an index valid once its storage
// has been filled, or hands that storage to the index that it replaces.
func FinishBuild(b change.OnlineBuild, filled catalog.StorageID, o Options) change.Planner {
	return o.planner("", func(p *planner) {
		x := p.cat.Index(b.Index)
		if x == nil || x.Storage != filled {
			// The index was dropped or rebuilt meanwhile, and a last batch may have come after that.
			p.step(change.Free{Storage: filled})
		}
		if x == nil {
			return
		}
		r := p.cat.Relation(x.Table)
		if r.Index(b.Replaces) == nil {
			p.lock(r, kv.ShareUpdateExclusive)
			editObject(p, x, func(x *catalog.Index) { x.Invalid = false })
			return
		}
		p.lockIdle(r, kv.AccessExclusive)
		edit(p, r, func(r *catalog.Relation) {
			if old := r.Index(b.Replaces); old.Storage != 0 {
				old.Storage = x.Storage
			}
			r.Indexes = slices.DeleteFunc(r.Indexes, func(other *catalog.Index) bool { return other.OID == x.OID })
		})
	})
}

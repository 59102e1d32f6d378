package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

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

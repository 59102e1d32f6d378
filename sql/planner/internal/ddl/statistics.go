package ddl

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

const maxStatisticsColumns = 8

func (p *planner) createStatistics(s *pg.CreateStatsStmt) {
	if len(s.Relations) != 1 || s.Relations[0].GetRangeVar() == nil {
		fail(pgerror.FeatureNotSupported, "only a single relation is allowed in CREATE STATISTICS")
	}
	r := p.relation(s.Relations[0].GetRangeVar())
	if !r.IsTable() && r.Kind != catalog.MaterializedView {
		fail(pgerror.WrongObjectType, `cannot define statistics for relation "%s"`, r.Name)
	}
	p.mustOwn(r)
	p.lock(r, kv.ShareUpdateExclusive)
	if len(s.Defnames) == 0 {
		fail(pgerror.SyntaxError, "CREATE STATISTICS needs a name")
	}
	st := &catalog.Statistics{Header: p.newHeader(stringsOf(s.Defnames)), Table: r.OID}
	if !p.nameIsFree(st.Class(), st.Schema, st.Name, s.IfNotExists) {
		return
	}
	if len(s.Exprs) > maxStatisticsColumns {
		fail(pgerror.TooManyColumns, "cannot have more than %d columns in statistics", maxStatisticsColumns)
	}
	for _, n := range s.Exprs {
		p.addStatisticsKey(st, r, n.GetStatsElem(), len(s.Exprs) > 1)
	}
	slices.Sort(st.Columns)
	st.Kinds = statisticsKinds(st, stringsOf(s.StatTypes))
	p.put(st)
}

func (p *planner) addStatisticsKey(st *catalog.Statistics, r *catalog.Relation, elem *pg.StatsElem, several bool) {
	node := elem.Expr
	if node == nil {
		node = pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(elem.Name)}, -1)
	}
	x := p.tableExpr(r, node, bind.IndexExpr)
	if x.systemColumn || x.wholeRow {
		fail(pgerror.FeatureNotSupported, "statistics creation on system columns is not supported")
	}
	if (several || x.Column() != nil) && !x.Type.Ordered() {
		fail(pgerror.FeatureNotSupported, "type %s cannot be used in statistics because it has no default btree operator class", x.Type)
	}
	text := p.printer().Expr(x.Expr)
	switch c := x.Column(); {
	case c != nil && slices.Contains(st.Columns, c.Attr) || slices.Contains(st.Exprs, text):
		fail(pgerror.DuplicateColumn, "duplicate column name or expression in statistics definition")
	case c != nil:
		st.Columns = append(st.Columns, c.Attr)
	default:
		st.Exprs, st.Uses = append(st.Exprs, text), distinct(append(st.Uses, x.uses...))
	}
}

func statisticsKinds(st *catalog.Statistics, asked []string) (letters string) {
	count := len(st.Columns) + len(st.Exprs)
	if count == 1 && len(st.Exprs) == 1 && len(asked) > 0 {
		fail(pgerror.FeatureNotSupported, "when building statistics on a single expression, statistics kinds may not be specified")
	}
	for _, kind := range asked {
		if !slices.Contains(catalog.StatisticsKinds, kind) {
			fail(pgerror.SyntaxError, `unrecognized statistics kind "%s"`, kind)
		}
	}
	if count == 1 && len(st.Exprs) == 0 {
		fail(pgerror.InvalidObjectDefinition, "extended statistics require at least 2 columns")
	}
	for i, kind := range catalog.StatisticsKinds {
		if count > 1 && (len(asked) == 0 || slices.Contains(asked, kind)) {
			letters += catalog.StatisticsLetters[i : i+1]
		}
	}
	if len(st.Exprs) > 0 {
		letters += "e"
	}
	return letters
}

func (p *planner) alterStatistics(s *pg.AlterStatsStmt) {
	target := statisticsTarget(s.Stxstattarget)
	st := find(p, s.MissingOk, func() *catalog.Statistics { return named[*catalog.Statistics](p, s.Defnames) })
	if st != nil {
		p.mustOwn(st)
		edit(p, st, func(st *catalog.Statistics) { st.Target = target })
	}
}

// copyStatistics gives a new table the statistics objects of the one that it is like.
func (p *planner) copyStatistics(l like, r *catalog.Relation) {
	t := translation{l.source, r}
	for _, from := range p.cat.StatisticsOf(l.source.OID) {
		words := append(columnNames(l.source, from.Columns), slices.Repeat([]string{"expr"}, len(from.Exprs))...)
		name := chooseName(r.Name, strings.Join(words, "_"), "stat", func(name string) bool {
			return p.cat.Named(catalog.ClassStatistics, r.Schema, name) != nil
		})
		p.put(&catalog.Statistics{
			Header: catalog.Header{OID: p.newOID(), Name: name, Schema: r.Schema, Owner: r.Owner, Comment: l.comment(from.Comment), Uses: t.uses(from.Uses)},
			Table:  r.OID, Columns: t.columns(from.Columns), Exprs: from.Exprs, Kinds: from.Kinds,
		})
	}
}

// statisticsTarget returns nil for the default.
func statisticsTarget(target int32) *int {
	const maxTarget = 10000
	switch {
	case target < -1:
		fail(pgerror.InvalidParameterValue, "statistics target %d is too low", target)
	case target == -1:
		return nil
	}
	return new(min(int(target), maxTarget))
}

func (a alteration) setStatistics() {
	if a.Name == "" {
		fail(pgerror.FeatureNotSupported, "cannot refer to non-index column by number")
	}
	target := statisticsTarget(a.Def.GetInteger().GetIval())
	column(a.r, a.Name)
	a.editColumn(a.targets(), a.Name, func(col *catalog.Column) { col.Statistics = target })
}

func (p *planner) setIndexStatistics(x *catalog.Index, cmd *pg.AlterTableCmd) {
	target, i := statisticsTarget(cmd.Def.GetInteger().GetIval()), int(cmd.Num)-1
	if cmd.Name != "" {
		i = slices.IndexFunc(x.Keys, func(k catalog.Key) bool { return k.Name == cmd.Name })
	}
	switch {
	case i < 0 || i >= len(x.Keys)+len(x.Include):
		fail(pgerror.UndefinedColumn, `column %s of relation "%s" does not exist`, cmp.Or(cmd.Name, fmt.Sprint("number ", cmd.Num)), x.Name)
	case i >= len(x.Keys) || x.Keys[i].Column != 0:
		fail(pgerror.FeatureNotSupported, `cannot alter statistics on non-expression column of index "%s"`, x.Name)
	}
	editObject(p, x, func(x *catalog.Index) { x.Keys[i].Statistics = target })
}

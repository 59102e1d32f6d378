package ddl

import (
	"cmp"
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

// definition is the bound query of a view or a materialized view.
type definition struct {
	*tree.Query
	binder    *bind.Binder
	uses      []catalog.Address
	temporary bool
}

func (p *planner) bindDefinition(node *pg.Node, what string) definition {
	if node.GetSelectStmt().GetIntoClause() != nil {
		fail(pgerror.FeatureNotSupported, "%s must not contain SELECT INTO", what)
	}
	d := definition{binder: p.binder()}
	d.Query = must(d.binder.Statement(node)).(*tree.Query)
	for _, cte := range d.With {
		if _, ok := cte.Body.(*tree.Write); ok {
			fail(pgerror.FeatureNotSupported, "%s must not contain data-modifying statements in WITH", what)
		}
	}
	p.lockNeeded(d.binder)
	d.uses = d.binder.Uses()
	d.temporary = slices.ContainsFunc(d.uses, func(a catalog.Address) bool {
		root := p.cat.RootOf(a.OID)
		return root != nil && catalog.IsTemporary(root)
	})
	return d
}

// appendOutputs gives r a column for each output of a query, and returns their names.
func (p *planner) appendOutputs(r *catalog.Relation, outputs []*tree.Column, aliases []*pg.Node) []string {
	names := stringsOf(aliases)
	if len(names) > len(outputs) {
		fail(pgerror.SyntaxError, "too many column names were specified")
	}
	for i, c := range outputs {
		if i >= len(names) {
			names = append(names, c.Name)
		}
		p.mustUseType(c.Type)
		appendColumn(r, names[i], c.Type)
	}
	return names
}

func (p *planner) createView(s *pg.ViewStmt) {
	d, name := p.bindDefinition(s.Query, "views"), proto.CloneOf(s.View)
	if name.Relpersistence == string(catalog.Unlogged) {
		fail(pgerror.SyntaxError, "views cannot be unlogged because they do not have storage")
	}
	if d.temporary && name.Relpersistence != string(catalog.Temporary) {
		name.Relpersistence = string(catalog.Temporary)
		p.notice(`view "%s" will be a temporary view`, name.Relname)
	}
	r := p.draftRelation(name, catalog.View)
	r.Query = p.printer().Query(d.Query, p.appendOutputs(r, d.Outputs(), s.Aliases)...)
	r.Uses, r.RuleOID = d.uses, p.newOID()
	parameters := s.Options
	if word := checkOptionWords[s.WithCheckOption]; word != "" {
		parameters = append(slices.Clip(parameters), pg.MakeSimpleDefElemNode("check_option", pg.MakeStrNode(word), -1))
	}
	r.Options = setParameters(nil, parameters, viewParameters)
	checkCheckOption(r, d.Query)

	if old := p.cat.RelationOrIndexNamed(r.Schema, r.Name); old != nil && s.Replace {
		p.replaceView(old, r)
		return
	}
	p.checkRelationName(r.Schema, r.Name)
	p.checkTypeName(r.Schema, r.Name)
	p.put(r)
}

var checkOptionWords = map[pg.ViewCheckOption]string{
	pg.ViewCheckOption_LOCAL_CHECK_OPTION: "local", pg.ViewCheckOption_CASCADED_CHECK_OPTION: "cascaded",
}

func checkCheckOption(view *catalog.Relation, q *tree.Query) {
	if view.CheckOption() == catalog.NoCheck {
		return
	}
	if why := bind.NotUpdatable(q); why != "" {
		panic(pgerror.New(pgerror.FeatureNotSupported, "WITH CHECK OPTION is supported only on automatically updatable views").WithHint("%s", why))
	}
}

func (p *planner) replaceView(o catalog.Object, r *catalog.Relation) {
	p.mustOwn(o)
	checkKind(o, pg.ObjectType_OBJECT_VIEW)
	p.lockIdle(o.(*catalog.Relation), kv.AccessExclusive)
	edit(p, o.(*catalog.Relation), func(view *catalog.Relation) {
		if len(r.Columns) < len(view.Columns) {
			fail(pgerror.InvalidTableDefinition, "cannot drop columns from view")
		}
		for i, old := range view.Columns {
			switch col := r.Columns[i]; {
			case col.Name != old.Name:
				fail(pgerror.InvalidTableDefinition, `cannot change name of view column "%s" to "%s"`, old.Name, col.Name)
			case !col.Type.Is(old.Type) || col.Type.Mod != old.Type.Mod:
				fail(pgerror.InvalidTableDefinition, `cannot change data type of view column "%s" from %s to %s`,
					old.Name, old.Type.Declaration(nil), col.Type.Declaration(nil))
			case col.Type.Collation != old.Type.Collation:
				fail(pgerror.InvalidTableDefinition, `cannot change collation of view column "%s"`, old.Name)
			}
		}
		for _, col := range r.Columns[len(view.Columns):] {
			appendColumn(view, col.Name, col.Type)
		}
		view.Query, view.Uses, view.Options = r.Query, r.Uses, r.Options
	})
}

// selectInto returns the INTO clause of a SELECT, which its leftmost arm has.
func selectInto(s *pg.SelectStmt) *pg.SelectStmt {
	for s.GetLarg() != nil {
		s = s.Larg
	}
	return s
}

func (p *planner) selectInto(node *pg.Node) {
	node = proto.CloneOf(node)
	arm := selectInto(node.GetSelectStmt())
	into := arm.IntoClause
	arm.IntoClause = nil
	p.createTableAs(&pg.CreateTableAsStmt{Query: node, Into: into, Objtype: pg.ObjectType_OBJECT_TABLE})
}

func (p *planner) createTableAs(s *pg.CreateTableAsStmt) {
	kind, into := catalog.Table, s.Into
	var d definition
	if s.Objtype == pg.ObjectType_OBJECT_MATVIEW {
		kind, d = catalog.MaterializedView, p.bindDefinition(s.Query, "materialized views")
		if d.temporary {
			fail(pgerror.FeatureNotSupported, "materialized views must not use temporary tables or views")
		}
		if into.Rel.Relpersistence == string(catalog.Unlogged) {
			fail(pgerror.FeatureNotSupported, "materialized views cannot be unlogged")
		}
	} else {
		d = p.bindSource(s.Query)
	}
	r := p.newRelation(into.Rel, kind, s.IfNotExists)
	if r == nil {
		return
	}
	setTableOptions(r, into.Options, into.OnCommit, into.TableSpaceName, into.AccessMethod)
	names := p.appendOutputs(r, d.Outputs(), into.ColNames)
	if kind == catalog.MaterializedView {
		r.Query, r.Uses, r.RuleOID, r.Unpopulated = p.printer().Query(d.Query, names...), d.uses, p.newOID(), into.SkipData
	}
	if !into.SkipData || s.Query.GetExecuteStmt() != nil {
		p.script.Tag = "SELECT"
	}
	if !into.SkipData {
		p.loadFrom(r, d, 0)
	}
	p.put(r)
}

// bindSource binds the query of CREATE TABLE AS, which may be an EXECUTE.
func (p *planner) bindSource(node *pg.Node) (d definition) {
	inputs := p.Inputs
	if execute := node.GetExecuteStmt(); execute != nil {
		prepared, params, err := p.Prepared(execute.Name)
		check(err)
		if prepared.GetSelectStmt() == nil {
			fail(pgerror.WrongObjectType, "prepared statement is not a SELECT")
		}
		args := must(bind.New(p.cat, p.Env, inputs).Arguments(execute.Params, params))
		values := map[string]*tree.Expr{}
		for i, arg := range args {
			values["$"+strconv.Itoa(i+1)] = tree.NewConst(arg.Type, p.evaluate(arg))
		}
		node, inputs = prepared, tree.Inputs{Variable: func(parts []string) (*tree.Expr, int, error) { return values[parts[0]], 1, nil }}
	}
	d.binder = bind.New(p.cat, p.Env, inputs)
	d.Query = must(d.binder.Statement(node)).(*tree.Query)
	return d
}

// loadFrom fills r with the rows of a query, which runs as role unless that is zero.
func (p *planner) loadFrom(r *catalog.Relation, d definition, role catalog.OID) {
	needs := d.binder.Needs()
	check(needs.CheckPolicies(p.Env))
	check(needs.Check(p.cat.As(cmp.Or(role, p.user()))))
	p.workOn(r).load = &change.Load{Source: p.optimize(d.binder, d.Query), Query: true, Role: role}
	p.workOn(r).query = &d
}

func (p *planner) refresh(s *pg.RefreshMatViewStmt) {
	r := p.relation(s.Relation)
	p.mustOwn(r)
	if r.Kind != catalog.MaterializedView {
		fail(pgerror.FeatureNotSupported, `"%s" is not a materialized view`, r.Name)
	}
	identifiesRows := func(x *catalog.Index) bool {
		return x.Unique && x.Predicate == "" && !slices.Contains(x.KeyColumns(), 0)
	}
	switch {
	case !s.Concurrent:
	case r.Unpopulated:
		fail(pgerror.FeatureNotSupported, "CONCURRENTLY cannot be used when the materialized view is not populated")
	case s.SkipData:
		fail(pgerror.SyntaxError, "CONCURRENTLY and WITH NO DATA options cannot be used together")
	case !slices.ContainsFunc(r.Indexes, identifiesRows):
		panic(pgerror.New(pgerror.ObjectNotInPrerequisiteState, `cannot refresh materialized view "%s" concurrently`, p.qualified(r)).
			WithHint("Create a unique index with no WHERE clause on one or more columns of the materialized view."))
	}
	if s.Concurrent {
		p.lock(r, kv.Exclusive)
	} else {
		p.lockIdle(r, kv.AccessExclusive)
	}
	if r.Unpopulated != s.SkipData {
		edit(p, r, func(r *catalog.Relation) { r.Unpopulated = s.SkipData })
	}
	w := p.workOn(r)
	if w.empty, w.inPlace = s.SkipData, s.Concurrent; !s.SkipData {
		b := bind.New(p.cat.As(r.Owner), p.Env, tree.Inputs{})
		p.loadFrom(r, definition{Query: must(b.View(r)), binder: b}, r.Owner)
	}
}

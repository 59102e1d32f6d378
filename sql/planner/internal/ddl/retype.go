package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

// retype is ALTER COLUMN TYPE. What is built on the column follows in followTypes.
func (a alteration) retype() {
	def := a.Def.GetColumnDef()
	if col := column(a.r, a.Name); col.Generated && def.RawDefault != nil {
		fail(pgerror.InvalidColumnDefinition, "cannot specify USING when altering type of generated column")
	}
	family := a.sharingColumn("alter", a.Name)
	a.checkOutsideKeys("alter", family)
	t := must(a.binder().Collated(a.typeOf(def.TypeName), def.CollClause.GetCollname()))
	checkColumnType(a.r, a.Name, t)
	for _, r := range family {
		col, w := r.ColumnNamed(a.Name), a.workOn(r)
		if slices.Contains(w.retyped, col.ID) {
			fail(pgerror.FeatureNotSupported, `cannot alter type of column "%s" twice`, a.Name)
		}
		w.retyped = append(w.retyped, col.ID)
		rewrite := true
		if r.IsTable() {
			e := a.conversion(r, col, t, def.RawDefault)
			if rewrite = !a.keepsStoredForm(e, col); rewrite && r.HasRows() {
				w.values[col.ID] = e
			}
		}
		if rewrite {
			a.forbidRowTypeUse(r)
		}
		a.checkRetypable(r, col)
		d := a.convertedDefault(r, col, t)
		edit(a.planner, r, func(r *catalog.Relation) {
			col := r.Column(col.ID)
			col.Type, col.Dimensions, col.StorageMode = t, len(def.TypeName.ArrayBounds), 0
			if rewrite {
				col.Missing = types.Null
			}
		})
		a.setDefault(r, a.Name, d)
		if sequence := a.cat.Relation(col.IdentitySequence); sequence != nil {
			a.configureSequence(sequence, options{}, t)
		}
	}
}

// conversion returns the expression that gives a column's new value from an old row.
func (p *planner) conversion(r *catalog.Relation, col *catalog.Column, t *types.Type, using *pg.Node) *tree.Expr {
	source, b := p.oldRows(r), p.binder()
	e := columnOf(source, col.ID).Ref()
	if using != nil {
		e = must(b.Expr(using, bind.AlterUsing, bind.Over(source)))
	}
	if e = must(b.Coerce(e, t, fn.Assignment)); e != nil {
		return e
	}
	if using != nil {
		panic(pgerror.New(pgerror.DatatypeMismatch, `result of USING clause for column "%s" cannot be cast automatically to type %s`, col.Name, t).
			WithHint("You might need to add an explicit cast."))
	}
	panic(pgerror.New(pgerror.DatatypeMismatch, `column "%s" cannot be cast automatically to type %s`, col.Name, t).
		WithHint(`You might need to specify "USING %s::%s".`, parser.QuoteIdent(col.Name), t.Declaration(nil)))
}

// keepsStoredForm reports whether e only casts col to types that hold each of its values, stored alike.
func (p *planner) keepsStoredForm(e *tree.Expr, col *catalog.Column) bool {
	for e.Column() == nil {
		call, isCall := e.Op.(tree.Call)
		_, isCast := e.Op.(tree.Cast)
		isCast = isCast || isCall && call.Func.OID < catalog.FirstUserOID && (call.Form == tree.ImplicitCast || call.Form == tree.ExplicitCast)
		if !isCast || p.isConstrained(e.Type) || !widens(col.Type.Underlying(), e.Type.Underlying()) {
			return false
		}
		e = e.Args[0]
	}
	return e.Column().Attr == col.ID
}

func widens(from, to *types.Type) bool {
	both := func(family ...*types.Type) bool {
		return slices.ContainsFunc(family, from.Is) && slices.ContainsFunc(family, to.Is)
	}
	switch {
	case both(types.Int2, types.Int4, types.Int8):
		return from.Len <= to.Len
	case both(types.Text, types.Varchar):
		return to.Mod == types.NoMod || from.Mod != types.NoMod && from.Mod <= to.Mod
	case both(types.Numeric) && from.Mod != types.NoMod && to.Mod != types.NoMod:
		const scale = 0xFFFF
		return from.Mod&scale == to.Mod&scale && from.Mod <= to.Mod
	}
	return from.Is(to) && (to.Mod == types.NoMod || to.Mod == from.Mod)
}

func (p *planner) checkRetypable(r *catalog.Relation, col *catalog.Column) {
	for _, dep := range p.cat.Dependents(catalog.Address{OID: r.OID, Column: col.ID}) {
		what := ""
		switch user := p.cat.Object(dep.Object.OID).(type) {
		case *catalog.Relation:
			if user.Query != "" {
				what = "a view or rule"
			} else if user.OID == r.OID {
				what = "a generated column"
			}
		case *catalog.Statistics:
			if slices.Contains(user.Uses, dep.On) {
				what = "an expression of a statistics object"
			}
		case *catalog.Trigger:
			what = "a trigger definition"
		case *catalog.Policy:
			what = "a policy definition"
		case *catalog.Routine:
			what = "a function or procedure"
		}
		if what != "" {
			panic(pgerror.New(pgerror.FeatureNotSupported, "cannot alter type of a column used by %s", what).
				WithDetail(`%s depends on column "%s"`, p.describeAddress(dep.Object), col.Name))
		}
	}
}

func (p *planner) convertedDefault(r *catalog.Relation, col *catalog.Column, t *types.Type) *catalog.Default {
	if col.Default == nil {
		return nil
	}
	e := must(p.binder().Coerce(p.storedExpr(col.Default.Expr, p.table(r)), t, fn.Assignment))
	if e == nil {
		fail(pgerror.DatatypeMismatch, `default for column "%s" cannot be cast automatically to type %s`, col.Name, t)
	}
	return col.Default
}

// followTypes brings the indexes and constraints of a family in line with its retyped columns.
func (p *planner) followTypes(table *catalog.Relation) {
	for _, r := range p.cat.Family(current(p, table)) {
		w, old := p.workOn(r), p.base.Relation(r.OID)
		retyped := func(id int) bool { return slices.Contains(w.retyped, id) }
		reads := func(o catalog.Object) bool {
			return slices.ContainsFunc(o.Head().Uses, func(a catalog.Address) bool { return a.OID == r.OID && (a.Column == 0 || retyped(a.Column)) })
		}
		r = edit(p, r, func(edited *catalog.Relation) {
			for _, x := range edited.Indexes {
				for i, key := range x.Keys {
					if retyped(key.Column) {
						p.retypeKey(r, x, &x.Keys[i], old.Column(key.Column).Type, r.Column(key.Column).Type)
					}
				}
				if reads(x) {
					p.rebindIndex(r, x)
				}
			}
			for _, k := range edited.Constraints {
				if k.Kind == catalog.Exclusion && (slices.ContainsFunc(k.Columns, retyped) || reads(r.Index(k.Index))) {
					x := edited.Index(k.Index)
					p.checkExclusion(x)
					x.Storage, w.recheck = 0, append(w.recheck, k.OID)
				}
				if k.Kind == catalog.Check && reads(k) {
					x := p.rebind(r, k.Expr, bind.Check)
					k.Expr, k.Uses, w.recheck = p.printer().Expr(x.Expr), x.uses, append(w.recheck, k.OID)
				}
			}
		})
		// Whatever reads the column as a field of the row type must still make sense.
		for _, user := range p.dependentRoots(r)[1:] {
			p.restate(p.cat, user)
		}
		keys := p.cat.Referrers(r)
		keys = slices.DeleteFunc(keys, func(k catalog.Referrer) bool {
			return k.Constraint.References.Table != r.OID || !slices.ContainsFunc(k.Constraint.References.Columns, retyped)
		})
		for _, k := range r.Constraints {
			if k.Kind == catalog.ForeignKey && slices.ContainsFunc(k.Columns, retyped) {
				keys = append(keys, catalog.Referrer{Table: r, Constraint: k})
			}
		}
		for _, k := range keys {
			p.checkKeyTypes(k.Table, k.Constraint)
			p.lock(p.cat.Relation(k.Constraint.References.Table), kv.ShareRowExclusive)
			p.recheck(k.Constraint)
		}
	}
}

func (p *planner) retypeKey(r *catalog.Relation, x *catalog.Index, key *catalog.Key, from, to *types.Type) {
	if key.Type.Collation != from.Collation && to.Collatable {
		to = to.WithCollation(key.Type.Collation)
	}
	var class []*pg.Node
	if key.OpClass != "" {
		class = append(class, pg.MakeStrNode(key.OpClass))
	}
	if key.Type.Collation != to.Collation {
		x.Storage, p.workOn(r).rewrite = 0, p.workOn(r).rewrite || x.Clustered
	}
	key.Type, key.OpClass = to, p.operatorClass(x.Method, to, class)
}

func (p *planner) rebindIndex(r *catalog.Relation, x *catalog.Index) {
	x.Storage, x.Uses = 0, nil
	rebind := func(text string, clause bind.Clause) *tree.Expr {
		return p.indexExpr(x, p.rebind(r, text, clause), "expression")
	}
	if x.Predicate != "" {
		x.Predicate = p.printer().Expr(rebind(x.Predicate, bind.IndexPredicate))
	}
	for i := range x.Keys {
		if key := &x.Keys[i]; key.Column == 0 {
			from, to := p.storedExpr(key.Expr, p.oldRows(r)).Type, p.expressionKey(rebind(key.Expr, bind.IndexExpr))
			key.Column, key.Expr = to.Column, to.Expr
			p.retypeKey(r, x, key, from, to.Type)
		}
	}
}

// rebind binds stored text as if it were written anew.
func (p *planner) rebind(r *catalog.Relation, text string, clause bind.Clause) tableExpr {
	defer func(c *catalog.Resolver) { p.cat = c }(p.cat)
	p.cat = p.cat.ForStored()
	return p.tableExpr(r, must(parser.ParseExpr(text)), clause)
}

// rekey rebuilds the indexes on values of a row type that has lost or retyped a
// field. Stored values outlive that, but their keys change.
func (p *planner) rekey(old, r *catalog.Relation) {
	if old == nil || r == nil || r.RowType == nil || !slices.ContainsFunc(old.LiveColumns(), func(col *catalog.Column) bool {
		now := r.Column(col.ID)
		return now.Dropped || !now.Type.Is(col.Type) || now.Type.Collation != col.Type.Collation
	}) {
		return
	}
	affected := func(key catalog.Key) bool { return containsType(key.Type, r.RowType.Is) }
	for _, root := range p.dependentRoots(r) {
		table, ok := root.(*catalog.Relation)
		if ok && table.PartitionKey != nil && slices.ContainsFunc(table.PartitionKey.Keys, affected) {
			fail(pgerror.FeatureNotSupported, `cannot alter %s "%s" because the partition key of "%s" uses it`, catalog.KindName(r), r.Name, table.Name)
		}
		for part := range catalog.Parts(root) {
			if x, ok := part.(*catalog.Index); ok && slices.ContainsFunc(x.Keys, affected) {
				p.lockIdle(table, kv.AccessExclusive)
				editObject(p, x, func(x *catalog.Index) { x.Storage = 0 })
				if w := p.workOn(table); x.Clustered {
					// The old rows are read with the new type, so that their values give the new keys.
					old := catalog.Clone(p.base.Relation(table.OID))
					old.Indexes = []*catalog.Index{old.ClusteredIndex()}
					w.rewrite, w.source = true, p.table(p.cat.Put(old).Relation(table.OID))
				}
			}
		}
	}
}

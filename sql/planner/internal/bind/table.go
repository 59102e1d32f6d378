package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/builtin/sequence"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/typing"
)

// Table returns r, which need not be in the catalog yet, as a source with an optional alias.
func (b *Binder) Table(r *catalog.Relation, alias string) (*tree.Table, error) {
	return guard(b, func() *tree.Table { return b.table(r, alias) })
}

func (b *Binder) relation(n *pg.RangeVar) *catalog.Relation {
	if n.Catalogname != "" {
		b.split([]string{n.Catalogname, n.Schemaname, n.Relname}, n.Location)
	}
	r, err := b.resolver.FindRelation(n.Schemaname, n.Relname)
	b.raise(err, n.Location)
	if r.Kind == catalog.CompositeType {
		b.fail(n.Location, pgerror.WrongObjectType, `"%s" is a composite type`, r.Name)
	}
	b.depend(r.OID, 0)
	return r
}

// table returns r with its columns and its indexes.
func (b *Binder) table(r *catalog.Relation, alias string) *tree.Table {
	t := &tree.Table{SourceBase: tree.SourceBase{Alias: alias}, Relation: r}
	live := r.LiveColumns()
	columns := make([]tree.Column, len(live))
	t.Columns = make([]*tree.Column, len(live))
	for i, c := range live {
		columns[i] = tree.Column{Name: c.Name, Type: c.Type, Source: t, Attr: c.ID}
		t.Columns[i] = &columns[i]
	}
	if r.Kind != catalog.View {
		t.RowID = &tree.Column{Name: "ctid", Type: types.Bytea, Source: t, Attr: tree.AttrRowID}
		t.TableOID = &tree.Column{Name: "tableoid", Type: types.Oid, Source: t, Attr: tree.AttrTableOID}
	}
	// Whoever maintains an index may not need the right to call its functions.
	routines := len(b.needs.routines)
	for _, x := range r.Indexes {
		t.Indexes = append(t.Indexes, &tree.Index{Index: x, Exprs: b.keys(t, r, x.Keys), Where: b.storedCondition(x.Predicate, Over(t))})
	}
	b.needs.routines = b.needs.routines[:routines]
	return t
}

// keys binds the keys of an index or a partition key of owner, which is t's relation or one above it.
func (b *Binder) keys(t *tree.Table, owner *catalog.Relation, keys []catalog.Key) []*tree.Expr {
	exprs := make([]*tree.Expr, len(keys))
	for i, k := range keys {
		if k.Column == 0 {
			exprs[i] = b.known(b.definition(k.Expr, Over(t)))
			continue
		}
		id := k.Column
		if owner != t.Relation {
			id = t.Relation.ColumnNamed(owner.Column(id).Name).ID
		}
		exprs[i] = t.Columns[slices.IndexFunc(t.Columns, func(c *tree.Column) bool { return c.Attr == id })].Ref()
	}
	return exprs
}

// expand locks a table and binds what lies beneath it: a view's query, partitions or heirs.
func (b *Binder) expand(t *tree.Table, partitions bool, mode tree.TableLockMode) {
	r := t.Relation
	b.lock(r, mode)
	t.Only = !partitions
	switch {
	case r.Kind == catalog.View:
		t.View = b.view(r)
	case partitions && (r.Kind == catalog.PartitionedTable || len(b.resolver.Heirs(r)) > 0):
		for _, member := range b.resolver.Family(r) {
			if b.lock(member, mode); member.Kind == catalog.Table {
				b.checkStillFits(r, member)
				leaf := b.table(member, "")
				leaf.Bound = b.partitionBound(leaf)
				t.Partitions = append(t.Partitions, leaf)
			}
		}
	}
}

// checkStillFits refuses a temporary heir that a change by another session has not reached.
func (b *Binder) checkStillFits(parent, heir *catalog.Relation) {
	if catalog.IsTemporary(heir) && slices.ContainsFunc(parent.LiveColumns(), func(c *catalog.Column) bool {
		own := heir.ColumnNamed(c.Name)
		return own == nil || !own.Type.Is(c.Type)
	}) {
		b.fail(nowhere, pgerror.ObjectNotInPrerequisiteState, `temporary table "%s" no longer has the columns of "%s"`, heir.Name, parent.Name)
	}
}

// The system columns that describe a row's version, with PostgreSQL's ids.
var versionColumns = []binding{{name: "xmin", attr: -2}, {name: "cmin", attr: -3}, {name: "xmax", attr: -4}, {name: "cmax", attr: -5}}

func (b *Binder) tableItem(t *tree.Table, u *use) *item {
	it := &item{name: tree.NameOf(t), source: t, rowType: t.Relation.RowType, use: u, columns: make([]binding, len(t.Columns))}
	if t.Alias == "" {
		it.relation = t.Relation
	}
	for i, c := range t.Columns {
		it.columns[i] = binding{name: c.Name, expr: c.Ref(), use: u, attr: c.Attr}
	}
	it.system = systemColumns(t.RowID, t.TableOID, u)
	return it
}

// systemColumns has no expression for the columns that cannot be read.
func systemColumns(rowID, tableOID *tree.Column, u *use) []binding {
	if tableOID == nil {
		return nil
	}
	system := append([]binding{
		{name: "tableoid", expr: tableOID.Ref(), use: u, attr: tree.AttrTableOID},
		{name: "ctid", use: u, attr: tree.AttrRowID},
	}, versionColumns...)
	if u.relation.Virtual != nil {
		// The rows of built-in tables are as old as can be.
		system[2].expr = tree.NewConst(types.XID, types.NewInt(1))
	} else if rowID != nil {
		system[1].expr = rowID.Ref()
	}
	return system
}

// Rules binds what a table applies to the rows written to it.
func (b *Binder) Rules(r *catalog.Relation) (*tree.Rules, error) {
	return guard(b, func() *tree.Rules {
		t := b.table(r, "")
		t.Bound = b.partitionBound(t)
		rules := &tree.Rules{Table: t, Defaults: make([]*tree.Expr, len(t.Columns)), Generated: make([]*tree.Expr, len(t.Columns))}
		rules.Exclusions = map[catalog.OID]tree.Exclusion{}
		for i, c := range r.LiveColumns() {
			if c.Generated {
				rules.Generated[i] = b.convert(b.definition(c.Default.Expr, Over(t)), c.Type)
			} else {
				rules.Defaults[i] = b.columnDefault(c)
			}
		}
		rules.Checks = b.checks(r.Constraints, Over(t))
		if r.PartitionKey != nil {
			rules.PartitionKey = b.keys(t, r, r.PartitionKey.Keys)
		}
		b.triggerConditions(rules)
		for _, x := range t.Indexes {
			if x.Exclusion != nil {
				rules.Exclusions[x.OID] = b.exclusion(x.Index)
			}
		}
		return rules
	})
}

func (b *Binder) triggerConditions(rules *tree.Rules) {
	t := rules.Table
	if !slices.ContainsFunc(t.Relation.Triggers, func(g *catalog.Trigger) bool { return g.When != "" }) {
		return
	}
	old, renamed := b.table(t.Relation, "old"), *t
	renamed.Alias, rules.Old, rules.When = "new", old.Columns, map[string]*tree.Expr{}
	// Both rows are in the same table.
	old.TableOID = t.TableOID
	for _, g := range t.Relation.Triggers {
		if g.When != "" {
			rules.When[g.Name] = b.storedCondition(g.When, Over(old, &renamed))
		}
	}
}

// Exclusion binds the operators of an exclusion constraint's index.
func (b *Binder) Exclusion(x *catalog.Index) (tree.Exclusion, error) {
	return guard(b, func() tree.Exclusion { return b.exclusion(x) })
}

func (b *Binder) exclusion(x *catalog.Index) tree.Exclusion {
	defer b.enterStored(true)()
	var one, other []*tree.Column
	var terms []*tree.Expr
	for i, k := range x.Keys {
		one, other = append(one, &tree.Column{Type: k.Type}), append(other, &tree.Column{Type: k.Type})
		terms = append(terms, b.operator(x.Exclusion[i:i+1], one[i].Ref(), other[i].Ref(), nowhere))
	}
	return tree.Exclusion{Keys: append(one, other...), Test: conjunction(terms...)}
}

// DomainChecks binds the checks that a domain itself has.
func (b *Binder) DomainChecks(d *catalog.Type) (*tree.Column, []tree.Check, error) {
	value := &tree.Column{Name: "value", Type: d.Base}
	checks, err := guard(b, func() []tree.Check { return b.checks(d.Constraints, Scope{Value: value}) })
	return value, checks, err
}

func (b *Binder) checks(constraints []*catalog.Constraint, scope Scope) (checks []tree.Check) {
	for _, c := range constraints {
		if c.Kind == catalog.Check {
			checks = append(checks, tree.Check{Name: c.Name, Test: b.storedCondition(c.Expr, scope)})
		}
	}
	slices.SortFunc(checks, func(x, y tree.Check) int { return strings.Compare(x.Name, y.Name) })
	return checks
}

// columnDefault returns the default of a column that is not generated, or nil if that is a plain NULL.
func (b *Binder) columnDefault(c *catalog.Column) *tree.Expr {
	switch domain := b.resolver.Domain(c.Type); {
	case c.Identity != 0:
		counter := tree.NewConst(types.RegClass, types.NewInt(int64(c.IdentitySequence)))
		return b.convert(tree.New(tree.Call{Func: sequence.NextIdentity}, types.Int8, counter), c.Type)
	case c.Default != nil:
		return b.convert(b.definition(c.Default.Expr, Scope{}), c.Type)
	case domain != nil && domain.Default != "":
		return b.convert(b.definition(domain.Default, Scope{}), c.Type)
	case domain != nil:
		return b.convert(null(types.Unknown), c.Type)
	}
	return nil
}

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

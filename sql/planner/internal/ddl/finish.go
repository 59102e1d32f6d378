package ddl

import (
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

// work is what a statement says about a relation's rows, beyond its new definition.
type work struct {
	// values has, by column id, expressions over source that give a column new values.
	values map[int]*tree.Expr
	source *tree.Table
	// retyped lists the columns that have a new type.
	retyped []int
	// generate lists the generated columns that must be computed.
	generate []int
	// rewrite moves the rows to new storage, and empty leaves them behind.
	rewrite, empty bool
	// load fills the table from elsewhere; only its source is set.
	load *change.Load
	// inPlace has load replace the rows within their storage, where older snapshots still find them.
	inPlace bool
	// query is what load runs, if it is a query.
	query *definition
	// recheck lists constraints that held before but may not now.
	recheck []catalog.OID
	// reroute says that the rows may not belong in this partition.
	reroute bool
	// sequence gives a sequence a value other than the one that it has.
	sequence *change.SetSequence
}

func (p *planner) workOn(r *catalog.Relation) *work {
	if p.work[r.OID] == nil {
		p.work[r.OID], p.touched = &work{values: map[int]*tree.Expr{}}, append(p.touched, r.OID)
	}
	return p.work[r.OID]
}

// oldRows returns r as it was before the statement, for expressions that read its stored rows.
func (p *planner) oldRows(r *catalog.Relation) *tree.Table {
	w := p.workOn(r)
	if w.source == nil {
		w.source = must(bind.New(p.base, p.Env, tree.Inputs{}).Table(p.base.Relation(r.OID), ""))
	}
	return w.source
}

func (p *planner) table(r *catalog.Relation) *tree.Table { return must(p.binder().Table(r, "")) }

// finish completes the script from the difference between the two catalogs.
func (p *planner) finish() {
	for _, oid := range slices.Compact(slices.Sorted(slices.Values(p.touched))) {
		p.rekey(p.base.Relation(oid), p.cat.Relation(oid))
		if root, ok := p.cat.Object(oid).(catalog.Root); ok {
			p.nameArrays(p.base.Object(oid), root)
		}
	}
	touched := slices.Compact(slices.Sorted(slices.Values(p.touched)))
	var relations []*catalog.Relation
	for _, oid := range touched {
		if r := p.cat.Relation(oid); r != nil {
			relations = append(relations, p.allocate(p.base.Relation(oid), r))
		}
	}
	// Defaults draw on sequences, and foreign keys read the rows of other tables.
	for _, phase := range []func(old, r *catalog.Relation){p.setSequence, p.fill, p.renewFeeds, p.verifyConstraints} {
		for _, r := range relations {
			phase(p.base.Relation(r.OID), current(p, r))
		}
	}
	p.script.Steps = append(p.script.Steps, p.last...)
	for _, oid := range touched {
		root, _ := p.cat.Object(oid).(catalog.Root)
		switch old := p.base.Object(oid); {
		case root != nil && root != old:
			root = p.withLifetime(root)
			checkNesting(catalog.TypeOf(root))
			p.script.Puts = append(p.script.Puts, root)
		case root == nil && old != nil:
			p.script.Drops = append(p.script.Drops, oid)
		}
		p.free(p.base.Relation(oid), p.cat.Relation(oid))
	}
}

// maxTypeNesting bounds the recursion of all that reads a type or its values.
const maxTypeNesting = 200

func checkNesting(t *types.Type) {
	level := map[*types.Type]bool{t: true}
	for range maxTypeNesting {
		if delete(level, nil); len(level) == 0 {
			return
		}
		inner := map[*types.Type]bool{}
		for t := range level {
			inner[t.Base], inner[t.Elem] = true, true
			for _, f := range t.Fields {
				inner[f.Type] = true
			}
		}
		level = inner
	}
	fail(pgerror.StatementTooComplex, "type %s is nested more than %d levels deep", t, maxTypeNesting)
}

// withLifetime makes a new object temporary if it depends on one that is. Rows
// must not vanish unasked, so a relation that keeps any cannot follow.
func (p *planner) withLifetime(root catalog.Root) catalog.Root {
	old := p.base.Object(root.Head().OID)
	fleeting := old != nil && old.Head().Fleeting
	for _, dep := range catalog.Dependencies(root) {
		on := p.cat.RootOf(dep.On.OID)
		if fleeting || on == nil || !catalog.IsTemporary(on) || catalog.IsTemporary(root) {
			continue
		}
		if r, ok := root.(*catalog.Relation); old != nil || ok && r.Kind != catalog.CompositeType {
			panic(pgerror.Unsupported("a dependency of permanent %s on temporary %s", p.describe(root), p.describe(on)))
		}
		fleeting = true
	}
	if !fleeting {
		return root
	}
	return edit(p, root, func(root catalog.Root) { root.Head().Fleeting = true })
}

// allocate gives r the storage that it lacks, or all new storage if its rows must move.
func (p *planner) allocate(old, r *catalog.Relation) *catalog.Relation {
	w := p.workOn(r)
	// TRUNCATE and REFRESH must leave the storage of other databases alone, so they clear their own.
	shared := old != nil && (w.empty || w.load != nil) && p.sharesStorageOf(r)
	if w.inPlace = w.inPlace || shared; shared && w.empty {
		p.free(r, nil)
	}
	if shared || p.replaying {
		return r
	}
	keepsRows := r.Kind == catalog.Table || r.Kind == catalog.MaterializedView
	r = catalog.Clone(r)
	for _, x := range r.Indexes {
		x.Clustered = keepsRows && x.Primary && !x.Deferrable
	}
	renamed, respread := settleKeyPerField(old, r)
	if old != nil && keepsRows {
		w.rewrite = w.rewrite || respread || len(w.values)+len(w.generate) > 0 || oidOf(old.ClusteredIndex()) != oidOf(r.ClusteredIndex())
	}
	moves := old == nil || w.rewrite || w.empty || w.load != nil && !w.inPlace || w.sequence != nil
	changed := moves || renamed
	if moves && (keepsRows || r.Kind == catalog.Sequence) {
		r.Storage = must(p.host.NewStorage())
		p.lock(r, kv.AccessExclusive)
		for _, col := range r.Columns {
			if w.empty || w.load != nil {
				col.Missing = types.Null
			}
		}
	}
	for _, x := range r.Indexes {
		switch {
		case !keepsRows || x.Clustered || !hasEntries(x):
			x.Storage = 0
		case moves || x.Storage == 0:
			checkMeasure(r, x)
			x.Storage, x.Invalid, changed = must(p.host.NewStorage()), p.isOnline(x), true
			p.lock(r, kv.Share)
		}
	}
	if changed {
		p.put(r)
	}
	return r
}

func oidOf(x *catalog.Index) catalog.OID {
	if x == nil {
		return 0
	}
	return x.OID
}

func (p *planner) free(old, r *catalog.Relation) {
	if old == nil {
		return
	}
	for _, id := range old.Storages() {
		if r == nil || !slices.Contains(r.Storages(), id) {
			p.script.Steps = append(p.script.Steps, change.Free{Storage: id})
		}
	}
}

func (p *planner) renewFeeds(_, r *catalog.Relation) {
	for _, x := range r.Indexes {
		if p.workOn(r).inPlace && x.Storage != 0 && x.Shape() == catalog.Feed {
			p.script.Steps = append(p.script.Steps, change.RenewFeed{Index: x.Storage, Epoch: must(p.host.NewStorage())})
		}
	}
}

func (p *planner) setSequence(old, r *catalog.Relation) {
	if r.Kind != catalog.Sequence || old != nil && old.Storage == r.Storage {
		return
	}
	step := change.SetSequence{Next: r.Sequence.Start}
	if s := p.workOn(r).sequence; s != nil {
		step = *s
	}
	step.Sequence = r
	p.script.Steps = append(p.script.Steps, step)
}

// fill plans the one pass over a table's rows that moves or verifies them, and builds its new indexes.
func (p *planner) fill(old, r *catalog.Relation) {
	w := p.workOn(r)
	if !r.HasRows() || w.load == nil && (old == nil || w.empty) {
		return
	}
	table := p.table(r)
	tests := p.rowTests(old, table)
	if w.load != nil || w.rewrite {
		load := w.load
		if load == nil {
			load = &change.Load{Source: p.rewritten(table, tests), Generated: p.generated(table, w.generate)}
		}
		if w.inPlace {
			for _, id := range r.Storages() {
				p.script.Steps = append(p.script.Steps, change.Free{Storage: id})
			}
		}
		load.Table, load.Tests = table, tests
		p.script.Steps = append(p.script.Steps, *load)
		return
	}
	for _, x := range table.Indexes {
		switch {
		case x.Storage == 0 || slices.Contains(old.Storages(), x.Storage):
		case x.Building():
			p.script.Steps = append(p.script.Steps, change.StartBuild{Index: x.Index})
		default:
			p.script.Steps = append(p.script.Steps, change.BuildIndex{Table: table, Index: x})
		}
	}
	if len(tests) > 0 {
		p.script.Steps = append(p.script.Steps, p.verification(table, tests))
	}
}

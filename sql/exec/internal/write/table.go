package write

import (
	"bytes"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/spool"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// Row has a value for each live column of a table.
type Row = rowstore.Row

// table is a relation with all that it applies to its rows, compiled.
type table struct {
	*catalog.Relation
	engine  *Engine
	catalog *catalog.Catalog
	rules   *tree.Rules
	// scope is where its rules are compiled. It gives tableoid its value.
	scope   *eval.Scope
	columns []*catalog.Column
	writer  *rowstore.Writer // nil if the relation has no rows of its own

	notNull   []int
	generated []generatedColumn
	checks    []check
	// keyColumns are those that a foreign key could reference. A change to one
	// needs the strongest row lock.
	keyColumns []int

	triggers  []*trigger
	reactions []*reaction
	// before has the events for which there are BEFORE or INSTEAD OF row triggers.
	before catalog.Events

	router       *catalog.Router
	partitionKey eval.List
	key          []types.Value
	mappings     map[*table]mapping

	finders map[*lookup]*finder
	fetcher *rowstore.Fetcher
	// newest receives a row that turns out to have changed when it is locked.
	newest Row

	// The rest belongs to the present run.
	inUse   bool
	replica bool
	locks   uint8 // a bit for each kv.LockMode that open has taken
	// kept has the rows of queued events.
	kept *spool.Buffer
	// written, unless nil, has the rows that the statement itself has updated or deleted.
	written map[string]struct{}
}

type generatedColumn struct {
	position int
	value    eval.Expr
}

type check struct {
	name string
	test eval.Expr
}

func newTable(e *Engine, c *catalog.Catalog, r *catalog.Relation) (*table, error) {
	rules, err := e.ctx.Session.Rules(r)
	if err != nil {
		return nil, err
	}
	t := &table{Relation: r, engine: e, catalog: c, rules: rules, columns: r.LiveColumns()}
	t.newest = t.newRow()
	var cells []types.Value
	t.scope, cells = e.scope.Bind([]*tree.Column{rules.Table.TableOID})
	cells[0] = types.NewInt(int64(r.OID))
	if r.HasRows() {
		if t.writer, err = rowstore.NewWriter(rules.Table, func(x *tree.Expr) rowstore.Expr { return t.compile(x) }); err != nil {
			return nil, err
		}
	}
	for i, column := range t.columns {
		if column.NotNull {
			t.notNull = append(t.notNull, i)
		}
		if column.Generated {
			t.generated = append(t.generated, generatedColumn{i, t.compile(rules.Generated[i])})
		}
	}
	for _, k := range rules.Checks {
		t.checks = append(t.checks, check{k.Name, t.compile(k.Test)})
	}
	for _, x := range r.Indexes {
		if ids := x.KeyColumns(); x.Unique && x.Predicate == "" && !slices.Contains(ids, 0) {
			t.keyColumns = append(t.keyColumns, t.positions(ids)...)
		}
	}
	if r.Kind == catalog.PartitionedTable {
		t.router = c.Router(r)
		t.partitionKey = e.scope.CompileList(rules.PartitionKey, rules.Table.Columns)
		t.key = make([]types.Value, t.partitionKey.Len())
	}
	t.compileTriggers()
	t.collectReactions()
	return t, nil
}

func (t *table) compile(x *tree.Expr) eval.Expr {
	return t.scope.Compile(x, t.rules.Table.Columns)
}

// acquire readies the table for the present run.
func (t *table) acquire() {
	ctx := t.engine.ctx
	t.inUse, t.replica = true, false
	ctx.Writing.Add(t.OID)
	if t.writer != nil {
		t.writer.Bind(ctx.Session.Context(), ctx.Store, t.engine.txn())
	}
	if len(t.triggers)+len(t.reactions) > 0 {
		role, _ := ctx.Env.Session.Setting("session_replication_role")
		t.replica = role == "replica"
	}
}

func (t *table) release() {
	t.inUse, t.locks, t.written = false, 0, nil
	t.engine.ctx.Writing.Remove(t.OID)
	if t.writer != nil && t.writer.Writes().Rows > 0 {
		t.engine.ctx.Session.Changed(t.Relation, t.writer.Writes())
	}
	if t.kept != nil {
		t.kept.Reset()
	}
}

func (t *table) newRow() Row { return make(Row, len(t.columns)) }

func (t *table) newBuffer() *spool.Buffer {
	columns := make([]*types.Type, len(t.columns))
	for i, c := range t.columns {
		columns[i] = c.Type
	}
	return spool.New(columns, t.engine.ctx.Spill)
}

func (t *table) positions(ids []int) []int {
	positions := make([]int, len(ids))
	for i, id := range ids {
		positions[i] = rowstore.Position(t.Relation, id)
	}
	return positions
}

// positionsOf finds columns by name, which is all that a partition's have in common with its parent's.
func (t *table) positionsOf(columns []*catalog.Column) []int {
	positions := make([]int, len(columns))
	for i, c := range columns {
		positions[i] = slices.IndexFunc(t.columns, func(own *catalog.Column) bool { return own.Name == c.Name })
	}
	return positions
}

// fetch reads a row that is known to be there.
func (t *table) fetch(snap kv.Snapshot, id rowstore.RowID, dst Row) error {
	if t.fetcher == nil {
		t.fetcher = rowstore.NewFetcher(t.Relation, rowstore.ColumnIDs(t.Relation))
	}
	ok, err := t.fetcher.One(t.engine.ctx.Store, snap, id, dst)
	if !ok && err == nil {
		return pgerror.New(pgerror.IndexCorrupted, `an index of table "%s" leads to a row that does not exist`, t.Name)
	}
	return err
}

// generate computes the generated columns of row, in place.
func (t *table) generate(row Row) (err error) {
	for _, g := range t.generated {
		if row[g.position], err = g.value(row); err != nil {
			return err
		}
	}
	return nil
}

// check tests the NOT NULL and CHECK constraints.
func (t *table) check(row Row) error {
	for _, i := range t.notNull {
		if row[i].IsNull() {
			return t.errNotNull(t.columns[i], row)
		}
	}
	for _, k := range t.checks {
		v, err := k.test(row)
		if err != nil {
			return err
		}
		if !v.IsNull() && !v.Bool() {
			return t.errCheck(k.name, row)
		}
	}
	return nil
}

// differ reports whether two rows are stored differently in any of some columns.
func (t *table) differ(positions []int, a, b Row) bool {
	for _, i := range positions {
		if a[i].Identical(b[i]) {
			continue
		}
		typ := t.columns[i].Type
		if a[i].IsNull() || b[i].IsNull() || typ.Layout() != types.LayoutCustom ||
			!bytes.Equal(typ.Store(nil, a[i]), typ.Store(nil, b[i])) {
			return true
		}
	}
	return false
}

// requireVisible fails above READ COMMITTED unless the transaction sees the newest state of a row.
func (t *table) requireVisible(id rowstore.RowID) error {
	if t.engine.rechecks() {
		return nil
	}
	fate, err := t.writer.Fate(t.engine.ctx.Snapshot.WithWrites(), id)
	if fate != kv.Unchanged {
		return errConcurrent(kv.Updated)
	}
	return err
}

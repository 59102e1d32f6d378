package write

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// lookup is a search for the rows of a table, or of its partitions, that have
// given values in some columns. NULL matches NULL.
type lookup struct {
	relation catalog.OID
	columns  []*catalog.Column
	// as has the types of the values, which decide what is equal.
	as []*types.Type
	// index, unless nil, has all the rows that matter, though it may be partial.
	index *catalog.Index
	// changing says that what is found is to be changed, not only locked.
	changing bool
	// settled says that the table is locked against writers, so its rows need not be.
	settled bool
}

// newLookup returns the search of some columns for values of the types of others.
func newLookup(relation catalog.OID, columns, as []*catalog.Column) *lookup {
	l := &lookup{relation: relation, columns: columns}
	for _, c := range as {
		l.as = append(l.as, c.Type.Underlying().WithMod(types.NoMod))
	}
	return l
}

// found is a locked row, as snapshot sees it. Its id is borrowed for the visit.
type found struct {
	table    *table
	id       rowstore.RowID
	snapshot kv.Snapshot
}

// find locks each of the newest rows that match, and visits it, until visit returns false.
func (e *Engine) find(l *lookup, key []types.Value, mode kv.RowLockMode, visit func(found) (bool, error)) error {
	_, err := e.findBeneath(l.relation, l, key, mode, visit)
	return err
}

func (e *Engine) findBeneath(oid catalog.OID, l *lookup, key []types.Value, mode kv.RowLockMode, visit func(found) (bool, error)) (more bool, err error) {
	tableMode := kv.RowShare
	if l.changing {
		tableMode = kv.RowExclusive
	}
	t, err := e.open(oid, tableMode)
	if err != nil {
		return false, err
	}
	f, err := t.finder(l)
	if err != nil {
		return false, err
	}
	if t.router == nil {
		return f.search(key, mode, visit)
	}
	for _, partition := range f.partitions(key) {
		if more, err := e.findBeneath(partition.OID, l, key, mode, visit); !more || err != nil {
			return false, err
		}
	}
	return true, nil
}

// exists reports whether a row matches, and keeps its key from changing if so.
func (e *Engine) exists(l *lookup, key []types.Value) (bool, error) {
	more, err := e.findBeneath(l.relation, l, key, kv.ForKeyShare, func(found) (bool, error) { return false, nil })
	return !more && err == nil, err
}

// finder is a lookup as one table carries it out.
type finder struct {
	*lookup
	table     *table
	positions []int
	// conversions has, for a column whose values are not of the lookup's type, how they become so.
	conversions []conversion
	// indexed has the lookup's column for each of the first keys of the index,
	// or of the partition key.
	indexed []int

	scanner *rowstore.Scanner
	// scanned is a row with only the lookup's columns, if the scanner reads
	// those, and then the row's id.
	scanned []types.Value
	// fetches says that the scanner yields ids of rows that may not match.
	fetches, filters bool
	span             rowstore.Span
	row              Row
}

func (t *table) finder(l *lookup) (*finder, error) {
	if f := t.finders[l]; f != nil {
		return f, nil
	}
	f := &finder{lookup: l, table: t, positions: t.positionsOf(l.columns), row: t.newRow()}
	for i, position := range f.positions {
		convert, err := t.engine.keyConversion(t.columns[position].Type, l.as[i])
		if err != nil {
			return nil, err
		}
		f.conversions = append(f.conversions, convert)
	}
	if t.router != nil {
		f.indexed = f.leading(t.PartitionKey.Keys)
	} else {
		f.chooseScan()
	}
	if t.finders == nil {
		t.finders = map[*lookup]*finder{}
	}
	t.finders[l] = f
	return f, nil
}

// leading returns the lookup's column for each key, as far as it has one.
func (f *finder) leading(keys []catalog.Key) (columns []int) {
	for _, k := range keys {
		i := slices.IndexFunc(f.positions, func(position int) bool { return f.table.columns[position].ID == k.Column })
		if i < 0 || f.conversions[i] != nil || slices.Contains(columns, i) {
			break
		}
		columns = append(columns, i)
	}
	return columns
}

func (f *finder) chooseScan() {
	t := f.table
	scan := rowstore.Scan{Relation: t.Relation, Columns: make([]int, len(t.columns))}
	for _, x := range t.Indexes {
		if !x.Clustered && x.Storage == 0 || x.Invalid || x.Shape() != catalog.Ordered || x.Predicate != "" && x != f.index {
			continue
		}
		columns := f.leading(x.Keys)
		if len(columns) > len(f.indexed) || len(columns) == len(f.indexed) && x.Clustered {
			scan.Index, f.indexed = x, columns
		}
	}
	f.filters = len(f.indexed) < len(f.positions)
	f.fetches = f.filters && scan.Index != nil && !scan.Index.Clustered
	if f.filters && !f.fetches {
		for _, position := range f.positions {
			scan.Columns[position] = t.columns[position].ID
		}
	} else {
		scan.Columns = nil
	}
	scan.Columns = append(scan.Columns, tree.AttrRowID)
	f.scanner, f.scanned = rowstore.NewScanner(scan), make([]types.Value, len(scan.Columns))
	f.span.Prefix = make([]rowstore.Match, len(f.indexed))
}

// partitions returns those of a partitioned table that may have the key.
func (f *finder) partitions(key []types.Value) []*catalog.Relation {
	t := f.table
	if len(f.indexed) < len(t.key) {
		return t.router.Partitions()
	}
	if r := t.router.Route(pick(t.key[:0], key, f.indexed)); r != nil {
		return []*catalog.Relation{r}
	}
	return nil
}

func (f *finder) search(key []types.Value, mode kv.RowLockMode, visit func(found) (bool, error)) (more bool, err error) {
	e := f.table.engine
	snap, err := e.txn().Latest()
	if err != nil {
		return false, err
	}
	for i, column := range f.indexed {
		f.span.Prefix[i] = rowstore.Match{Values: key[column : column+1], Null: key[column].IsNull()}
	}
	f.scanner.Open(e.ctx.Store, snap, f.span)
	defer f.scanner.Close()
	for {
		if ok, err := f.scanner.Next(f.scanned); !ok {
			return true, err
		}
		row, ok, err := f.lockIfMatching(snap, key, mode)
		if err = cmp.Or(err, e.ctx.Tick()); err != nil {
			return false, err
		}
		if ok {
			if more, err := visit(row); !more || err != nil {
				return false, err
			}
		}
	}
}

// lockIfMatching locks the row that was scanned, and reports whether it has the key then.
func (f *finder) lockIfMatching(snap kv.Snapshot, key []types.Value, mode kv.RowLockMode) (_ found, ok bool, err error) {
	t, id := f.table, f.scanned[len(f.scanned)-1].Bytes()
	if f.filters {
		row := f.scanned
		if f.fetches {
			if row, err = f.row, t.fetch(snap, id, f.row); err != nil {
				return found{}, false, err
			}
		}
		if ok, err := f.matches(row, key); !ok {
			return found{}, false, err
		}
	}
	if f.settled {
		return found{t, id, snap}, true, nil
	}
	locked, err := t.writer.Lock(snap, id, mode, kv.Wait, f.row)
	switch {
	case err != nil || locked.Fate == kv.Deleted:
		return found{}, false, err
	case locked.Fate == kv.Rewritten:
		return found{}, false, errTriggeredChange(catalog.OnUpdate)
	case locked.Fate == kv.Updated:
		ok, err = f.matches(f.row, key)
		return found{t, locked.ID, locked.Snapshot}, ok, err
	}
	return found{t, id, snap}, true, nil
}

func (f *finder) matches(row Row, key []types.Value) (bool, error) {
	for i, position := range f.positions {
		v, exact, err := f.conversions[i].apply(row[position])
		if !exact || f.as[i].CompareNullsLast(v, key[i]) != 0 {
			return false, err
		}
	}
	return true, nil
}

func columnsOf(r *catalog.Relation, ids []int) []*catalog.Column {
	columns := make([]*catalog.Column, len(ids))
	for i, id := range ids {
		columns[i] = r.Column(id)
	}
	return columns
}

// pick appends some of a row's values to dst.
func pick(dst []types.Value, row Row, positions []int) []types.Value {
	for _, i := range positions {
		dst = append(dst, row[i])
	}
	return dst
}

func countNulls(row Row, positions []int) (n int) {
	for _, i := range positions {
		if row[i].IsNull() {
			n++
		}
	}
	return n
}

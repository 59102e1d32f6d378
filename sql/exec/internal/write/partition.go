package write

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// mapping has, for each column of one table, its place in the rows of another of
// the same family. It is nil if their columns are in the same order.
type mapping []int

// adopt returns a row of another table of the family with t's order of columns:
// the row itself if that is the same, and else a copy.
func (t *table) adopt(from *table, row Row) Row {
	if from == t || row == nil {
		return row
	}
	m := t.mappingFrom(from)
	if m == nil {
		return row
	}
	adopted := t.newRow()
	for i, position := range m {
		adopted[i] = row[position]
	}
	return adopted
}

func (t *table) mappingFrom(from *table) mapping {
	m, ok := t.mappings[from]
	if !ok {
		if m = from.positionsOf(t.columns); slices.IsSorted(m) && len(m) == len(from.columns) {
			m = nil
		}
		if t.mappings == nil {
			t.mappings = map[*table]mapping{}
		}
		t.mappings[from] = m
	}
	return m
}

// restore returns a stored row of t, which a statement has read through another
// table of the family. That one lacks the columns that an heir has of its own.
func (t *table) restore(from *table, row Row, stored found) (Row, error) {
	if len(t.columns) == len(from.columns) {
		return t.adopt(from, row), nil
	}
	whole := t.newRow()
	return whole, t.fetch(stored.snapshot, stored.id, whole)
}

// overlay is adopt for the new version of a row. The columns that from lacks keep their old values.
func (t *table) overlay(from *table, row, old Row) Row {
	if len(t.columns) == len(from.columns) {
		return t.adopt(from, row)
	}
	whole := slices.Clone(old)
	for i, position := range from.mappingFrom(t) {
		whole[position] = row[i]
	}
	return whole
}

// partitionFor returns the partition directly beneath t that takes a row, or nil.
func (t *table) partitionFor(row Row) (*catalog.Relation, error) {
	if err := t.partitionKey.Eval(t.key, row); err != nil {
		return nil, err
	}
	return t.router.Route(t.key), nil
}

// route returns the leaf that takes a row of t, and the row as that has it.
func (t *table) route(row Row) (*table, Row, error) {
	if t.router != nil {
		if err := t.checkPartition(row); err != nil {
			return nil, nil, err
		}
	}
	for t.router != nil {
		r, err := t.partitionFor(row)
		if err != nil {
			return nil, nil, err
		}
		if r == nil {
			return nil, nil, t.errNoPartition()
		}
		partition, err := t.engine.open(r.OID, kv.RowExclusive)
		if err != nil {
			return nil, nil, err
		}
		t, row = partition, partition.adopt(t, row)
	}
	return t, row, nil
}

func (t *table) errNoPartition() error {
	e := t.violation(pgerror.CheckViolation, `no partition of relation "%s" found for row`, t.Name)
	if text := t.describe(t.PartitionKey.Keys, t.key); text != "" {
		e.Detail = "Partition key of the failing row contains " + strings.Replace(text, ")=(", ") = (", 1) + "."
	}
	return e
}

// takes reports whether a row lies within the bounds of t and of the partitions above it.
func (t *table) takes(row Row) (bool, error) {
	for t.Parent != 0 {
		// The parent is only read, and a change of these bounds has to lock t.
		parent, err := t.engine.table(t.catalog, t.catalog.Relation(t.Parent))
		if err != nil {
			return false, err
		}
		row = parent.adopt(t, row)
		if r, err := parent.partitionFor(row); r == nil || r.OID != t.OID {
			return false, err
		}
		t = parent
	}
	return true, nil
}

func (t *table) checkPartition(row Row) error {
	ok, err := t.takes(row)
	if !ok && err == nil {
		return t.errOutsidePartition(row)
	}
	return err
}

// within reports whether t is the given relation, or a partition beneath it.
func (t *table) within(oid catalog.OID) bool {
	r := t.Relation
	for r != nil && r.OID != oid {
		r = t.catalog.Relation(r.Parent)
	}
	return r != nil
}

// checkReferencesFollow refuses to move a row out of a partitioned table above t
// that a foreign key references: an update would set off the key's ON DELETE.
func (t *table) checkReferencesFollow(to *table) error {
	for _, r := range t.reactions {
		f, ok := r.responder.(*referenced)
		if !ok || f.reference().Table == t.OID || to.within(f.reference().Table) {
			continue
		}
		return pgerror.New(pgerror.FeatureNotSupported,
			"cannot move tuple across partitions when a non-root ancestor of the source partition is directly referenced in a foreign key").
			WithDetail(`Foreign key "%s" references "%s".`, f.referrer.Constraint.Name, t.catalog.Relation(f.reference().Table).Name)
	}
	return nil
}

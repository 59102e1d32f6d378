package write

import (
	"bytes"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// exclusion is an exclusion constraint. It compares a key with those of its
// group: the rows that have the same values in the first keys, as far as those
// are columns compared by =. The writers of a group take turns, so that the
// second sees the row of the first.
type exclusion struct {
	table *table
	index *catalog.Index
	// keys and where read a row of the table, and conflicts reads pair: two keys.
	keys      []eval.Expr
	where     eval.Test
	conflicts eval.Test
	pair      []types.Value
	group     *lookup
	other     Row
}

func newExclusion(t *table, x *catalog.Index) *exclusion {
	table, rule := t.rules.Table, t.rules.Exclusions[x.OID]
	bound := table.Indexes[slices.IndexFunc(table.Indexes, func(other *tree.Index) bool { return other.OID == x.OID })]
	e := &exclusion{
		table: t, index: x, where: t.scope.CompileTest(bound.Where, table.Columns), conflicts: t.scope.CompileTest(rule.Test, rule.Keys),
		pair: make([]types.Value, len(rule.Keys)), other: t.newRow(),
	}
	var equal []*catalog.Column
	for i, k := range x.Keys {
		if e.keys = append(e.keys, t.compile(bound.Exprs[i])); len(equal) == i && x.Exclusion[i] == "=" && k.Column != 0 && k.Type.Ordered() {
			equal = append(equal, t.Column(k.Column))
		}
	}
	e.group = newLookup(t.OID, equal, equal)
	e.group.index, e.group.settled = x, true
	return e
}

func (e *exclusion) own() []types.Value    { return e.pair[:len(e.keys)] }
func (e *exclusion) theirs() []types.Value { return e.pair[len(e.keys):] }

// keyOf computes a row's key into dst, and reports whether it is one that can conflict.
func (e *exclusion) keyOf(dst []types.Value, row Row) (bool, error) {
	if ok, err := e.where.Holds(row); !ok {
		return false, err
	}
	for i, key := range e.keys {
		var err error
		if dst[i], err = key(row); dst[i].IsNull() || err != nil {
			return false, err
		}
	}
	return true, nil
}

// identical reports whether the two keys are stored alike.
func (e *exclusion) identical() bool {
	for i, k := range e.index.Keys {
		if a, b := e.own()[i], e.theirs()[i]; !a.Identical(b) && !bytes.Equal(k.Type.Store(nil, a), k.Type.Store(nil, b)) {
			return false
		}
	}
	return true
}

func (e *exclusion) wants(c change, _ bool) (bool, error) {
	if c.new == nil {
		return false, nil
	}
	if ok, err := e.keyOf(e.own(), c.new); !ok {
		return false, err
	}
	if c.old != nil {
		if ok, err := e.keyOf(e.theirs(), c.old); ok && e.identical() || err != nil {
			return false, err
		}
	}
	if e.index.Deferrable {
		return true, nil
	}
	return false, e.respond(c)
}

func (e *exclusion) respond(c change) error {
	key, err := e.conflict(c.new, true)
	if key == nil {
		return err
	}
	return e.violation(`conflicting key value violates exclusion constraint "%s"`, "Key %s conflicts with existing key %s.", key)
}

// excludes reports whether a row that is yet to be stored conflicts with one that is.
func (e *exclusion) excludes(row Row) (bool, error) {
	key, err := e.conflict(row, false)
	return key != nil, err
}

// conflict returns the key of another row that conflicts with this one, or nil.
// A row that was stored and has gone since conflicts with none.
func (e *exclusion) conflict(row Row, stored bool) ([]types.Value, error) {
	if ok, err := e.keyOf(e.own(), row); !ok {
		return nil, err
	}
	group := e.own()[:len(e.group.columns)]
	if err := e.table.writer.LockKey(e.index, group); err != nil {
		return nil, err
	}
	return e.search(group, stored)
}

func (e *exclusion) search(group []types.Value, stored bool) (conflicting []types.Value, _ error) {
	missing := stored
	err := e.table.engine.find(e.group, group, kv.ForShare, func(candidate found) (bool, error) {
		if err := e.table.fetch(candidate.snapshot, candidate.id, e.other); err != nil {
			return false, err
		}
		ok, err := e.keyOf(e.theirs(), e.other)
		if ok && missing && e.identical() {
			missing = false
		} else if ok && conflicting == nil {
			if ok, err = e.conflictsForGood(candidate); ok {
				conflicting = slices.Clone(e.theirs())
			}
		}
		return missing || conflicting == nil, err
	})
	if missing || err != nil {
		return nil, err
	}
	return conflicting, nil
}

// conflictsForGood compares the two keys. If they conflict, it waits for any
// transaction that is changing the other row, and compares them again.
func (e *exclusion) conflictsForGood(other found) (bool, error) {
	if ok, err := e.conflicts.Holds(e.pair); !ok {
		return false, err
	}
	locked, err := e.table.writer.Lock(other.snapshot, other.id, kv.ForShare, kv.Wait, e.other)
	if err != nil || locked.Fate != kv.Updated {
		return err == nil && locked.Fate != kv.Deleted, err
	}
	if ok, err := e.keyOf(e.theirs(), e.other); !ok {
		return false, err
	}
	return e.conflicts.Holds(e.pair)
}

func (e *exclusion) violation(message, detail string, other []types.Value) error {
	t := e.table
	err := t.violation(pgerror.ExclusionViolation, message, e.index.Name)
	if err.Constraint = e.index.Name; t.describe(e.index.Keys, other) == "" {
		return err
	}
	return err.WithDetail(detail, t.describe(e.index.Keys, e.own()), t.describe(e.index.Keys, other))
}

// validate checks a stored row of a table that is locked against writers.
func (e *exclusion) validate(row Row) error {
	if ok, err := e.keyOf(e.own(), row); !ok {
		return err
	}
	key, err := e.search(e.own()[:len(e.group.columns)], true)
	if key == nil {
		return err
	}
	return e.violation(`could not create exclusion constraint "%s"`, "Key %s conflicts with key %s.", key)
}

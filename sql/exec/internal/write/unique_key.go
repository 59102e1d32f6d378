package write

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// uniqueKey is a deferrable unique key. Its index lets duplicates in, and each
// key that is written is checked afterwards.
type uniqueKey struct {
	table     *table
	index     *catalog.Index
	positions []int
	lookup    *lookup
}

func newUniqueKey(t *table, k *catalog.Constraint) *uniqueKey {
	x := t.Index(k.Index)
	columns := columnsOf(t.Relation, x.KeyColumns())
	return &uniqueKey{table: t, index: x, positions: t.positions(x.KeyColumns()), lookup: newLookup(t.OID, columns, columns)}
}

func (u *uniqueKey) wants(c change, _ bool) (bool, error) {
	if c.new == nil || !u.index.NullsNotDistinct && countNulls(c.new, u.positions) > 0 {
		return false, nil
	}
	return c.old == nil || u.table.differ(u.positions, c.old, c.new), nil
}

// respond holds a lock on the key until the transaction ends, so that of two
// who write it the second to check sees the row of the first.
func (u *uniqueKey) respond(c change) error {
	t, key := u.table, pick(nil, c.new, u.positions)
	if err := t.writer.LockKey(u.index, key); err != nil {
		return err
	}
	rows := 0
	err := t.engine.find(u.lookup, key, kv.ForKeyShare, func(found) (bool, error) {
		rows++
		return rows < 2, nil
	})
	if rows == 2 {
		return t.errDuplicate(u.index, key)
	}
	return err
}

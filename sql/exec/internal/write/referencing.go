package write

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// referencing is a foreign key as the table that has it sees it.
type referencing struct {
	table      *table
	constraint *catalog.Constraint
	positions  []int
	// targets finds the referenced row, and holders the table's own rows with a key.
	targets, holders *lookup
	conversions      []conversion // made on first use
	key              []types.Value
	locked           keySet
}

func newReferencing(t *table, k *catalog.Constraint) *referencing {
	own := columnsOf(t.Relation, k.Columns)
	referenced := columnsOf(t.catalog.Relation(k.References.Table), k.References.Columns)
	return &referencing{
		table: t, constraint: k, positions: t.positions(k.Columns),
		targets: newLookup(k.References.Table, referenced, referenced),
		holders: newLookup(t.OID, own, own),
	}
}

// wants checks the row at once unless that is to be put off. A key that holds
// now needs no event: the referenced row is locked against others, and if this
// transaction changes it, the referenced side will find the row.
func (f *referencing) wants(c change, deferred bool) (bool, error) {
	t := f.table
	if c.new == nil || t.replica || f.constraint.Disabled || c.old != nil && !t.differ(f.positions, c.old, c.new) {
		return false, nil
	}
	if deferred {
		return !f.exempt(c.new), nil
	}
	ok, err := f.holds(c.new)
	return !ok && err == nil, err
}

// respond lets a key pass that no row has any longer.
func (f *referencing) respond(c change) error {
	if ok, err := f.holds(c.new); ok || err != nil {
		return err
	}
	if held, err := f.table.engine.exists(f.holders, pick(nil, c.new, f.positions)); !held {
		return err
	}
	return f.violation(c.new)
}

// exempt reports whether the NULLs in a row's key free it from the constraint.
func (f *referencing) exempt(row Row) bool {
	nulls := countNulls(row, f.positions)
	return nulls == len(f.positions) || nulls > 0 && !f.constraint.References.MatchFull
}

// holds reports whether a row satisfies the constraint, and locks the row that it references.
func (f *referencing) holds(row Row) (bool, error) {
	if countNulls(row, f.positions) > 0 {
		return f.exempt(row), nil
	}
	if ok, err := f.convert(row); !ok {
		return false, err
	}
	e := f.table.engine
	if f.locked.has(e, f.targets.as, f.key) {
		return true, nil
	}
	ok, err := e.exists(f.targets, f.key)
	if ok {
		f.locked.addLast()
	}
	return ok, err
}

// convert puts the row's key in f.key, in the referenced types, and reports whether they have such values.
func (f *referencing) convert(row Row) (bool, error) {
	f.key = f.key[:0]
	for i, position := range f.positions {
		if i == len(f.conversions) {
			c, err := f.table.engine.keyConversion(f.table.columns[position].Type, f.targets.as[i])
			if err != nil {
				return false, err
			}
			f.conversions = append(f.conversions, c)
		}
		v, exact, err := f.conversions[i].apply(row[position])
		if !exact {
			return false, err
		}
		f.key = append(f.key, v)
	}
	return true, nil
}

func (f *referencing) violation(row Row) error {
	t, k := f.table, f.constraint
	e := t.violation(pgerror.ForeignKeyViolation, `insert or update on table "%s" violates foreign key constraint "%s"`, t.Name, k.Name)
	e.Constraint = k.Name
	if countNulls(row, f.positions) > 0 {
		return e.WithDetail("MATCH FULL does not allow mixing of null and nonnull key values.")
	}
	return e.WithDetail(`%s is not present in table "%s".`, t.describeColumns(row, f.positions), t.catalog.Relation(k.References.Table).Name)
}

// describeColumns returns the subject of a foreign key's error detail.
func (t *table) describeColumns(row Row, positions []int) string {
	keys := make([]catalog.Key, len(positions))
	for i, position := range positions {
		keys[i] = catalog.Key{Column: t.columns[position].ID, Type: t.columns[position].Type}
	}
	return strings.TrimSpace("Key " + t.describe(keys, pick(nil, row, positions)))
}

// validate checks a stored row, when both tables are locked against writers.
func (f *referencing) validate(row Row) error {
	f.targets.settled = true
	if ok, err := f.holds(row); ok || err != nil {
		return err
	}
	return f.violation(row)
}

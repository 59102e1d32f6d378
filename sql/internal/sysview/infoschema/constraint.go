package infoschema

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// constraint is a table's constraint. The standard counts NOT NULL as a check.
type constraint struct {
	*catalog.Constraint
	table *catalog.Relation
}

// keyColumn is one column that a constraint of another or the same table uses.
type keyColumn struct {
	constraint
	of       *catalog.Relation
	id, rank int
}

func init() {
	keys := Keys[*catalog.Relation]{"table_name": ByRelationName[*catalog.Relation], "constraint_name": byConstraintName}
	byName := Keys[*catalog.Relation]{"constraint_name": byConstraintName}
	Define("table_constraints", Objects[*catalog.Relation](0.6), func(s *Scan, r *catalog.Relation) []constraint {
		return Choose(accessible(s, r, moreThanSelect), append(constraintsOf(r), notNulls(r)...), nil)
	}, constraintCell, keys)
	Define("referential_constraints", Objects[*catalog.Relation](0.1), func(s *Scan, r *catalog.Relation) []constraint {
		return Filter(constraintsOf(r), func(k constraint) bool { return k.References != nil && accessible(s, r, moreThanSelect) })
	}, referenceCell, byName)
	Define("key_column_usage", Objects[*catalog.Relation](0.3), keyColumnsOf, keyColumnCell, keys)
	Define("constraint_column_usage", Objects[*catalog.Relation](0.3), usedColumnsOf, keyColumnCell, byName)
	Define("constraint_table_usage", Objects[*catalog.Relation](0.3), func(s *Scan, r *catalog.Relation) []keyColumn {
		return Filter(usedColumnsOf(s, r), func(c keyColumn) bool { return c.Kind != catalog.Check && c.rank == 0 })
	}, keyColumnCell, byName)
	Define("check_constraints", Objects[catalog.Root](0.4), checksOf, checkCell, Keys[catalog.Root]{
		"constraint_name": func(s *Scan, key types.Value) []catalog.Root {
			return Choose(strings.HasSuffix(key.Text(), notNullSuffix), byNotNullName[catalog.Root], ByConstraintName[catalog.Root])(s, key)
		},
	})
}

const notNullSuffix = "_not_null"

func byConstraintName(s *Scan, key types.Value) []*catalog.Relation {
	return Choose(strings.HasSuffix(key.Text(), notNullSuffix), byNotNullName[*catalog.Relation], ByConstraintName[*catalog.Relation])(s, key)
}

// byNotNullName reads the table's OID out of the name, which a user may also have given to a constraint.
func byNotNullName[T catalog.Object](s *Scan, key types.Value) []T {
	var schema, table catalog.OID
	if _, err := fmt.Sscanf(key.Text(), "%d_%d_", &schema, &table); err != nil {
		return ByConstraintName[T](s, key)
	}
	return ByOID[T](s, Int(table))
}

// constraintsOf leaves out exclusion constraints, which the standard does not know.
func constraintsOf(r *catalog.Relation) []constraint {
	standard := Filter(r.Constraints, func(k *catalog.Constraint) bool { return k.Kind != catalog.Exclusion })
	return Map(standard, func(k *catalog.Constraint) constraint { return constraint{k, r} })
}

func notNulls(r *catalog.Relation) (rows []constraint) {
	for _, c := range r.Columns {
		if c.NotNull && !c.Dropped && r.IsTable() {
			header := catalog.Header{Schema: r.Schema, Name: fmt.Sprintf("%d_%d_%d%s", r.Schema, r.OID, c.ID, notNullSuffix)}
			rows = append(rows, constraint{&catalog.Constraint{Header: header, Kind: catalog.Check, Columns: []int{c.ID}}, r})
		}
	}
	return rows
}

var constraintKinds = map[catalog.ConstraintKind]string{
	catalog.PrimaryKey: "PRIMARY KEY", catalog.Unique: "UNIQUE", catalog.Check: "CHECK", catalog.ForeignKey: "FOREIGN KEY",
}

func constraintCell(s *Scan, k constraint, column string) types.Value {
	switch prefix, part := splitColumn(column); prefix {
	case "constraint":
		return nameOf(k).cell(s, part)
	case "table":
		return nameOf(k.table).cell(s, part)
	case "constraint_type":
		return Text(constraintKinds[k.Kind])
	case "is_deferrable":
		return yes(k.Deferrable)
	case "initially_deferred":
		return yes(k.InitiallyDeferred)
	case "enforced":
		return yes(true)
	case "nulls_distinct":
		return If(k.Kind == catalog.Unique, yes(k.Kind == catalog.Unique && !k.table.Index(k.Index).NullsNotDistinct))
	}
	return types.Null
}

func referenceCell(s *Scan, k constraint, column string) types.Value {
	ref := k.References
	switch prefix, part := splitColumn(column); prefix {
	case "unique_constraint":
		if unique := s.Relation(ref.Table).ConstraintOf(ref.Index); unique != nil {
			return nameOf(unique).cell(s, part)
		}
	case "match_option":
		return Text(Choose(ref.MatchFull, "FULL", "NONE"))
	case "update_rule":
		return Text(describe.Actions[ref.OnUpdate])
	case "delete_rule":
		return Text(describe.Actions[ref.OnDelete])
	}
	return constraintCell(s, k, column)
}

func keyColumnsOf(s *Scan, r *catalog.Relation) (rows []keyColumn) {
	for _, k := range constraintsOf(r) {
		for i, id := range k.Columns {
			if k.Kind != catalog.Check && columnAccessible(s, r, r.Column(id), anyPrivilege) {
				rows = append(rows, keyColumn{k, r, id, i})
			}
		}
	}
	return rows
}

// usedColumnsOf has the referenced columns of a foreign key, not its own.
func usedColumnsOf(s *Scan, r *catalog.Relation) (rows []keyColumn) {
	for _, k := range constraintsOf(r) {
		table, ids := r, k.Columns
		if k.References != nil {
			table, ids = s.Relation(k.References.Table), k.References.Columns
		}
		for i, id := range ids {
			if id > 0 && s.Rights.Owns(table) {
				rows = append(rows, keyColumn{k, table, id, i})
			}
		}
	}
	return rows
}

func keyColumnCell(s *Scan, c keyColumn, column string) types.Value {
	switch prefix, part := splitColumn(column); prefix {
	case "table":
		return nameOf(c.of).cell(s, part)
	case "column":
		return Text(c.of.Column(c.id).Name)
	case "ordinal_position":
		return Int(c.rank + 1)
	case "position_in_unique_constraint":
		if ref := c.References; ref != nil {
			return Int(1 + slices.Index(s.Index(ref.Index).KeyColumns(), ref.Columns[c.rank]))
		}
	}
	return constraintCell(s, c.constraint, column)
}

func checksOf(s *Scan, root catalog.Root) (rows []constraint) {
	if !s.Rights.Owns(root) {
		return nil
	}
	switch o := root.(type) {
	case *catalog.Relation:
		rows = append(constraintsOf(o), notNulls(o)...)
	case *catalog.Type:
		rows = Map(o.Constraints, func(k *catalog.Constraint) constraint { return constraint{k, nil} })
	}
	return Filter(rows, func(k constraint) bool { return k.Kind == catalog.Check })
}

func checkCell(s *Scan, k constraint, column string) types.Value {
	switch {
	case column != "check_clause":
		return constraintCell(s, k, column)
	case k.OID == 0:
		return Text(k.table.Column(k.Columns[0]).Name + " IS NOT NULL")
	}
	return Text("(" + describe.With(s, false).Condition(k.Constraint) + ")")
}

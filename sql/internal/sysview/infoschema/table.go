package infoschema

import (
	"cmp"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// column is a column of a table or an attribute of a composite type.
type column struct {
	*catalog.Column
	table *catalog.Relation
}

func init() {
	Define("information_schema_catalog_name", Listed(true), Itself, func(s *Scan, _ bool, _ string) types.Value {
		return Text(s.CurrentDatabase().Name)
	}, nil)
	Define("schemata", Objects[*catalog.Schema](0), func(s *Scan, schema *catalog.Schema) []fact {
		if held, _ := s.Rights.Held(schema); held == 0 && !s.Rights.Owns(schema) {
			return nil
		}
		return []fact{{values: values{
			"catalog_name": Text(s.CurrentDatabase().Name), "schema_name": Text(schema.Name), "schema_owner": Text(s.RoleName(schema.Owner)),
		}}}
	}, factCell, nil)

	define := func(view string, cell func(*Scan, *catalog.Relation, string) types.Value, keep func(*catalog.Relation) bool) {
		Define(view, Objects[*catalog.Relation](0.15), func(s *Scan, r *catalog.Relation) []*catalog.Relation {
			return Choose(keep(r) && accessible(s, r, anyPrivilege), []*catalog.Relation{r}, nil)
		}, cell, relationKeys)
	}
	define("tables", tableCell, isTableLike)
	define("views", viewCell, func(r *catalog.Relation) bool { return Kind(r) == catalog.View })
	define("sequences", sequenceCell, func(r *catalog.Relation) bool { return r.Kind == catalog.Sequence && !r.Sequence.Identity })

	Define("columns", Objects[*catalog.Relation](1.5), columnsOf, columnCell, relationKeys)
	Define("column_udt_usage", Objects[*catalog.Relation](1.5), columnsOf, columnCell, relationKeys)
	Define("column_domain_usage", Objects[*catalog.Relation](0.1), func(s *Scan, r *catalog.Relation) []column {
		return Filter(columnsOf(s, r), func(c column) bool { return c.Type.Kind == types.KindDomain && s.Rights.Owns(s.RootOf(c.Type.OID)) })
	}, columnCell, relationKeys)
	Define("attributes", Objects[*catalog.Relation](0.1), attributesOf, attributeCell, nil)
}

func tableCell(s *Scan, r *catalog.Relation, column string) types.Value {
	switch prefix, part := splitColumn(column); prefix {
	case "table", "sequence":
		return nameOf(r).cell(s, part)
	case "table_type":
		return Text(Choose(r.Persistence == catalog.Temporary, "LOCAL TEMPORARY", Choose(Kind(r) == catalog.View, "VIEW", "BASE TABLE")))
	case "is_insertable_into":
		return yes(describe.Updatable(s, r, 0, false)&catalog.OnInsert != 0)
	case "is_typed":
		return yes(r.OfType != 0)
	case "user_defined_type":
		if t := s.Type(r.OfType); t != nil {
			return typeName(s, t).cell(s, part)
		}
	}
	return types.Null
}

func viewCell(s *Scan, r *catalog.Relation, column string) types.Value {
	switch column {
	case "view_definition":
		if s.Rights.Owns(r) {
			return Text(describe.With(s, false).ViewDefinition(r))
		}
	case "check_option":
		return Text(strings.ToUpper(cmp.Or(r.Option("check_option"), "none")))
	case "is_updatable":
		return yes(describe.ColumnUpdatable(s, r, 0, false))
	case "is_trigger_updatable":
		return yes(describe.InsteadOf(r)&catalog.OnUpdate != 0)
	case "is_trigger_deletable":
		return yes(describe.InsteadOf(r)&catalog.OnDelete != 0)
	case "is_trigger_insertable_into":
		return yes(describe.InsteadOf(r)&catalog.OnInsert != 0)
	}
	return tableCell(s, r, column)
}

func sequenceCell(s *Scan, r *catalog.Relation, column string) types.Value {
	switch q := r.Sequence; column {
	case "start_value", "identity_start":
		return number(q.Start)
	case "minimum_value", "identity_minimum":
		return number(q.Min)
	case "maximum_value", "identity_maximum":
		return number(q.Max)
	case "increment", "identity_increment":
		return number(q.Increment)
	case "cycle_option", "identity_cycle":
		return yes(q.Cycle)
	case "data_type", "numeric_precision", "numeric_precision_radix", "numeric_scale":
		return dataTypeCell(s, q.Type, column)
	}
	return tableCell(s, r, column)
}

func columnsOf(s *Scan, r *catalog.Relation) (rows []column) {
	if !isTableLike(r) {
		return nil
	}
	for _, c := range r.Columns {
		if columnAccessible(s, r, c, anyPrivilege) {
			rows = append(rows, column{c, r})
		}
	}
	return rows
}

func attributesOf(s *Scan, r *catalog.Relation) []column {
	if r.Kind != catalog.CompositeType || !usable(s, r) {
		return nil
	}
	return Map(r.LiveColumns(), func(c *catalog.Column) column { return column{c, r} })
}

func columnCell(s *Scan, c column, column string) types.Value {
	switch prefix, part := splitColumn(column); prefix {
	case "table":
		return nameOf(c.table).cell(s, part)
	case "column", "attribute":
		return Text(c.Name)
	case "domain":
		return If(c.Type.Kind == types.KindDomain, typeName(s, c.Type).cell(s, part))
	case "ordinal_position":
		return Int(c.ID)
	case "dtd_identifier":
		return number(int64(c.ID))
	case "column_default", "generation_expression":
		if c.Default == nil || c.Generated != (column == "generation_expression") {
			return types.Null
		}
		return Text(describe.With(s, false).Default(c.table, c.Column))
	case "is_nullable":
		domain := s.Domain(c.Type)
		return yes(!c.NotNull && (domain == nil || !domain.NotNull))
	case "is_self_referencing", "is_derived_reference_attribute":
		return yes(false)
	case "is_identity":
		return yes(c.Identity != 0)
	case "identity_generation":
		return If(c.Identity != 0, Text(Choose(c.Identity == catalog.IdentityAlways, "ALWAYS", "BY DEFAULT")))
	case "identity_start", "identity_increment", "identity_maximum", "identity_minimum", "identity_cycle":
		if sequence := s.Relation(c.IdentitySequence); sequence != nil {
			return sequenceCell(s, sequence, column)
		}
		return If(column == "identity_cycle", yes(false))
	case "is_generated":
		return Text(Choose(c.Generated, "ALWAYS", "NEVER"))
	case "is_updatable":
		return yes(describe.ColumnUpdatable(s, c.table, c.ID, false))
	}
	return dataTypeCell(s, seenThrough(c.Type), column)
}

func attributeCell(s *Scan, c column, column string) types.Value {
	switch prefix, part := splitColumn(column); prefix {
	case "udt":
		return nameOf(c.table).cell(s, part)
	case "attribute_udt", "data_type":
		return dataTypeCell(s, c.Type, column)
	}
	return columnCell(s, c, column)
}

package infoschema

import (
	"strconv"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// usable reports whether the current role owns a type or may use it.
func usable(s *Scan, o catalog.Object) bool {
	return s.Rights.Owns(o) || s.Rights.Has(o, catalog.Usage)
}

func domains(s *Scan, t *catalog.Type) []*catalog.Type {
	return Choose(t.Kind == types.KindDomain && usable(s, t), []*catalog.Type{t}, nil)
}

// typed is something that has a type: a column, an attribute, a domain, a parameter or a result.
type typed struct {
	owner      name
	kind       string
	identifier int
	typ        *types.Type
}

func init() {
	Define("domains domain_udt_usage", Objects[*catalog.Type](0), domains, domainCell, nil)
	Define("domain_constraints", Objects[*catalog.Type](0), func(s *Scan, t *catalog.Type) []fact {
		return Map(Choose(usable(s, t), t.Constraints, nil), func(k *catalog.Constraint) fact {
			return fact{names{"constraint": nameOf(k), "domain": nameOf(t)}, values{"is_deferrable": yes(false), "initially_deferred": yes(false)}}
		})
	}, factCell, nil)
	Define("user_defined_types", Objects[*catalog.Relation](0), func(s *Scan, r *catalog.Relation) []fact {
		if r.Kind != catalog.CompositeType || !usable(s, r) {
			return nil
		}
		return []fact{{names{"user_defined_type": nameOf(r)}, values{"user_defined_type_category": Text("STRUCTURED"), "is_instantiable": yes(true)}}}
	}, factCell, nil)
	Define("data_type_privileges", Objects[catalog.Root](1.5), typedIn, typedCell, nil)
	Define("element_types", Objects[catalog.Root](0.1), func(s *Scan, root catalog.Root) []typed {
		return Filter(typedIn(s, root), func(t typed) bool { return t.typ.IsArray() })
	}, elementCell, nil)

	utf8 := name{text: "UTF8"}
	Define("collations collation_character_set_applicability", Objects[*catalog.Collation](0), func(_ *Scan, c *catalog.Collation) []fact {
		return []fact{{names{"collation": {c.Schema, c.Name}}, values{"pad_attribute": Text("NO PAD"), "character_set_name": Text(utf8.text)}}}
	}, factCell, nil)
	Define("character_sets", Listed(utf8), func(s *Scan, set name) []fact {
		return []fact{{values: values{
			"character_set_name": Text(set.text), "character_repertoire": Text("UCS"), "form_of_use": Text(set.text),
			"default_collate_catalog": Text(s.CurrentDatabase().Name),
		}}}
	}, factCell, nil)
}

func domainCell(s *Scan, d *catalog.Type, column string) types.Value {
	switch prefix, part := splitColumn(column); prefix {
	case "domain":
		return nameOf(d).cell(s, part)
	case "domain_default":
		return Text(describe.With(s, false).Expr(d.Default))
	case "dtd_identifier":
		return number(1)
	}
	return dataTypeCell(s, d.Base, column)
}

func typedIn(s *Scan, root catalog.Root) (rows []typed) {
	switch o := root.(type) {
	case *catalog.Relation:
		for _, c := range append(columnsOf(s, o), attributesOf(s, o)...) {
			rows = append(rows, typed{nameOf(o), Choose(isTableLike(o), "TABLE", "USER-DEFINED TYPE"), c.ID, c.Type})
		}
	case *catalog.Type:
		for _, d := range domains(s, o) {
			rows = append(rows, typed{nameOf(d), "DOMAIN", 1, d.Base})
		}
	case *catalog.Routine:
		for _, r := range routines(s, o.Function) {
			rows = append(rows, typed{specificName(s, r.Function), "ROUTINE", 0, r.Result})
			for i, p := range r.Params {
				rows = append(rows, typed{rows[0].owner, "ROUTINE", i + 1, p.Type})
			}
		}
	}
	return rows
}

func typedCell(s *Scan, t typed, column string) types.Value {
	switch prefix, part := splitColumn(column); prefix {
	case "object":
		return t.owner.cell(s, part)
	case "object_type":
		return Text(t.kind)
	}
	return number(int64(t.identifier))
}

func elementCell(s *Scan, t typed, column string) types.Value {
	switch prefix, _ := splitColumn(column); prefix {
	case "object", "object_type", "collection_type_identifier":
		return typedCell(s, t, column)
	case "dtd_identifier":
		return Text("a" + strconv.Itoa(t.identifier))
	case "data_type", "udt", "collation":
		return dataTypeCell(s, t.typ.Elem, column)
	}
	return types.Null
}

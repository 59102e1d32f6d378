package pgcatalog

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// label is a row of pg_enum.
type label struct {
	catalog.Label
	enum catalog.OID
}

var allTypes = Source[*types.Type]{Fixed: 200, PerObject: 0.3, All: func(s *Scan) []*types.Type {
	all := types.Builtins()
	for root := range catalog.All[catalog.Root](s.Catalog) {
		if t := catalog.TypeOf(root); t != nil {
			all = append(append(all, t), Present(t.Array())...)
		}
	}
	return all
}}

func typeByOID(s *Scan, key types.Value) []*types.Type { return Present(s.Type(OIDOf(key))) }

func init() {
	Define("pg_type", allTypes, func(s *Scan, t *types.Type) []*types.Type { return Choose(Shows(s.TypeHome(t)), []*types.Type{t}, nil) },
		typeCell, Keys[*types.Type]{"oid": typeByOID, "typname": func(s *Scan, key types.Value) (found []*types.Type) {
			for _, schema := range s.Schemas() {
				found = append(found, Present(s.TypeNamed(schema.OID, key.Text()))...)
			}
			return found
		}})
	Define("pg_range", Source[*types.Type]{All: allTypes.All, Fixed: 10}, Where(func(t *types.Type) bool { return t.Kind == types.KindRange }),
		rangeCell, Keys[*types.Type]{"rngtypid": typeByOID})
	Define("pg_enum", Objects[*catalog.Type](0.02), func(_ *Scan, t *catalog.Type) []label {
		return Map(t.Labels, func(l catalog.Label) label { return label{l, t.OID} })
	}, labelCell, Keys[*catalog.Type]{"enumtypid": ByOID[*catalog.Type]})
}

func typeCell(s *Scan, t *types.Type, column string) types.Value {
	switch column {
	case "oid":
		return Int(t.OID)
	case "typname":
		return Text(t.Name)
	case "typnamespace":
		return Int(s.TypeHome(t))
	case "typlen":
		return Int(t.Len)
	case "typbyval":
		return Bool(passedByValue(t))
	case "typtype":
		return Int(Choose(t.IsArray() && t.Elem.Is(types.Record), types.KindPseudo, t.Kind))
	case "typcategory":
		return Int(Choose(t.IsArray() && t.Elem.Is(types.Record), types.CategoryPseudo, t.Category))
	case "typispreferred":
		return Bool(t.Preferred)
	case "typisdefined":
		return Bool(true)
	case "typdelim":
		return Int(',')
	case "typelem":
		if t.IsArray() {
			return Int(t.Elem.OID)
		}
		return If(t.Is(types.Name), Int(types.Char.OID))
	case "typarray":
		if array := t.Array(); array != nil {
			return Int(array.OID)
		}
		return types.Null
	case "typalign":
		return Int(alignment(t))
	case "typstorage":
		return Int(storageMode(t))
	case "typcollation":
		return collationOID(t)
	case "typinput", "typoutput", "typreceive", "typsend", "typmodin", "typmodout", "typsubscript":
		return Int(builtinFunction(supportName(t, column)))
	}
	return typeDefinitionCell(s, t, column)
}

func typeDefinitionCell(s *Scan, t *types.Type, column string) types.Value {
	switch root := s.RootOf(t.OID); {
	case types.ByOID(t.OID) != nil:
	case column == "typowner":
		return Int(root.Head().Owner)
	case t.IsArray():
	case column == "typacl":
		return If(catalog.ACLKindOf(root) == catalog.TypeACL, ACL(root.Head().ACL))
	case column == "typrelid":
		return If(t.Kind == types.KindComposite, Int(root.Head().OID))
	case t.Kind == types.KindDomain:
		return domainCell(s, root.(*catalog.Type), column)
	}
	switch column {
	case "typowner":
		return Int(catalog.BootstrapRole)
	case "typtypmod":
		return Int(types.NoMod)
	}
	return types.Null
}

func domainCell(s *Scan, d *catalog.Type, column string) types.Value {
	switch column {
	case "typnotnull":
		return Bool(d.NotNull)
	case "typbasetype":
		return Int(d.Base.OID)
	case "typtypmod":
		return Int(d.Base.Mod)
	case "typndims":
		return If(d.Base.IsArray(), Int(1))
	case "typdefaultbin":
		return If(d.Default != "", describe.NodeTree(describe.Expression, d.OID))
	case "typdefault":
		return Text(describe.With(s, false).Expr(d.Default))
	}
	return types.Null
}

func collationOID(t *types.Type) types.Value {
	if c := describe.CollationOf(t); c != nil {
		return Int(c.OID)
	}
	return Int(0)
}

// The three functions below say how PostgreSQL lays a type out, which pg_dump
// compares between a column and its type.

func passedByValue(t *types.Type) bool {
	t = t.Underlying()
	return slices.Contains([]int16{1, 2, 4, 8}, t.Len) && !t.Is(types.MACAddr8)
}

func alignment(t *types.Type) byte {
	switch t = t.Underlying(); {
	case t.Elem != nil:
		return Choose[byte](alignment(t.Elem) == 'd', 'd', 'i')
	case t.Len == 1 || t.Len == -2 || t.Is(types.Name) || t.Is(types.UUID):
		return 'c'
	case t.Len == 2 || t.Is(types.TID):
		return 's'
	case t.IsRow() || t.Len == 8 && passedByValue(t) || t.Is(types.Interval) || t.Is(types.TimeTZ) || t.Kind == types.KindPseudo && t.Len == -1:
		return 'd'
	}
	return 'i'
}

func storageMode(t *types.Type) byte {
	switch t = t.Underlying(); {
	case t.Len != -1 || t.Is(types.TSQuery) || t.Is(types.Int2Vector) || t.Is(types.OidVector):
		return 'p'
	case t.Is(types.Numeric) || t.Category == types.CategoryNetwork:
		return 'm'
	}
	return 'x'
}

func rangeCell(_ *Scan, t *types.Type, column string) types.Value {
	switch column {
	case "rngtypid":
		return Int(t.OID)
	case "rngsubtype":
		return Int(t.Elem.OID)
	case "rngmultitypid":
		if multirange := t.Multirange(); multirange != nil {
			return Int(multirange.OID)
		}
	case "rngcollation":
		return collationOID(t.Elem)
	case "rngsubopc":
		return Int(operatorClassOf("btree", "", t.Elem))
	case "rngcanonical", "rngsubdiff":
		return If(t.OID < catalog.FirstUserOID, Int(builtinFunction(t.Name+"_"+strings.TrimPrefix(column, "rng"))))
	}
	return types.Null
}

func labelCell(_ *Scan, l label, column string) types.Value {
	switch column {
	case "oid":
		return Int(l.OID)
	case "enumtypid":
		return Int(l.enum)
	case "enumsortorder":
		return types.NewFloat(float64(l.Order))
	}
	return types.NewText(l.Name)
}

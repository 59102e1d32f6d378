package pgcatalog

import (
	"cmp"
	"fmt"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// attribute is a column of a relation or of an index.
type attribute struct {
	*catalog.Column
	owner class
}

func init() {
	Define("pg_attribute", Objects[*catalog.Relation](4), attributesOf, typedAttributeCell, Keys[*catalog.Relation]{"attrelid": ByPart[*catalog.Relation]})
	Define("pg_attrdef", Objects[*catalog.Relation](0.2), func(_ *Scan, r *catalog.Relation) (rows []attribute) {
		for _, c := range r.Columns {
			if c.Default != nil {
				rows = append(rows, attribute{c, class{&r.Header, r, nil}})
			}
		}
		return rows
	}, defaultCell, Keys[*catalog.Relation]{"oid": ByPart[*catalog.Relation], "adrelid": ByOID[*catalog.Relation]})
}

func attributesOf(s *Scan, r *catalog.Relation) []attribute {
	rows := make([]attribute, 0, len(describe.SystemColumns)+len(r.Columns)+len(r.Indexes))
	for _, c := range classesOf(s, r) {
		add := func(columns ...*catalog.Column) {
			for _, column := range columns {
				rows = append(rows, attribute{column, c})
			}
		}
		switch c.kind() {
		case catalog.View, catalog.CompositeType:
			add(r.Columns...)
		case indexKind, partitionedIndexKind:
			for i, k := range c.index.Keys {
				add(&catalog.Column{ID: i + 1, Name: k.Name, Type: k.Type, Statistics: k.Statistics})
			}
			for i, id := range c.index.Include {
				add(&catalog.Column{ID: len(c.index.Keys) + i + 1, Name: r.Column(id).Name, Type: r.Column(id).Type})
			}
		default:
			add(describe.SystemColumns...)
			add(r.Columns...)
		}
	}
	return rows
}

func attributeCell(s *Scan, a attribute, column string) types.Value {
	heritable := a.ID > 0 && a.owner.index == nil && !a.Dropped
	switch column {
	case "attrelid":
		return Int(a.owner.OID)
	case "attname":
		if a.Dropped {
			return Text(fmt.Sprintf("........pg.dropped.%d........", a.ID))
		}
		return Text(a.Name)
	case "attnum":
		return Int(a.ID)
	case "attisdropped":
		return Bool(a.Dropped)
	case "attislocal":
		return Bool(!heritable || a.owner.relation.Parent == 0 && !a.Inherited)
	case "attinhcount":
		if heritable {
			return Int(s.ColumnSources(a.owner.relation, a.Name))
		}
	case "attcacheoff":
		return Int(-1)
	case "attstattarget":
		if a.Statistics != nil {
			return Int(*a.Statistics)
		}
		return If(a.ID > 0 && !a.Dropped, Int(-1))
	case "attndims":
		return Int(a.Dimensions)
	case "attnotnull":
		return Bool(a.NotNull)
	case "atthasdef":
		return Bool(a.Default != nil)
	case "atthasmissing":
		return Bool(!a.Missing.IsNull())
	case "attidentity":
		return Int(a.Identity)
	case "attgenerated":
		return If(a.Generated, Int('s'))
	case "attacl":
		return If(len(a.ACL) > 0, ACL(a.ACL))
	case "attoptions":
		return Settings(a.Options)
	}
	return types.Null
}

// typedAttributeCell adds what a column's type decides. A dropped column has none.
func typedAttributeCell(s *Scan, a attribute, column string) types.Value {
	t := cmp.Or(a.Type, types.Int4)
	switch column {
	case "atttypid":
		return If(!a.Dropped, Int(t.OID))
	case "atttypmod":
		return Int(t.Mod)
	case "attlen":
		return Int(t.Len)
	case "attbyval":
		return Bool(passedByValue(t))
	case "attalign":
		return Int(alignment(t))
	case "attstorage":
		return Int(cmp.Or(a.StorageMode, storageMode(t)))
	case "attcollation":
		return collationOID(t)
	case "attmissingval":
		if a.Dropped || a.Missing.IsNull() {
			return types.Null
		}
		return types.NewList([]types.Value{types.NewText(t.Text(s.Env, a.Missing))})
	}
	return attributeCell(s, a, column)
}

func defaultCell(_ *Scan, a attribute, column string) types.Value {
	switch column {
	case "oid":
		return Int(a.Default.OID)
	case "adrelid":
		return Int(a.owner.OID)
	case "adnum":
		return Int(a.ID)
	}
	return describe.NodeTree(describe.Expression, a.Default.OID)
}

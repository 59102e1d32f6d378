package describe

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Stable("pg_describe_object(oid, oid, int4) text", plain(func(w Writer, args []types.Value) string {
		return w.object(catalog.Class(args[0].Int()), OIDOf(args[1]), int(args[2].Int()))
	}))
}

// object names an object as messages do. It is empty if there is none.
func (w Writer) object(class catalog.Class, oid catalog.OID, column int) string {
	prefixed := func(kind, name string) string { return when(name != "", kind+" "+name) }
	switch class {
	case catalog.ClassRoutine:
		return prefixed("function", w.functionSignature(oid))
	case catalog.ClassOperator:
		return prefixed("operator", w.operatorSignature(oid))
	case catalog.ClassType:
		if t := w.Type(oid); t != nil {
			return "type " + w.BareTypeName(t)
		}
	case catalog.ClassConstraint:
		if t := constraintTrigger(w.Scan, oid); t != nil {
			return "constraint " + t.Name + " on " + w.relation(w.RootOf(t.OID).(*catalog.Relation), 0)
		}
	case Class("pg_rewrite"):
		for r := range catalog.All[*catalog.Relation](w.Catalog) {
			if r.RuleOID == oid && oid != 0 {
				return "rule _RETURN on " + w.relation(r, 0)
			}
		}
	}
	r, _ := w.RootOf(oid).(*catalog.Relation)
	switch o := ofClass(class)(w.Scan, oid).(type) {
	case nil:
		return ""
	case *catalog.Relation:
		return w.relation(o, column)
	case *catalog.Index:
		return "index " + w.print.Relation(o)
	case *catalog.Default:
		return "default value for " + w.relation(r, 1+slices.IndexFunc(r.Columns, func(c *catalog.Column) bool { return c.Default == o }))
	case *catalog.Cast:
		return "cast from " + w.BareTypeName(o.Source) + " to " + w.BareTypeName(o.Target)
	default:
		if r != nil {
			return catalog.KindName(o) + " " + o.Head().Name + " on " + w.relation(r, 0)
		}
		return catalog.KindName(o) + " " + o.Head().Name
	}
}

func (w Writer) relation(r *catalog.Relation, column int) string {
	text := Kind(r).String() + " " + w.print.Relation(r)
	switch {
	case column == 0:
		return text
	case column < 0 || column > len(r.Columns):
		return ""
	}
	return "column " + r.Column(column).Name + " of " + text
}

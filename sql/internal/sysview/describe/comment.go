package describe

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Stable("obj_description(oid) text", description(false))
	fn.Stable("obj_description(oid, name) text", description(false))
	fn.Stable("shobj_description(oid, name) text", description(true))
	fn.Stable("col_description(oid, int4) text", Function(func(s *Scan, args []types.Value) types.Value {
		switch o, id := relationOrIndex(s, OIDOf(args[0])), int(args[1].Int()); {
		case o == nil:
		case id == 0:
			return Text(o.Head().Comment)
		case id > 0 && s.Index(o.Head().OID) == nil && id <= len(o.(*catalog.Relation).Columns):
			return Text(o.(*catalog.Relation).Column(id).Comment)
		}
		return types.Null
	}))
}

// Identity returns the class and the OID under which an object has its comment
// and its dependencies. For a composite type they are not its relation's.
func Identity(o catalog.Object) (catalog.Class, catalog.OID) {
	if r, ok := o.(*catalog.Relation); ok && r.Kind == catalog.CompositeType {
		return catalog.ClassType, r.RowTypeOID
	}
	return o.Class(), o.Head().OID
}

func description(shared bool) fn.Body {
	return Function(func(s *Scan, args []types.Value) types.Value {
		o := s.Object(OIDOf(args[0]))
		if root := s.RootOf(OIDOf(args[0])); o == nil && root != nil {
			o = root
		}
		if o == nil || catalog.IsShared(o) != shared {
			return types.Null
		}
		class, oid := Identity(o)
		return If(oid == OIDOf(args[0]) && (len(args) == 1 || s.Relation(catalog.OID(class)).Name == args[1].Text()), Text(o.Head().Comment))
	})
}

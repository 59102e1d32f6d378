package describe

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func init() {
	fn.Stable("pg_identify_object(classid oid, objid oid, objsubid int4, out type text, out schema text, out name text, out identity text) record",
		RowFunction(func(s *Scan, args []types.Value) []types.Value {
			// With no search path, every name is printed with its schema.
			bare := &Scan{Resolver: s.ForStored(), Env: s.Env}
			o := With(bare, false).identify(catalog.Class(args[0].Int()), OIDOf(args[1]), int(args[2].Int()))
			s.Check(bare.Err())
			return []types.Value{Text(o.kind), Text(quoteIfAny(s.SchemaName(o.schema))), Text(quoteIfAny(o.name)), Text(o.identity)}
		}))
}

// identified is an object as programs name it. It has a name only if that, with its schema, tells it from all others.
type identified struct {
	kind, name, identity string
	schema               catalog.OID
}

func (w Writer) identify(class catalog.Class, oid catalog.OID, column int) identified {
	switch class {
	case catalog.ClassType:
		if t := w.Type(oid); t != nil {
			home := catalog.Header{Schema: w.TypeHome(t), Name: t.Name}
			return identified{"type", t.Name, Choose(t.SQLName != "" || t.IsArray(), w.BareTypeName(t), w.qualified(&home)), home.Schema}
		}
	case catalog.ClassRoutine:
		if f := w.FunctionByOID(oid); f != nil {
			r := w.Definition(f)
			params := Map(r.InputTypes(), func(t *types.Type) string { return w.identify(catalog.ClassType, t.OID, 0).identity })
			return identified{cmp.Or(catalog.KindName(r), "function"), "", w.qualified(&r.Header) + "(" + strings.Join(params, ",") + ")", r.Schema}
		}
	}
	o := ofClass(class)(w.Scan, oid)
	if o == nil {
		return identified{kind: Choose(class == catalog.ClassRelation, "relation", class.String())}
	}
	h, root := o.Head(), w.RootOf(oid)
	switch o := o.(type) {
	case *catalog.Relation:
		switch {
		case column == 0:
			return identified{Kind(o).String(), h.Name, w.qualified(h), h.Schema}
		case column < 0 || column > len(o.Columns):
			return identified{kind: Kind(o).String() + " column"}
		}
		return identified{Kind(o).String() + " column", h.Name, w.qualified(h) + "." + parser.QuoteIdent(o.Column(column).Name), h.Schema}
	case *catalog.Constraint:
		kind := Choose(root.Class() == catalog.ClassType, "domain constraint", "table constraint")
		return identified{kind, "", parser.QuoteIdent(h.Name) + " on " + w.qualified(root.Head()), h.Schema}
	case *catalog.Trigger, *catalog.Policy:
		return identified{kind: catalog.KindName(o), identity: parser.QuoteIdent(h.Name) + " on " + w.qualified(root.Head())}
	case *catalog.Default:
		r := root.(*catalog.Relation)
		id := 1 + slices.IndexFunc(r.Columns, func(c *catalog.Column) bool { return c.Default == o })
		return identified{kind: "default value", identity: "for " + w.identify(catalog.ClassRelation, r.OID, id).identity}
	case *catalog.Operator, *catalog.Cast, *catalog.DefaultACL:
		w.Check(pgerror.Unsupported("identifying an object of the kind %s", class))
	case *catalog.Extension:
		return identified{"extension", h.Name, parser.QuoteIdent(h.Name), 0}
	}
	return identified{catalog.KindName(o), h.Name, Choose(h.Schema == 0, parser.QuoteIdent(h.Name), w.qualified(h)), h.Schema}
}

package deparse

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func (p Printer) qualified(schema types.OID, name string, visible bool) string {
	if visible {
		return parser.QuoteIdent(name)
	}
	return p.schema(schema) + "." + parser.QuoteIdent(name)
}

func (p Printer) schema(oid types.OID) string {
	if oid == catalog.TempSchema {
		return "pg_temp"
	}
	return parser.QuoteIdent(p.Resolver.SchemaName(oid))
}

// Type prints a type with its modifier, as format_type does.
func (p Printer) Type(t *types.Type) string {
	return t.Declaration(func(t *types.Type) string {
		t = p.current(t)
		return p.qualified(p.Resolver.HomeOf(t.Schema, t.Extension), t.Name, p.Resolver.TypeVisible(t))
	})
}

// current returns a user's type as the catalog now has it.
func (p Printer) current(t *types.Type) *types.Type {
	if t.OID < types.FirstUserOID {
		return t
	}
	return cmp.Or(p.Resolver.Type(t.OID), t)
}

// Relation prints the name of a relation or an index.
func (p Printer) Relation(o catalog.Object) string {
	if now := p.Resolver.Object(o.Head().OID); now != nil {
		o = now
	}
	return p.qualified(o.Head().Schema, o.Head().Name, p.Resolver.RelationVisible(o))
}

// Name prints the name of a collation, a statistics object, or a text search dictionary or configuration.
func (p Printer) Name(o catalog.Object) string {
	return p.qualified(o.Head().Schema, o.Head().Name, p.Resolver.Visible(o))
}

// Collation prints the name of a collation; nil is the default one.
func (p Printer) Collation(c *types.Collation) string {
	c = cmp.Or(c, collation.Default)
	if o := catalog.Get[*catalog.Collation](p.Resolver.Catalog, c.OID); o != nil {
		return p.Name(o)
	}
	return parser.QuoteIdent(c.Name)
}

// Function prints the name of a function.
func (p Printer) Function(f *fn.Function) string {
	if r := p.Resolver.Routine(f.OID); r != nil {
		f = r.Function
	}
	return p.qualified(p.Resolver.HomeOf(f.Schema, f.Extension), f.Name, p.Resolver.FunctionVisible(f))
}

func (p Printer) operator(op *fn.Op) string {
	if o := catalog.Get[*catalog.Operator](p.Resolver.Catalog, op.OID); o != nil {
		op = o.Op
	}
	if p.Resolver.OperatorVisible(op) {
		return op.Name
	}
	home := op.Schema
	if op.OID < types.FirstUserOID {
		home = p.Resolver.HomeOf(op.Schema, op.Func.Extension)
	}
	return "OPERATOR(" + p.schema(home) + "." + op.Name + ")"
}

// fieldName returns the present name of a row type's ith field.
func (p Printer) fieldName(row *types.Type, i int) string {
	field := row.Underlying().Fields[i]
	for _, f := range p.current(row.Underlying()).Fields {
		if f.ID == field.ID {
			return f.Name
		}
	}
	return field.Name
}

// ownName returns the name that a column has without an alias.
func (p Printer) ownName(s tree.Source, i int) (before, now string) {
	switch s := s.(type) {
	case *tree.Table:
		attr := s.Columns[i].Attr
		before = s.Relation.Column(attr).Name
		if r := p.Resolver.Relation(s.Relation.OID); r != nil && attr <= len(r.Columns) && !r.Column(attr).Dropped {
			return before, r.Column(attr).Name
		}
	case *tree.Derived:
		before = s.Query.Targets[i].Column.Name
	case *tree.CTERef:
		before = s.CTE.Columns[i].Name
	case *tree.Functions:
		for _, call := range s.Calls {
			if i < len(call.Columns) && call.Expand {
				return call.Expr.Type.Underlying().Fields[i].Name, p.fieldName(call.Expr.Type, i)
			}
			if i < len(call.Columns) {
				return "", ""
			}
			i -= len(call.Columns)
		}
		before = "ordinality"
	}
	return before, before
}

// columnName returns the present name of a source's ith column.
func (p Printer) columnName(s tree.Source, i int) string {
	name := s.Base().Columns[i].Name
	// A list of aliases goes by position, and a table may lose a column that the stored text does not read.
	_, table := s.(*tree.Table)
	if before, now := p.ownName(s, i); name == before || table && p.stored {
		return now
	}
	return name
}

// nameSources gives the sources of one query, and their columns, names that nothing else in scope has.
func (w *writer) nameSources(sources []tree.Source) {
	for _, s := range sources {
		if j, ok := s.(*tree.Join); ok {
			w.nameSources([]tree.Source{j.Left, j.Right})
			continue
		}
		name := cmp.Or(s.Base().Alias, w.plainName(s))
		if name == "" {
			name = "*VALUES*"
		}
		w.sources[s] = unique(name, w.taken)
		w.taken = append(w.taken, w.sources[s])
		var names []string
		for i, c := range s.Base().Columns {
			w.columns[c] = unique(w.columnName(s, i), names)
			names = append(names, w.columns[c])
		}
	}
}

// plainName returns the name that a source has without an alias.
func (w *writer) plainName(s tree.Source) string {
	if t, ok := s.(*tree.Table); ok {
		return cmp.Or(w.Resolver.Relation(t.Relation.OID), t.Relation).Name
	}
	if ref, ok := s.(*tree.CTERef); ok {
		return ref.CTE.Name
	}
	return ""
}

func unique(name string, taken []string) string {
	result := name
	for n := 1; slices.Contains(taken, result); n++ {
		suffix := "_" + strconv.Itoa(n)
		result = types.ClipName(name, types.MaxNameLength-len(suffix)) + suffix
	}
	return result
}

// sourceName returns the name of a source, and whether its columns must bear it.
func (w *writer) sourceName(s tree.Source) (string, bool) {
	if name, ok := w.sources[s]; ok {
		return name, true
	}
	return cmp.Or(s.Base().Alias, w.plainName(s)), w.Qualify || s == w.over && len(w.taken) > 1
}

func (w *writer) column(c *tree.Column) {
	if c.Source == nil {
		if text, ok := w.spelled[c]; ok {
			w.put(text)
		} else if c.Name == "value" {
			w.put("VALUE")
		} else {
			w.ident(c.Name)
		}
		return
	}
	if source, needed := w.sourceName(c.Source); needed {
		w.put(parser.QuoteIdent(source), ".")
	}
	w.ident(w.nameOf(c))
}

func (w *writer) nameOf(c *tree.Column) string {
	if name, ok := w.columns[c]; ok {
		return name
	}
	if i := slices.Index(c.Source.Base().Columns, c); i >= 0 {
		return w.columnName(c.Source, i)
	}
	return c.Name
}

package describe

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/deparse"
	"github.com/sqld/sqld/sql/internal/fn"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// Writer prints definitions.
type Writer struct {
	*Scan
	print deparse.Printer
}

// With returns a writer. A pretty one leaves out needless parentheses.
func With(s *Scan, pretty bool) Writer {
	return Writer{s, deparse.Printer{Resolver: s.Resolver, Env: s.Env, Pretty: pretty, Indent: true}}
}

// TypeName prints a type with its modifier.
func (w Writer) TypeName(t *types.Type) string { return w.print.Type(t) }

// BareTypeName prints a type as a parameter has it, with no modifier.
func (w Writer) BareTypeName(t *types.Type) string {
	switch {
	case t.IsArray() && t.SQLName == "":
		return w.BareTypeName(t.Elem) + "[]"
	case t.Is(types.BPChar), t.Is(types.Bit):
		return t.String()
	}
	return w.TypeName(t.WithMod(types.NoMod))
}

func (w Writer) qualified(h *catalog.Header) string {
	schema := Choose(h.Schema == catalog.TempSchema, "pg_temp", w.SchemaName(h.Schema))
	return parser.QuoteIdent(schema) + "." + parser.QuoteIdent(h.Name)
}

// tableName is always qualified unless the writer is pretty.
func (w Writer) tableName(r *catalog.Relation) string {
	if w.print.Pretty {
		return w.print.Relation(r)
	}
	return w.qualified(&r.Header)
}

func (w Writer) table(r *catalog.Relation) *tree.Table {
	t, err := w.Session().Binder().Table(r)
	w.Check(err)
	return t
}

// bind returns nil if the scan has failed.
func (w Writer) bind(text string, tables ...*tree.Table) *tree.Expr {
	if w.Err() != nil {
		return nil
	}
	e, err := w.Session().Binder().StoredExpr(text, tables...)
	w.Check(err)
	return e
}

func (w Writer) show(e *tree.Expr) string {
	if w.Err() != nil {
		return ""
	}
	return w.print.Expr(e)
}

// Expr prints a stored expression that reads no column. It is empty if the text is.
func (w Writer) Expr(text string) string {
	if text == "" {
		return ""
	}
	return w.show(w.bind(text))
}

// ExprOver prints a stored expression over the columns of a relation.
func (w Writer) ExprOver(r *catalog.Relation, text string) string {
	table := w.table(r)
	if e := w.bind(text, table); e != nil {
		return w.print.ExprOver(table, e)
	}
	return ""
}

// Default prints a column's default or generation expression.
func (w Writer) Default(r *catalog.Relation, c *catalog.Column) string {
	if c.Generated {
		return w.ExprOver(r, c.Default.Expr)
	}
	return w.Expr(c.Default.Expr)
}

// Condition prints the condition of a check constraint, of a table or of a domain.
func (w Writer) Condition(k *catalog.Constraint) string {
	domain, ok := w.RootOf(k.OID).(*catalog.Type)
	if !ok {
		return w.ExprOver(w.RootOf(k.OID).(*catalog.Relation), k.Expr)
	}
	_, checks, err := w.Session().Binder().DomainChecks(domain)
	w.Check(err)
	for _, check := range checks {
		if check.Name == k.Name {
			return w.show(check.Test)
		}
	}
	return ""
}

// Aspect is one of the expressions that an object has.
type Aspect string

// The aspects. Of an index or a partitioned table, Keys are those that are no plain column.
const (
	Expression Aspect = "EXPRESSION"
	KeyExprs   Aspect = "KEYS"
	Bound      Aspect = "BOUND"
	WithCheck  Aspect = "CHECK"
	Body       Aspect = "BODY"
)

// NodeTree returns a pg_node_tree, which only says where its expression is. Just
// pg_get_expr reads one, and most queries that fetch one never ask it.
func NodeTree(aspect Aspect, object catalog.OID) types.Value {
	return Text("{" + string(aspect) + " " + strconv.FormatUint(uint64(object), 10) + "}")
}

func (w Writer) nodeTree(text string) string {
	aspect, number, _ := strings.Cut(strings.Trim(text, "{}"), " ")
	oid, _ := strconv.ParseUint(number, 10, 32)
	switch o := w.Object(catalog.OID(oid)).(type) {
	case *catalog.Default:
		r := w.RootOf(o.OID).(*catalog.Relation)
		return w.Default(r, r.Columns[slices.IndexFunc(r.Columns, func(c *catalog.Column) bool { return c.Default == o })])
	case *catalog.Constraint:
		return w.Condition(o)
	case *catalog.Statistics:
		return strings.Join(w.statisticsExprs(o), ", ")
	case *catalog.Policy:
		return w.ExprOver(w.RootOf(o.OID).(*catalog.Relation), Choose(Aspect(aspect) == WithCheck, o.Check, o.Using))
	case *catalog.Trigger:
		return w.TriggerCondition(o)
	case *catalog.Type:
		return w.Expr(o.Default)
	case *catalog.Routine:
		if Aspect(aspect) == Body {
			return w.atomicBody(o)
		}
		return joinPresent(o.Params, func(p catalog.Param) string { return w.Expr(p.Default) })
	case *catalog.Index:
		if Aspect(aspect) == KeyExprs {
			return w.keyExprs(w.Relation(o.Table), o.Keys)
		}
		if o.Predicate != "" {
			return w.ExprOver(w.Relation(o.Table), o.Predicate)
		}
	case *catalog.Relation:
		if Aspect(aspect) == KeyExprs && o.PartitionKey != nil {
			return w.keyExprs(o, o.PartitionKey.Keys)
		}
		if Aspect(aspect) == Bound && o.Bound != nil {
			return w.bound(o.Bound)
		}
	}
	return ""
}

func (w Writer) keyExprs(r *catalog.Relation, keys []catalog.Key) string {
	return joinPresent(keys, func(k catalog.Key) string {
		if k.Expr == "" {
			return ""
		}
		return w.ExprOver(r, k.Expr)
	})
}

// joinPresent joins with commas the results of f that are not empty.
func joinPresent[T any](items []T, f func(T) string) string {
	return strings.Join(slices.DeleteFunc(Map(items, f), func(s string) bool { return s == "" }), ", ")
}

func columnNames(r *catalog.Relation, ids []int) string {
	return joinPresent(ids, func(id int) string { return parser.QuoteIdent(r.Column(id).Name) })
}

// when returns s if a condition holds.
func when(condition bool, s string) string { return Choose(condition, s, "") }

// declarePretty declares a function with and without a last parameter that asks for the pretty form.
func declarePretty(name, params string, describe func(Writer, []types.Value) string) {
	for _, last := range []string{"", ", bool"} {
		fn.Stable(name+"("+params+last+") text", Function(func(s *Scan, args []types.Value) types.Value {
			return Text(describe(With(s, last != "" && args[len(args)-1].Bool()), args))
		}))
	}
}

// ofObject describes the object that the first argument names, if it is a T.
func ofObject[T catalog.Object](describe func(Writer, T) string) func(Writer, []types.Value) string {
	return func(w Writer, args []types.Value) string {
		if o, ok := w.Object(OIDOf(args[0])).(T); ok {
			return describe(w, o)
		}
		return ""
	}
}

// plain is the body of a function that has no pretty form.
func plain(describe func(Writer, []types.Value) string) fn.Body {
	return Function(func(s *Scan, args []types.Value) types.Value { return Text(describe(With(s, false), args)) })
}

func init() {
	declarePretty("pg_get_expr", "pg_node_tree, oid", func(w Writer, args []types.Value) string { return w.nodeTree(args[0].Text()) })
	fn.Stable("format_type(oid, int4) text", plain(func(w Writer, args []types.Value) string {
		switch t := w.Type(OIDOf(args[0])); {
		case args[0].IsNull():
			return ""
		case t == nil:
			return Choose(args[0].Int() == 0, "-", "???")
		case args[1].IsNull():
			return w.BareTypeName(t)
		default:
			return w.TypeName(t.WithMod(max(int32(args[1].Int()), types.NoMod)))
		}
	})).AcceptNulls()
	fn.Stable("oidvectortypes(oidvector) text", Function(func(s *Scan, args []types.Value) types.Value {
		return types.NewText(joinPresent(args[0].Array().Elems, func(oid types.Value) string {
			if t := s.Type(OIDOf(oid)); t != nil {
				return With(s, false).BareTypeName(t)
			}
			return "???"
		}))
	}))
	fn.Stable("pg_get_userbyid(oid) name", plain(func(w Writer, args []types.Value) string {
		if name := w.RoleName(OIDOf(args[0])); name != "" {
			return name
		}
		return fmt.Sprintf("unknown (OID=%d)", args[0].Int())
	}))
}

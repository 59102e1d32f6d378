package describe

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/fn"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func init() {
	fn.Stable("pg_get_indexdef(oid) text", plain(ofObject(Writer.IndexDefinition)))
	fn.Stable("pg_get_indexdef(oid, int4, bool) text", Function(func(s *Scan, args []types.Value) types.Value {
		w, x, n := With(s, args[2].Bool()), s.Index(OIDOf(args[0])), int(args[1].Int())
		switch {
		case x == nil:
			return types.Null
		case n == 0:
			return Text(w.IndexDefinition(x))
		case n < 0 || n > len(x.Keys)+len(x.Include):
			return types.NewText("")
		case n > len(x.Keys):
			return Text(columnNames(s.Relation(x.Table), x.Include[n-1-len(x.Keys):][:1]))
		}
		text, _ := w.keyValue(s.Relation(x.Table), x.Keys[n-1])
		return Text(text)
	}))
	declarePretty("pg_get_constraintdef", "oid", func(w Writer, args []types.Value) string {
		if k, ok := w.Object(OIDOf(args[0])).(*catalog.Constraint); ok {
			return w.constraint(k)
		}
		if t := constraintTrigger(w.Scan, OIDOf(args[0])); t != nil {
			return "TRIGGER" + deferral(t.Deferrable, t.InitiallyDeferred)
		}
		return ""
	})
	fn.Stable("pg_index_column_has_property(regclass, int4, text) bool", Function(columnProperty))
}

// IndexDefinition prints the statement that creates an index.
func (w Writer) IndexDefinition(x *catalog.Index) string {
	r := w.Relation(x.Table)
	text := "CREATE " + when(x.Unique, "UNIQUE ") + "INDEX " + parser.QuoteIdent(x.Name) + " ON " +
		when(r.Kind == catalog.PartitionedTable, "ONLY ") + w.tableName(r) + " USING " + parser.QuoteIdent(x.Method) +
		" (" + joinPresent(x.Keys, func(k catalog.Key) string { return w.key(r, k) }) + ")" + included(r, x) +
		when(x.NullsNotDistinct, " NULLS NOT DISTINCT") + when(len(x.Options) > 0, " WITH ("+options(x.Options)+")")
	if x.Predicate != "" {
		text += " WHERE " + w.ExprOver(r, x.Predicate)
	}
	return text
}

func included(r *catalog.Relation, x *catalog.Index) string {
	return when(len(x.Include) > 0, " INCLUDE ("+columnNames(r, x.Include)+")")
}

func options(settings []catalog.Setting) string {
	return joinPresent(settings, func(s catalog.Setting) string {
		return parser.QuoteIdent(s.Name) + "=" + Choose(parser.QuoteIdent(s.Value) == s.Value, s.Value, quote(s.Value))
	})
}

func quote(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

// keyValue prints a key's column or expression, and returns the collation that it has by itself.
func (w Writer) keyValue(r *catalog.Relation, k catalog.Key) (string, *types.Collation) {
	if k.Column != 0 {
		return parser.QuoteIdent(r.Column(k.Column).Name), r.Column(k.Column).Type.Collation
	}
	e := w.bind(k.Expr, w.table(r))
	if e == nil {
		return "", nil
	}
	if text := w.show(e); isCall(text) {
		return text, e.Type.Collation
	}
	return "(" + w.show(e) + ")", e.Type.Collation
}

// isCall reports whether an expression is written as one function call, which needs no parentheses as a key.
func isCall(text string) bool {
	node, err := parser.ParseExpr(text)
	return err == nil && text[0] != '(' && text[len(text)-1] == ')' &&
		(node.GetFuncCall() != nil || node.GetCoalesceExpr() != nil || node.GetMinMaxExpr() != nil || strings.HasPrefix(text, "NULLIF("))
}

func (w Writer) key(r *catalog.Relation, k catalog.Key) string {
	text, own := w.keyValue(r, k)
	if c := CollationOf(k.Type); c != nil && c.OID != CollationOf(k.Type.WithCollation(own)).OID {
		text += " COLLATE " + w.print.Collation(c)
	}
	if k.OpClass != "" {
		text += " " + w.operatorClass(k.OpClass)
	}
	if k.Descending {
		return text + " DESC" + when(!k.NullsFirst, " NULLS LAST")
	}
	return text + when(k.NullsFirst, " NULLS FIRST")
}

// CollationOf returns the collation of a type's values, or nil if they have none.
func CollationOf(t *types.Type) *types.Collation {
	switch {
	case !t.Collatable:
		return nil
	case t.Collation != nil:
		return t.Collation
	case t.Is(types.Name) || t.Is(types.Name.Array()):
		return collation.C
	}
	return collation.Default
}

// OperatorClassExtension returns the extension that has an operator class, or "".
func OperatorClassExtension(name string) string {
	return when(strings.HasPrefix(name, "citext_"), "citext") + when(strings.HasSuffix(name, "_trgm_ops"), "pg_trgm")
}

func (w Writer) operatorClass(name string) string {
	if home := w.HomeOf(catalog.PgCatalog, OperatorClassExtension(name)); home != 0 && !slices.Contains(w.Path(true), home) {
		return w.qualified(&catalog.Header{Schema: home, Name: name})
	}
	return parser.QuoteIdent(name)
}

// Actions spells a foreign key's actions.
var Actions = map[catalog.Action]string{
	catalog.NoAction: "NO ACTION", catalog.Restrict: "RESTRICT", catalog.Cascade: "CASCADE",
	catalog.SetNull: "SET NULL", catalog.SetDefault: "SET DEFAULT",
}

func (w Writer) constraint(k *catalog.Constraint) (text string) {
	switch r, _ := w.RootOf(k.OID).(*catalog.Relation); k.Kind {
	case catalog.Check:
		text = "CHECK (" + w.Condition(k) + ")" + when(k.NoInherit, " NO INHERIT")
	case catalog.ForeignKey:
		ref, target := k.References, w.Relation(k.References.Table)
		text = "FOREIGN KEY (" + columnNames(r, k.Columns) + ") REFERENCES " + w.print.Relation(target) +
			"(" + columnNames(target, ref.Columns) + ")" + when(ref.MatchFull, " MATCH FULL") +
			when(ref.OnUpdate != catalog.NoAction, " ON UPDATE "+Actions[ref.OnUpdate]) +
			when(ref.OnDelete != catalog.NoAction, " ON DELETE "+Actions[ref.OnDelete]) +
			when(len(ref.DeleteColumns) > 0, " ("+columnNames(r, ref.DeleteColumns)+")")
	case catalog.Exclusion:
		x := r.Index(k.Index)
		keys := make([]string, len(x.Keys))
		for i, key := range x.Keys {
			keys[i] = w.key(r, key) + " WITH " + x.Exclusion[i]
		}
		text = "EXCLUDE USING " + x.Method + " (" + strings.Join(keys, ", ") + ")" + included(r, x) +
			when(len(x.Options) > 0, " WITH ("+options(x.Options)+")")
		if x.Predicate != "" {
			text += " WHERE (" + w.ExprOver(r, x.Predicate) + ")"
		}
	default:
		x := r.Index(k.Index)
		text = Choose(k.Kind == catalog.PrimaryKey, "PRIMARY KEY ", "UNIQUE ") + when(x.NullsNotDistinct, "NULLS NOT DISTINCT ") +
			"(" + columnNames(r, k.Columns) + ")" + included(r, x)
	}
	return text + deferral(k.Deferrable, k.InitiallyDeferred) + when(k.NotValid, " NOT VALID")
}

// constraintTrigger returns the trigger that has a row of pg_constraint with an OID, or nil.
func constraintTrigger(s *Scan, oid catalog.OID) *catalog.Trigger {
	if oid < catalog.FirstUserOID || s.Object(oid) != nil {
		return nil
	}
	for t := range catalog.All[*catalog.Trigger](s.Catalog) {
		if t.Constraint == oid {
			return t
		}
	}
	return nil
}

func deferral(deferrable, deferred bool) string {
	return when(deferrable, " DEFERRABLE") + when(deferred, " INITIALLY DEFERRED")
}

func columnProperty(s *Scan, args []types.Value) types.Value {
	x, n := s.Index(OIDOf(args[0])), int(args[1].Int())
	if x == nil || n < 1 || n > len(x.Keys) {
		return types.Null
	}
	k, ordered := x.Keys[n-1], x.Method == "btree"
	has, known := map[string]bool{
		"asc": !k.Descending, "desc": k.Descending, "nulls_first": k.NullsFirst, "nulls_last": !k.NullsFirst,
		"orderable": true, "returnable": true, "search_array": true, "search_nulls": true, "distance_orderable": false,
	}[strings.ToLower(args[2].Text())]
	return If(known, Bool(has && ordered))
}

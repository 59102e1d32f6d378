package describe

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func init() {
	declare := func(signature string, f func(Writer, *catalog.Statistics) types.Value) {
		ofOID(signature, func(s *Scan, oid catalog.OID) types.Value {
			if st := catalog.Get[*catalog.Statistics](s.Catalog, oid); st != nil {
				return f(With(s, false), st)
			}
			return types.Null
		})
	}
	declare("pg_get_statisticsobjdef(oid) text", func(w Writer, st *catalog.Statistics) types.Value {
		var kinds []string
		for i, kind := range catalog.StatisticsKinds {
			if strings.IndexByte(st.Kinds, catalog.StatisticsLetters[i]) >= 0 {
				kinds = append(kinds, kind)
			}
		}
		some := len(kinds) > 0 && len(kinds) < len(catalog.StatisticsKinds)
		return Text("CREATE STATISTICS " + w.qualified(&st.Header) + when(some, " ("+strings.Join(kinds, ", ")+")") +
			" ON " + w.statisticsKeys(st) + " FROM " + w.print.Relation(w.Relation(st.Table)))
	})
	declare("pg_get_statisticsobjdef_columns(oid) text", func(w Writer, st *catalog.Statistics) types.Value { return Text(w.statisticsKeys(st)) })
	declare("pg_get_statisticsobjdef_expressions(oid) text[]", func(w Writer, st *catalog.Statistics) types.Value {
		return Array(w.statisticsExprs(st), Text)
	})
}

func (w Writer) statisticsExprs(st *catalog.Statistics) []string {
	return Map(st.Exprs, func(text string) string { return w.ExprOver(w.Relation(st.Table), text) })
}

func (w Writer) statisticsKeys(st *catalog.Statistics) string {
	keys := Map(st.Columns, func(id int) string { return parser.QuoteIdent(w.Relation(st.Table).Column(id).Name) })
	for _, text := range With(w.Scan, true).statisticsExprs(st) {
		keys = append(keys, Choose(isCall(text), text, "("+text+")"))
	}
	return strings.Join(keys, ", ")
}

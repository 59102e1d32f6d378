package pgcatalog

import (
	"cmp"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	Define("pg_statistic_ext", Objects[*catalog.Statistics](0), Itself, statisticsObjectCell, Keys[*catalog.Statistics]{
		"oid":      ByOID[*catalog.Statistics],
		"stxrelid": func(s *Scan, key types.Value) []*catalog.Statistics { return s.StatisticsOf(OIDOf(key)) },
	})
}

func statisticsObjectCell(_ *Scan, st *catalog.Statistics, column string) types.Value {
	switch column {
	case "stxrelid":
		return Int(st.Table)
	case "stxstattarget":
		return Int(*cmp.Or(st.Target, new(-1)))
	case "stxkeys":
		return Vector(st.Columns, Int[int])
	case "stxkind":
		return Array([]byte(st.Kinds), Int[byte])
	case "stxexprs":
		return If(len(st.Exprs) > 0, describe.NodeTree(describe.KeyExprs, st.OID))
	}
	return headerCell(&st.Header, column)
}

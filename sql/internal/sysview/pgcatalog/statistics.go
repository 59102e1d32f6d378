package pgcatalog

import (
	"cmp"
	"math"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	Define("pg_statistic_ext", Objects[*catalog.Statistics](0), Itself, statisticsObjectCell, Keys[*catalog.Statistics]{
		"oid":      ByOID[*catalog.Statistics],
		"stxrelid": func(s *Scan, key types.Value) []*catalog.Statistics { return s.StatisticsOf(OIDOf(key)) },
	})
	Define("pg_stats", Objects[*catalog.Relation](1), statisticsOf, columnStatisticsCell, Keys[*catalog.Relation]{"tablename": ByRelationName[*catalog.Relation]})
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

// columnStatistics is a row of pg_stats.
type columnStatistics struct {
	*stats.Column
	table  *catalog.Relation
	column *catalog.Column
	rows   float64
}

// statisticsOf leaves out the columns that the current role may not read, since it shows their values.
func statisticsOf(s *Scan, r *catalog.Relation) (rows []columnStatistics) {
	t := s.Session().Statistics(r)
	if t == nil || s.Rights.Restricted(r) {
		return nil
	}
	for _, c := range r.LiveColumns() {
		if known := t.Column(c); known != nil && s.Rights.HasOnColumns(r, catalog.Select, []int{c.ID}) {
			rows = append(rows, columnStatistics{known, r, c, t.Rows})
		}
	}
	return rows
}

func columnStatisticsCell(s *Scan, c columnStatistics, column string) types.Value {
	real4 := func(x float64) types.Value { return types.NewFloat(float64(float32(x))) }
	text := func(v types.Value) types.Value { return types.NewText(c.column.Type.Text(s.Env, v)) }
	switch column {
	case "schemaname":
		return Text(s.SchemaName(c.table.Schema))
	case "tablename":
		return Text(c.table.Name)
	case "attname":
		return Text(c.column.Name)
	case "inherited":
		return Bool(false)
	case "null_frac":
		return real4(c.Nulls)
	case "avg_width":
		if length := c.column.Type.Underlying().Len; length > 0 {
			return Int(length)
		}
		return Int(int(c.Width + min(c.Width, 1))) // PostgreSQL counts a byte for the length
	case "n_distinct":
		return real4(Choose(c.Distinct > c.rows/10, -c.Distinct/c.rows, math.Round(c.Distinct)))
	case "most_common_vals":
		return Array(c.ByFrequency(), func(f stats.Frequency) types.Value { return text(f.Value) })
	case "most_common_freqs":
		return Array(c.ByFrequency(), func(f stats.Frequency) types.Value { return real4(f.Share) })
	case "histogram_bounds":
		return If(len(c.Bounds) > 1, Array(c.Bounds, text))
	case "correlation":
		return If(len(c.Common)+len(c.Bounds) > 0, real4(c.Correlation))
	}
	return types.Null
}

package infoschema

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// modOffset is added to the modifiers of strings and of numeric.
const modOffset = 4

// dataTypeCell has the columns that describe a type, which many views share.
func dataTypeCell(s *Scan, t *types.Type, column string) types.Value {
	switch prefix, part := splitColumn(column); prefix {
	case "udt", "attribute_udt", "type_udt":
		return typeName(s, t).cell(s, part)
	case "collation":
		if c := describe.CollationOf(t); c != nil && c != collation.Default {
			if o := s.Object(c.OID); o != nil {
				return name{o.Head().Schema, o.Head().Name}.cell(s, part)
			}
		}
	case "data_type":
		switch {
		case t.IsArray():
			return Text("ARRAY")
		case s.TypeHome(t) == catalog.PgCatalog:
			return Text(describe.With(s, false).BareTypeName(t))
		}
		return Text("USER-DEFINED")
	default:
		return measureCell(t, column)
	}
	return types.Null
}

func measureCell(t *types.Type, column string) types.Value {
	is := func(kinds ...*types.Type) bool { return slices.ContainsFunc(kinds, t.Is) }
	limited, integer, float := t.Mod != types.NoMod, is(types.Int2, types.Int4, types.Int8), is(types.Float4, types.Float8)
	switch column {
	case "character_maximum_length":
		return If(limited && is(types.Varchar, types.BPChar, types.Bit, types.Varbit), Int(t.Mod-Choose[int32](is(types.Bit, types.Varbit), 0, modOffset)))
	case "character_octet_length":
		return If(is(types.Text, types.Varchar, types.BPChar), Int(Choose(limited, (t.Mod-modOffset)*utf8.UTFMax, 1<<30)))
	case "numeric_precision":
		switch {
		case integer:
			return Int(8 * t.Len)
		case float:
			return Int(Choose(is(types.Float4), 24, 53))
		}
		return If(limited && is(types.Numeric), Int((t.Mod-modOffset)>>16))
	case "numeric_precision_radix":
		return If(integer || float || is(types.Numeric), Int(Choose(is(types.Numeric), 10, 2)))
	case "numeric_scale":
		return If(integer || limited && is(types.Numeric), Int(Choose(integer, 0, (t.Mod-modOffset)&0xffff)))
	case "datetime_precision":
		digits := Choose(is(types.Date), 0, Choose(t.Mod&0xffff == 0xffff, 6, t.Mod&0xffff))
		return If(is(types.Date, types.Time, types.TimeTZ, types.Timestamp, types.TimestampTZ, types.Interval), Int(digits))
	case "interval_type":
		if fields, ok := strings.CutPrefix(t.Declaration(nil), "interval "); ok && is(types.Interval) {
			return Text(strings.ToUpper(fields))
		}
	}
	return types.Null
}

// seenThrough returns the type that a domain constrains, or t if it is none.
func seenThrough(t *types.Type) *types.Type {
	if t.Kind == types.KindDomain {
		return t.Base.WithCollation(t.Collation)
	}
	return t
}

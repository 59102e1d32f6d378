package infoschema

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	for _, d := range []struct {
		oid, array catalog.OID
		name       string
		base       *types.Type
		check      string
	}{
		{13221, 13220, "cardinal_number", types.Int4, "VALUE >= 0"},
		{13224, 13223, "character_data", types.Varchar, ""},
		{13226, 13225, "sql_identifier", types.Name, ""},
		{13232, 13231, "time_stamp", types.TimestampTZ.WithMod(2), ""},
		{13234, 13233, "yes_or_no", types.Varchar.WithMod(int32(len("YES")) + modOffset), "VALUE IN ('YES', 'NO')"},
	} {
		header := catalog.Header{OID: d.oid, Name: d.name, Schema: catalog.InformationSchema, Owner: catalog.BootstrapRole}
		domain := &catalog.Type{Header: header, Kind: types.KindDomain, ArrayTypeOID: d.array, Base: d.base}
		if header.OID, header.Name = d.oid+1, d.name+"_check"; d.check != "" {
			domain.Constraints = []*catalog.Constraint{{Header: header, Kind: catalog.Check, Expr: d.check}}
		}
		catalog.RegisterSystemType(domain)
	}
}

func declare(signature string, body fn.Body) {
	fn.Immutable(signature, body).Schema = catalog.InformationSchema
}

func init() {
	declare("_pg_expandarray(anyarray, out x anyelement, out n int4) setof record", SetFunction(func(_ *Scan, args []types.Value, emit func(...types.Value)) {
		if a := args[0].Array(); len(a.Dims) == 1 {
			for i, v := range a.Elems {
				emit(v, Int(i+1))
			}
		}
	}))
	for name := range strings.FieldsSeq("char_max_length char_octet_length numeric_precision numeric_precision_radix numeric_scale datetime_precision interval_type") {
		column := strings.NewReplacer("char_max_", "character_maximum_", "char_", "character_").Replace(name)
		declare("_pg_"+name+"(typid oid, typmod int4) "+Choose(name == "interval_type", "text", "int4"), fn.Pure2(func(oid catalog.OID, mod int32) types.Value {
			if t := types.ByOID(oid); t != nil {
				return measureCell(t.WithMod(mod), column)
			}
			return types.Null
		}))
	}
	declare("_pg_truetypid(record, record) oid", throughDomain("atttypid", "typbasetype"))
	declare("_pg_truetypmod(record, record) int4", throughDomain("atttypmod", "typtypmod"))
}

// throughDomain takes rows of pg_attribute and pg_type, and returns a field of the second if it is a domain's.
func throughDomain(ofAttribute, ofDomain string) fn.Body {
	field := func(row types.Value, name string) types.Value {
		if i := slices.IndexFunc(row.Row().Type.Fields, func(f types.Field) bool { return f.Name == name }); i >= 0 {
			return If(row.Row().Values[i].IsInline(), row.Row().Values[i])
		}
		return types.Null
	}
	return fn.Pure2(func(attribute, t types.Value) types.Value {
		return Choose(field(t, "typtype").Int() == int64(types.KindDomain), field(t, ofDomain), field(attribute, ofAttribute))
	})
}

package pgcatalog

import (
	"slices"
	"strings"

	_ "github.com/sqld/sqld/sql/internal/builtin" // declares the support functions that do exist
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

// Drivers tell how a type travels by the names of its input and output
// functions. sqld has codecs instead, so those that it lacks are only declared.
func init() {
	refuse := fn.Env0(func(*types.Env) (types.Value, error) {
		return types.Null, pgerror.Unsupported("calling a type's support function")
	})
	fn.Volatile(plpgsqlHandler+"() internal", refuse).In("plpgsql")
	kinds := []*types.Type{types.NewDomain(types.Identity{}, types.Text), types.NewEnum(types.Identity{}, nil)}
	for _, t := range append(types.Builtins(), kinds...) {
		subject := Choose(t.Kind == types.KindDomain, types.Any, indexedAs(t))
		if t.Kind == types.KindBase && !t.IsArray() {
			subject = t
		}
		input := Choose(subject.Kind == types.KindPseudo, "(cstring, oid, int4) T", "(cstring) T")
		for _, support := range [...][2]string{
			{"typinput", input}, {"typoutput", "(T) cstring"}, {"typreceive", "(internal) T"}, {"typsend", "(T) bytea"},
			{"typmodin", "(internal) int4"}, {"typmodout", "(int4) cstring"}, {"typsubscript", "(internal) internal"},
		} {
			if name := supportName(t, support[0]); name != "" && len(fn.Functions(name)) == 0 {
				fn.Stable(name+strings.Replace(support[1], "T", subject.Name, 1), refuse).In(subject.Extension)
			}
		}
	}
}

// plpgsqlHandler is how psql tells a procedural language from an internal one.
const plpgsqlHandler = "plpgsql_call_handler"

func builtinFunction(name string) catalog.OID {
	if found := fn.Functions(name); len(found) > 0 {
		return found[0].OID
	}
	return 0
}

var (
	supportSuffixes = map[string]string{"typinput": "in", "typoutput": "out", "typreceive": "recv", "typsend": "send"}
	// unjoined are the types whose functions have no underscore after the type's name.
	unjoined = strings.Fields(`bool bytea char name int2 int4 int8 float4 float8 text varchar bpchar oid tid xid cid xid8
		int2vector oidvector tsvector tsquery aclitem unknown citext`)
)

// supportName returns the name of the function in a column of pg_type, or "".
func supportName(t *types.Type, column string) string {
	switch column {
	case "typsubscript":
		return Choose(t.Underlying().IsArray(), "array_subscript_handler", Choose(t.Is(types.JSONB), "jsonb_subscript_handler", ""))
	case "typmodin", "typmodout":
		if t.IsArray() {
			t = t.Elem
		}
		return Choose(t.Kind == types.KindBase && t.Codec().ParseMod != nil, t.Name+column, "")
	case "typoutput", "typsend":
		t = t.Underlying()
	}
	prefix := t.Name + "_"
	switch {
	case (column == "typsend" || column == "typreceive") && t.Codec().Receive == nil:
		return ""
	case slices.Contains(unjoined, t.Name) && types.ByOID(t.OID) != nil, strings.HasPrefix(t.Name, "reg") && types.ByOID(t.OID) != nil:
		prefix = t.Name
	case t.Kind == types.KindDomain:
		prefix = "domain_"
	case t.Is(types.Money):
		prefix = "cash_"
	case t.Is(types.RefCursor):
		prefix = "text"
	case t.IsArray(), t.Kind != types.KindBase && t.Kind != types.KindPseudo:
		prefix = strings.TrimPrefix(indexedAs(t).Name, "any") + "_"
	}
	return prefix + supportSuffixes[column]
}

package support

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

// Each list has the prefixes of some functions' names. A prefix is the name of
// its type and perhaps an underscore, unless a colon and the type follow it.
const (
	immutableText = `bool bytea char name int2 int4 int8 float4 float8 numeric_ text varchar bpchar oid tid xid cid xid8
		bit_ varbit_ uuid_ inet_ cidr_ macaddr_ macaddr8_ pg_lsn_ json_ jsonb_ jsonpath_ tsvector tsquery`
	stableText = "cash_:money date_ time_ timetz_ timestamp_ timestamptz_ interval_"
	extremes   = `int2 int4 int8 float4 float8 numeric_ cash:money text_ bpchar_ citext_ oid tid xid8_ pg_lsn_ network_:inet`
	orders     = `btbool:bool btchar:char btname:name btint2:int2 btint4:int4 btint8:int8 btfloat4:float4 btfloat8:float8
		bttext:text btoid:oid bttid:tid numeric_ cash_:money bpchar bytea citext_ bit varbit
		uuid_ network_:inet macaddr_ macaddr8_ pg_lsn_ xid8 tsvector_ tsquery_`
)

func each(list string, declare func(prefix string, t *types.Type)) {
	for item := range strings.FieldsSeq(list) {
		prefix, name, _ := strings.Cut(item, ":")
		declare(prefix, types.ByName(cmp.Or(name, strings.TrimSuffix(prefix, "_"))))
	}
}

func init() {
	each(immutableText, func(prefix string, t *types.Type) { declareCodec(fn.Immutable, prefix, t) })
	each(stableText, func(prefix string, t *types.Type) { declareCodec(fn.Stable, prefix, t) })
	each(extremes, func(prefix string, t *types.Type) {
		fn.Immutable(fmt.Sprintf("%slarger(%s, %[2]s) %[2]s", prefix, t.Name), choose(1)).In(t.Extension)
		fn.Immutable(fmt.Sprintf("%ssmaller(%s, %[2]s) %[2]s", prefix, t.Name), choose(-1)).In(t.Extension)
	})
	each(orders, func(prefix string, t *types.Type) {
		fn.Immutable(fmt.Sprintf("%scmp(%s, %[2]s) int4", prefix, t.Name), comparing(func(order int, _ []types.Value) types.Value {
			return types.NewInt(int64(cmp.Compare(order, 0)))
		})).In(t.Extension)
	})
}

func declareCodec(declare func(string, fn.Body) *fn.Function, prefix string, t *types.Type) {
	declare(fmt.Sprintf("%sin(cstring) %s", prefix, t.Name), fn.Env1(t.Parse))
	declare(fmt.Sprintf("%sout(%s) cstring", prefix, t.Name), fn.Env1(func(env *types.Env, v types.Value) ([]byte, error) {
		return t.Format(env, nil, v), nil
	}))
	declare(fmt.Sprintf("%ssend(%s) bytea", prefix, t.Name), fn.Env1(func(env *types.Env, v types.Value) ([]byte, error) {
		return t.Send(env, nil, v), nil
	}))
}

func comparing(result func(order int, args []types.Value) types.Value) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		return func(_ *types.Env, args []types.Value) (types.Value, error) {
			return result(site.Args[0].Compare(args[0], args[1]), args), nil
		}
	})
}

func choose(direction int) fn.Body {
	return comparing(func(order int, args []types.Value) types.Value {
		if order*direction > 0 {
			return args[0]
		}
		return args[1]
	})
}

package system

import (
	"cmp"

	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

func init() {
	nothing := func(_ *types.Type, _ *types.Env, dst []byte, _ types.Value) []byte { return dst }
	types.Define(types.Void, types.Codec{
		Layout:    types.LayoutInt,
		Unordered: true,
		Parse:     func(*types.Type, *types.Env, string) (types.Value, error) { return types.NewInt(0), nil },
		Receive:   func(*types.Type, *types.Env, []byte) (types.Value, error) { return types.NewInt(0), nil },
		Format:    nothing,
		Send:      nothing,
	})
	fn.Stable("pg_typeof(any) regtype", fn.PerSite(func(site *fn.Site) fn.Call {
		return constant(types.NewInt(int64(site.Args[0].OID)))
	})).AcceptNulls()
	fn.Stable("pg_collation_for(any) text", fn.PerSite(collationFor)).AcceptNulls()
	fn.Immutable("num_nulls(variadic any) int4", countArguments(true)).AcceptNulls()
	fn.Immutable("num_nonnulls(variadic any) int4", countArguments(false)).AcceptNulls()
}

func constant(v types.Value) fn.Call {
	return func(*types.Env, []types.Value) (types.Value, error) { return v, nil }
}

func collationFor(site *fn.Site) fn.Call {
	switch t := site.Args[0]; {
	case t.Is(types.Unknown):
		return constant(types.Null)
	case !t.Collatable:
		return func(*types.Env, []types.Value) (types.Value, error) {
			return types.Null, pgerror.New(pgerror.DatatypeMismatch, "collations are not supported by type %s", t)
		}
	default:
		return constant(types.NewText(parser.QuoteIdent(cmp.Or(t.Collation, collation.Default).Name)))
	}
}

func countArguments(null bool) fn.Body {
	return fn.PerSite(func(site *fn.Site) fn.Call {
		return func(_ *types.Env, args []types.Value) (types.Value, error) {
			if site.Spread {
				if args[0].IsNull() {
					return types.Null, nil
				}
				args = args[0].Array().Elems
			}
			var count int64
			for _, v := range args {
				if v.IsNull() == null {
					count++
				}
			}
			return types.NewInt(count), nil
		}
	})
}

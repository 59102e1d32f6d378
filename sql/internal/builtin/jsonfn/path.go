package jsonfn

import (
	"strings"
	"sync/atomic"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/jsonpath"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	const params = "(target jsonb, path jsonpath, vars jsonb = '{}', silent bool = false) "
	for suffix, declare := range map[string]func(string, fn.Body) *fn.Function{"": fn.Immutable, "_tz": fn.Stable} {
		zoned := suffix != ""
		declare("jsonb_path_exists"+suffix+params+"bool", scalarPath(zoned, jsonpath.Query.Exists))
		declare("jsonb_path_match"+suffix+params+"bool", scalarPath(zoned, jsonpath.Query.Match))
		declare("jsonb_path_query_array"+suffix+params+"jsonb", scalarPath(zoned, queryArray))
		declare("jsonb_path_query_first"+suffix+params+"jsonb", scalarPath(zoned, queryFirst))
		declare("jsonb_path_query"+suffix+params+"setof jsonb", fn.SetPerSite(func(*fn.Site) fn.SetCall { return withQuery(zoned, querySet) }))
	}
	fn.Operator("@?", fn.Immutable("jsonb_path_exists_opr(jsonb, jsonpath) bool", scalarPath(false, jsonpath.Query.Exists)))
	fn.Operator("@@", fn.Immutable("jsonb_path_match_opr(jsonb, jsonpath) bool", scalarPath(false, jsonpath.Query.Match)))
}

func scalarPath(zoned bool, run func(jsonpath.Query) (types.Value, error)) fn.Body {
	return fn.PerSite(func(*fn.Site) fn.Call { return withQuery(zoned, run) })
}

// withQuery returns the code of one call site, which remembers its last path.
// The operators have no variables, and are always silent.
func withQuery[R any](zoned bool, run func(jsonpath.Query) (R, error)) func(*types.Env, []types.Value) (R, error) {
	type parsed struct {
		text string
		path *jsonpath.Path
	}
	var last atomic.Pointer[parsed]
	return func(env *types.Env, args []types.Value) (none R, err error) {
		p := last.Load()
		if p == nil || p.text != args[1].Text() {
			p = &parsed{text: strings.Clone(args[1].Text())}
			if p.path, err = jsonpath.Parse(p.text); err != nil {
				return none, err
			}
			last.Store(p)
		}
		q := jsonpath.Query{Path: p.path, Env: env, Root: json.Binary(args[0].Text()), Silent: true, UseZone: zoned}
		if len(args) > 2 {
			if q.Variables, q.Silent = json.Binary(args[2].Text()), args[3].Bool(); q.Variables.Kind() != json.Object {
				return none, invalid(`"vars" argument is not an object`).
					WithDetail(`Jsonpath parameters should be encoded as key-value pairs of "vars" object.`)
			}
		}
		return run(q)
	}
}

func querySet(q jsonpath.Query) (fn.Rows, error) {
	values, err := q.All()
	return fn.RowsOf(values), err
}

func queryFirst(q jsonpath.Query) (types.Value, error) {
	values, err := q.All()
	if len(values) == 0 {
		return types.Null, err
	}
	return values[0], err
}

func queryArray(q jsonpath.Query) (types.Value, error) {
	values, err := q.All()
	var b json.Builder
	b.Begin(json.Array)
	for _, v := range values {
		b.Binary(json.Binary(v.Text()))
	}
	return b.Finish().Value(), err
}

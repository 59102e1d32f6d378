package inverted

import "github.com/sqld/sqld/sql/internal/types"

// emptyArray is the one term of an array without elements. No element's term is empty.
const emptyArray = ""

// elements has a term for each element of an array.
var elements = &Class{
	terms: func(t *types.Type, v types.Value, add func(string)) {
		if len(v.Array().Elems) == 0 {
			add(emptyArray)
		}
		for _, e := range v.Array().Elems {
			if !e.IsNull() {
				add(elementTerm(t, e))
			}
		}
	},
	queries: map[string]queryFunc{
		"@>": elementQuery(Query{}, Query.And),
		"&&": elementQuery(nothing, Query.Or),
		"<@": elementQuery(has(emptyArray), Query.Or),
	},
}

// elementTerm ignores the collation, which never makes different strings equal.
func elementTerm(t *types.Type, v types.Value) string {
	return types.NewBytes(t.Elem.WithCollation(nil).AppendKey([]byte{'e'}, v)).Text()
}

func elementQuery(start Query, combine func(Query, Query) Query) queryFunc {
	return func(t *types.Type, array types.Value) Query {
		return ofElements(start, combine, array, func(v types.Value) Query { return has(elementTerm(t, v)) })
	}
}

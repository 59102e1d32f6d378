package inverted

import (
	"crypto/sha256"

	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/types"
)

// documentPaths has a term for each scalar in a document: a hash of it and of
// the keys that lead to it. Array positions do not count, as they do not for @>.
var documentPaths = &Class{
	terms:   func(_ *types.Type, v types.Value, add func(string)) { pathTerms(nil, json.Binary(v.Text()), add) },
	queries: map[string]queryFunc{"@>": containing},
}

// documents also has a term for each key at the top.
var documents = &Class{
	terms: func(t *types.Type, v types.Value, add func(string)) {
		documentPaths.terms(t, v, add)
		if doc := json.Binary(v.Text()); doc.Kind() == json.Object {
			for key := range doc.Entries() {
				add(keyTerm(key))
			}
		}
	},
	queries: map[string]queryFunc{
		"@>": containing,
		"?":  func(_ *types.Type, key types.Value) Query { return having(key) },
		"?|": func(_ *types.Type, keys types.Value) Query { return ofElements(nothing, Query.Or, keys, having) },
		"?&": func(_ *types.Type, keys types.Value) Query { return ofElements(Query{}, Query.And, keys, having) },
	},
}

func keyTerm(key string) string { return "k" + key }

func pathTerms(path []byte, doc json.Binary, add func(string)) {
	if doc.Kind().IsScalar() {
		sum := sha256.Sum256(doc.AppendKey(path))
		add("v" + string(sum[:8]))
	}
	for key, value := range doc.Entries() {
		if doc.Kind() == json.Object {
			pathTerms(append(append(path, key...), 0), value, add)
		} else {
			pathTerms(path, value, add)
		}
	}
}

func containing(_ *types.Type, part types.Value) (q Query) {
	pathTerms(nil, json.Binary(part.Text()), func(term string) { q = q.And(has(term)) })
	return q
}

// having finds a string among the keys or the elements at the top.
func having(s types.Value) Query {
	return has(keyTerm(s.Text())).Or(containing(nil, json.NewString(s.Text()).Value()))
}

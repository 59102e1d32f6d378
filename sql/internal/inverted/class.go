package inverted

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/types"
)

// Class is a way to index the values of one key.
type Class struct {
	// terms calls add for each term of a value. It may repeat them.
	terms func(t *types.Type, v types.Value, add func(string))
	// queries has the operators that the class serves, with the key on their left.
	queries map[string]queryFunc
	// Textual says that terms are words or parts of words, of which a row has many.
	Textual bool
}

type queryFunc func(t *types.Type, operand types.Value) Query

// ClassOf returns the class of a gin or gist key, or nil if it has no terms.
// operatorClass is empty for the type's default.
func ClassOf(t *types.Type, operatorClass string) *Class {
	switch t = t.Underlying(); {
	case operatorClass == "gin_trgm_ops" || operatorClass == "gist_trgm_ops":
		return trigrams
	case operatorClass == "jsonb_path_ops":
		return documentPaths
	case t.Is(types.JSONB):
		return documents
	case t.Is(types.TSVector):
		return lexemes
	case t.IsArray() && t.Ordered():
		return elements
	}
	return nil
}

// Terms appends the terms of v, which may be NULL, sorted and without repeats.
func (c *Class) Terms(dst []string, t *types.Type, v types.Value) []string {
	start := len(dst)
	if !v.IsNull() {
		c.terms(t.Underlying(), v, func(term string) { dst = append(dst, clip(term)) })
	}
	slices.Sort(dst[start:])
	return dst[:start+len(slices.Compact(dst[start:]))]
}

// Serves reports whether the class has queries for an operator.
func (c *Class) Serves(operator string) bool {
	return c.queries[operator] != nil
}

// Query returns what finds the rows for which key operator operand may be true.
func (c *Class) Query(t *types.Type, operator string, operand types.Value) Query {
	if operand.IsNull() {
		return nothing
	}
	return c.queries[operator](t.Underlying(), operand)
}

// Commuted returns the operator that gives the same answer with its operands exchanged, if any.
func Commuted(operator string) string {
	return map[string]string{"@>": "<@", "<@": "@>", "&&": "&&", "@@": "@@", "@@@": "@@@"}[operator]
}

// ofElements combines, starting from q, a query for each element of an array that is not NULL.
func ofElements(q Query, combine func(Query, Query) Query, array types.Value, each func(types.Value) Query) Query {
	for _, v := range array.Array().Elems {
		if !v.IsNull() {
			q = combine(q, each(v))
		}
	}
	return q
}

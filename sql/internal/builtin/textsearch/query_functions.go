package textsearch

import (
	"github.com/sqld/sqld/sql/internal/fn"
)

func init() {
	joining := func(op operator, distance int) fn.Body {
		return fn.Of2(func(a, b query) (query, error) { return newQuery(join(op, a.root, b.root, distance)) })
	}
	fn.Operator("&&", fn.Immutable("tsquery_and(tsquery, tsquery) tsquery", joining(opAnd, 0)))
	fn.Operator("||", fn.Immutable("tsquery_or(tsquery, tsquery) tsquery", joining(opOr, 0)))
	fn.Operator("<->", fn.Immutable("tsquery_phrase(tsquery, tsquery) tsquery", joining(opPhrase, 1)))
	fn.Immutable("tsquery_phrase(tsquery, tsquery, int4) tsquery", fn.Of3(func(a, b query, distance int32) (query, error) {
		if err := checkDistance(int(distance)); err != nil {
			return query{}, err
		}
		return newQuery(join(opPhrase, a.root, b.root, int(distance)))
	}))
	fn.Operator("!!", fn.Immutable("tsquery_not(tsquery) tsquery", fn.Of1(func(q query) (query, error) {
		return newQuery(join(opNot, nil, q.root, 0))
	})))
	fn.Operator("@>", fn.Immutable("tsq_mcontains(tsquery, tsquery) bool", fn.Pure2(query.contains)))
	fn.Operator("<@", fn.Immutable("tsq_mcontained(tsquery, tsquery) bool", fn.Pure2(func(a, b query) bool { return b.contains(a) })))
	fn.Immutable("numnode(tsquery) int4", fn.Pure1(func(q query) int64 { return int64(q.root.count()) }))
	fn.Immutable("querytree(tsquery) text", fn.Pure1(func(q query) []byte {
		if indexable := q.root.indexable(); indexable != nil || q.root == nil {
			return indexable.append(nil, 0)
		}
		return []byte("T")
	}))
}

// contains looks at lexemes alone, whatever joins them.
func (q query) contains(other query) bool {
	lexemes := map[string]bool{}
	for _, n := range q.root.operands() {
		lexemes[n.lexeme] = true
	}
	for _, n := range other.root.operands() {
		if !lexemes[n.lexeme] {
			return false
		}
	}
	return true
}

// indexable returns a query without negations that every match of n satisfies,
// or nil if that could be any document.
func (n *node) indexable() *node {
	switch {
	case n == nil || n.op == opNot:
		return nil
	case n.op == opLexeme:
		return n
	}
	left, right := n.left.indexable(), n.right.indexable()
	if n.op == opOr && (left == nil || right == nil) {
		return nil
	}
	return join(n.op, left, right, n.distance)
}

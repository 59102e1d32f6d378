package textsearch

import "github.com/sqld/sqld/sql/internal/types"

// EachLexeme visits the lexemes of a tsvector.
func EachLexeme(v types.Value, visit func(string)) {
	for lexeme := range vector(v.Text()).all() {
		visit(lexeme)
	}
}

// Needed builds a condition on lexemes that every match of a tsquery meets. A
// phrase needs both its sides, and a negation needs nothing, which is always.
func Needed[C any](tsquery types.Value, always C, and, or func(C, C) C, operand func(lexeme string, prefix bool) C) C {
	var build func(*node) C
	build = func(n *node) C {
		switch {
		case n == nil || n.op == opNot:
			return always
		case n.op == opLexeme:
			return operand(n.lexeme, n.prefix)
		case n.op == opOr:
			return or(build(n.left), build(n.right))
		}
		return and(build(n.left), build(n.right))
	}
	return build(rootOf(tsquery))
}

// Package optimize chooses the physical plan of a bound statement.
//
//	tree.Statement ─ rewrite ─ logical.Node ─ cascades.Search ─ plan.Statement
//
// Package rewrite does what is always better. The rules here offer what is
// sometimes better, and the search takes the cheapest by the model in cost.go.
// A transformation yields other logical expressions for the same rows; an
// implementation yields a physical operator. Each rule that has an alternative
// is in a file with its kin, and can be switched off by name. Those in
// operators.go have none.
//
// A goal asks for an order, and says what share of the rows will be read, so that
// beneath a LIMIT a plan that starts fast beats one that is cheaper in all.
//
// The search is bounded: a region of inner joins is enumerated only if it is
// small, and otherwise joined in a greedy order.
package optimize

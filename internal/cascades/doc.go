// Package cascades finds the cheapest plan for an expression, in the manner of
// Graefe's Cascades framework. It knows nothing of what the expressions mean.
//
// A Search keeps a memo of groups. A group holds logical expressions that yield
// the same rows, and the best plan found for each Requirement, such as an order.
//
//	group ── members: the expression itself, and what transformations made of it
//	      └─ winners: for each requirement, a candidate and the winners of its inputs
//
// Transformations add members, implementations offer candidates for a member,
// and the enforcer meets a requirement on top of a plan that does not. The search
// is top-down: a group is explored when a candidate first needs it, and a
// candidate is dropped as soon as it costs more than the best one so far.
//
// Groups are found by the identity of their first expression. A caller that
// wants two rules to share an input gives both the same value of E.
package cascades

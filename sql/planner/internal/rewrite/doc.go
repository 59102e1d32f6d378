// Package rewrite turns a bound statement into logical operators, and brings
// them into the form that is never worse, so that the search need not weigh it.
//
//	Lower         views and subqueries in FROM merge into their query, and
//	              subqueries in expressions become joins where they can
//	PushFilters   tests move to the scans, outer joins that they make inner
//	              join the others in regions, and partitions are pruned
//	PruneColumns  what nothing reads is not computed
//
// A rewrite must not make an expression fail on a row that PostgreSQL would not
// give it: see logical.IsSafe.
package rewrite

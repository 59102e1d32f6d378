// Package regex matches PostgreSQL's regular expressions: the advanced syntax,
// and POSIX's extended and basic ones.
//
// They differ from Perl's and Go's in more than syntax. The whole expression
// prefers the longest match or the shortest, whatever the order of its
// alternatives, and only then is the match shared out among the groups.
//
//	pattern ─ parser ─ node ─┬─ program ─ automaton   where can it end?
//	                         └─ part                  which group gets what?
//
// An automaton is a DFA built on demand, so a search never backtracks. It reads
// a back reference as a copy of its group; dissecting the match into parts then
// checks the reference, and only that can take exponential time. All matching
// can be interrupted.
package regex

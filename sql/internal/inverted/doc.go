// Package inverted says what an inverted index holds, and what to look up in it.
//
// A Class breaks the values of one key into terms, and turns a test of that key
// into a Query over terms:
//
//	tags @> '{a,b}'          All(a, b)
//	words @@ 'x | y:*'       Any(x, y…)
//	name LIKE '%abcd%'       All(abc, bcd)
//
// A query finds every row that passes the test, and maybe others: terms are
// hashed or cut short, and have no positions. The test is always made again.
//
// Terms are stored, so the way that a value is broken up can never change.
package inverted

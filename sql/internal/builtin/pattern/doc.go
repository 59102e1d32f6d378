// Package pattern declares LIKE, SIMILAR TO, and the operators and functions of
// regular expressions, for the character types and citext.
//
// The grammar turns x LIKE p ESCAPE e into x ~~ like_escape(p, e), and
// x SIMILAR TO p into x ~ similar_to_escape(p).
package pattern
